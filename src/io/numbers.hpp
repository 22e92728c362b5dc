// Numbers as spreadsheets, Fortran and people spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace restage::detail {

/// Without the spaces, tabs and non-breaking spaces at either end.
std::string_view trimmed(std::string_view text);

struct SpelledNumber {
  double value = 0;
  char decimal_mark = 0;   ///< '.', ',' or 0 for none
  bool ambiguous = false;  ///< as in 1,234, where the mark could group thousands instead
};

/// Empty unless the whole text is a finite number.
std::optional<SpelledNumber> parse_spelled(std::string_view text);

/// The same with a decimal point only, for the command line.
std::optional<double> parse_number(std::string_view text);

}  // namespace restage::detail
