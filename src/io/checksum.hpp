// CRC-64, as checkpoints use it.
#pragma once

#include <cstdint>
#include <span>

namespace restage::detail {

/// Continued from `previous`.
std::uint64_t checksum(std::span<const std::byte> bytes, std::uint64_t previous = 0);

/// Of two runs of bytes in a row, from that of each.
std::uint64_t joined_checksum(std::uint64_t first, std::uint64_t second, std::uint64_t second_size);

}  // namespace restage::detail
