// Flags as checked options and a layout.
#pragma once

#include <restage/cli/arguments.hpp>
#include <restage/cli/problem.hpp>

namespace restage::detail {

struct RunSettings {
  const Problem* problem = nullptr;
  Options options;
  Layout layout;  ///< without what only the instances can tell
  double t_end = 0;
  int threads = 0;
  int chunk_size = 0;  ///< 0 chooses it

  [[nodiscard]] const Kernels& kernels() const { return problem->kernels(layout.single); }
  [[nodiscard]] Choice choice() const { return choose(options, problem->outline); }
};

const Problem& find_problem(const std::vector<Problem>& problems, const std::string& name);

/// A name from the catalogue, or a JSON file, whose order is then checked.
Method load_method(const std::string& name_or_file);

/// Throws std::invalid_argument naming the flag for anything that the integrator would refuse.
RunSettings read_settings(const Arguments& arguments, const std::vector<Problem>& problems);

/// Writes out the defaults that were used, so that a later release takes the same settings.
Arguments with_defaults(Arguments arguments, const RunSettings& settings);

/// Its length. Throws std::invalid_argument if it is infinite.
double finite_span(const RunSettings& settings);

/// Each is "auto" where the choice is left to Restage.
std::string method_name(const Options& options);
std::string inner_name(const Options& options);

std::vector<std::string> controller_names();
std::string controller_name(Controller controller);

}  // namespace restage::detail
