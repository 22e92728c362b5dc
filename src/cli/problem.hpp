// A model as the command sees it. Nothing here needs Kokkos, so most of the command compiles
// quickly.
#pragma once

#include <restage/ensemble/resident.hpp>

namespace restage::detail {

enum class ParameterKind { real, integer, boolean };

struct Problem {
  std::string name, title;
  std::vector<std::string> parameters, variables;
  std::vector<double> defaults;
  std::vector<ParameterKind> kinds;
  double t_start = 0, t_end = 1, length = 1;
  double atol = Options().atol;
  int points = 0;
  Outline outline;
  std::uint64_t digest = 0;  ///< of the equations, if they come from a file that may change
  /// Each writes the state at one point; `exact` is null where the solution is not known.
  using StateFunction = void (*)(const double* parameters, double t, double x, double* state);
  StateFunction initial = nullptr, exact = nullptr;
  Kernels in_double{}, in_single{};

  [[nodiscard]] const Kernels& kernels(bool single) const { return single ? in_single : in_double; }
};

/// Applies a problem's `initial` or `exact` at every point.
inline void write_states(Problem::StateFunction function, const double* parameters, double t,
                         const Layout& layout, double* states) {
  for (std::size_t p = 0; p < layout.points(); ++p) {
    function(parameters, t, layout.grid.empty() ? 0 : layout.grid[p],
             states + p * layout.variables.size());
  }
}

/// Defined by `restage_add_command`.
std::vector<Problem> linked_problems();

/// The whole command, for a `main` that `restage_add_command` writes.
int run_command(int argc, char** argv, const char* name, const std::vector<Problem>& problems);

}  // namespace restage::detail
