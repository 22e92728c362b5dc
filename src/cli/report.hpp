// A finished run as a whole.
#pragma once

#include <restage/cli/console.hpp>
#include <restage/cli/runtime.hpp>
#include <restage/cli/settings.hpp>

namespace restage::detail {

struct Report {
  const Arguments& arguments;  ///< with their defaults
  const RunSettings& settings;
  const Runtime& runtime;
  int ranks;
  const Tally& tally;

  [[nodiscard]] std::string as_json(const std::string& run_file) const;
  /// A few lines on standard error.
  void print(const std::vector<std::string>& files) const;
};

}  // namespace restage::detail
