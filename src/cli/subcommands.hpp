// The subcommands, one source each.
#pragma once

#include <restage/cli/flags.hpp>
#include <restage/cli/problem.hpp>
#include <restage/ranks/ranks.hpp>

namespace restage::detail {

namespace exit_code {
inline constexpr int ok = 0, other = 1, bad_input = 2, some_failed = 3;
}

struct Context {
  std::string command;
  const std::vector<Problem>& problems;
  Ranks& ranks;
  std::string model_flags;  ///< of a model in a file, each after a space
};

struct Subcommand {
  const char* name;
  const char* help;
  const char* subject;  ///< null if it takes none
  Flags flags;
  /// Bad input throws std::invalid_argument.
  int (*run)(Arguments&, const Context&);
};

Subcommand run_subcommand();
Subcommand list_subcommand();
Subcommand method_subcommand();
Subcommand converge_subcommand();
Subcommand tune_subcommand();
Subcommand bench_subcommand();

}  // namespace restage::detail
