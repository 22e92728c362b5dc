// Limits on input, far above real use. docs/formats.md states them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace restage::detail {

inline constexpr std::size_t max_line_bytes = std::size_t{1} << 20;
inline constexpr std::size_t max_columns = 1000;
inline constexpr std::size_t max_preamble_lines = 1000;
inline constexpr std::size_t max_document_bytes = std::size_t{1} << 20;
inline constexpr std::int64_t max_outputs = 1'000'000;
inline constexpr std::int64_t max_instances = 1'000'000'000;

}  // namespace restage::detail
