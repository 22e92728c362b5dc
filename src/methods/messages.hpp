// Wording for errors that name the offending value.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace restage::detail {

/// The shortest text that reads back to the same value.
std::string to_text(double value);

/// In single quotes, cut if long, and with control characters made harmless.
std::string quote(std::string_view text);

template <class... Pieces>
std::string join(const Pieces&... pieces) {
  std::string text;
  const auto append = [&text]<class Piece>(const Piece& piece) {
    if constexpr (std::is_floating_point_v<Piece>) {
      text += to_text(static_cast<double>(piece));
    } else if constexpr (std::is_integral_v<Piece>) {
      text += std::to_string(piece);
    } else {
      text += piece;
    }
  };
  (append(pieces), ...);
  return text;
}

template <class... Pieces>
[[noreturn]] void refuse(const Pieces&... pieces) {
  throw std::invalid_argument(join(pieces...));
}

/// "a, b, c"
std::string listing(const std::vector<std::string>& names);

/// The first line in which two texts differ, from each.
std::pair<std::string, std::string> first_difference(const std::string& a, const std::string& b);

/// "unknown method 'sr23'; did you mean 'sr32'? The choices are ..."
std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known);

/// The place of `name` in `known`. Throws std::invalid_argument if it has none.
int index_of(std::string_view kind, std::string_view name, const std::vector<std::string>& known);

}  // namespace restage::detail
