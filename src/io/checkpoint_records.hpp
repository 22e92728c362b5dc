// The bytes of a checkpoint, in each version. docs/formats.md has the layout.
#pragma once

#include <array>
#include <optional>
#include <restage/ensemble/chunk.hpp>
#include <string_view>

namespace restage::detail::stored {

inline constexpr std::string_view magic = "RESTAGE\x1A";
inline constexpr std::uint64_t format = 5;
inline constexpr std::size_t word = 8, header_size = 6 * word;

/// The version, and three words whose meaning depends on it.
using Header = std::array<std::uint64_t, 4>;
std::string encode(const Header& header);

/// A chunk's record, as the index lists it.
struct Entry {
  std::int64_t first, count, finished, offset, size;
};

/// Its length, the contents, and a checksum of both.
std::string record(std::string_view contents);
/// Empty unless the bytes are one whole record.
std::optional<std::string_view> contents_of(std::string_view record);

std::string encode(const Chunk& chunk, bool finished);
std::optional<Chunk> decode(std::string_view contents, std::uint64_t version, bool finished,
                            const Layout& layout);

}  // namespace restage::detail::stored
