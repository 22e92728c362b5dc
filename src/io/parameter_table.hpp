// Reads a text table with one instance a row. docs/formats.md says what it accepts.
#pragma once

#include <functional>
#include <istream>
#include <span>
#include <string>
#include <vector>

namespace restage::detail {

struct ColumnNames {
  std::vector<std::string> wanted;
  std::vector<std::string> skipped = {};  ///< to pass over, even if wanted
};

struct TableColumns {
  std::vector<int> parameters;  ///< for each value of a row, its index among the names
  bool has_ids = false;
  std::vector<std::string> warnings;  ///< of how something doubtful was read
};

using RowSink = std::function<void(std::span<const double> values, const std::string& id)>;

/// Passes on the rows one at a time. Throws std::invalid_argument with the line and column of
/// anything that is wrong or ambiguous, perhaps after passing on some rows.
TableColumns read_parameter_table(std::istream& input, const std::string& file_name,
                                  const ColumnNames& names, const RowSink& sink);

}  // namespace restage::detail
