// TOML run files, whose keys are the names of flags.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace restage::detail {

inline constexpr int run_file_format = 1;

/// A flag's values as they would be typed, and where they came from.
struct Setting {
  std::vector<std::string> values;
  std::string origin;
  /// Those of `values` that were written as lists of three, such as a = [1, 2, 3].
  std::vector<std::string> triples = {};
};

/// A table such as `set = {a = 1}` gives "a=1". Throws std::invalid_argument with the line.
std::map<std::string, Setting> parse_run_file(const std::string& text, const std::string& path);

/// One line of a run file. Numbers, true and false are written bare.
std::string run_file_line(const std::string& key, const std::vector<std::string>& values);

}  // namespace restage::detail
