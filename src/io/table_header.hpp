// Finds the header of a parameter table among the titles and comments above it.
#pragma once

#include <restage/io/cells.hpp>
#include <restage/io/parameter_table.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {

struct TableHeader {
  /// What a column holds, if not a parameter, whose index is 0 or more.
  static constexpr int id = -1, passed = -2, unnamed = -3;

  std::vector<int> columns;
  char delimiter = ',';
  std::string line;
  std::string first_row;  ///< the reader's latest line; empty if there is none
};

/// Letter case, and spaces or hyphens for underscores, do not matter in the names.
int find_name(std::string_view written, const std::vector<std::string>& names);

/// Names that differ only in case stay apart if both are wanted.
bool is_skipped(std::string_view written, const ColumnNames& names);

/// Whether pandas, xarray, MATLAB or Restage gives this name to a count of the rows.
bool is_index_name(std::string_view written);

/// As `unknown_name`, with the way to pass over it.
std::string unknown_column(std::string_view kind, std::string_view name,
                           const std::vector<std::string>& known);

bool is_comment(std::string_view line);
bool is_empty_row(std::string_view line);

/// Reads up to the first row of data. Throws std::invalid_argument for an unknown or repeated
/// column.
TableHeader read_header(TextReader& reader, const ColumnNames& names);

}  // namespace restage::detail
