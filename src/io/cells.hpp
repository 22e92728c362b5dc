// Splits a line of a table into cells.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace restage::detail {

struct Cell {
  std::string text;
  bool quoted = false;
};

enum class Split { whole, open_quote, text_after_quote };

/// A space as the delimiter stands for any run of spaces and tabs. Splitting stops one cell past
/// the limit on columns.
Split split_cells(std::string_view line, char delimiter, std::vector<Cell>& cells);

}  // namespace restage::detail
