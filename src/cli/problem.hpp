// A model as the command sees it. Nothing here needs Kokkos, so most of the command compiles
// quickly.
#pragma once

#include <memory>
#include <restage/ensemble/planning.hpp>
#include <restage/io/chunk.hpp>

namespace restage::detail {

/// Some instances on their way through one launch.
struct Parcel {
  int attempts = 0;  ///< 0 for no limit
  bool resumes = false;
  std::vector<double> inputs, states;
  std::vector<Progress> progress;
  std::vector<double> outputs;  ///< on return, those that each instance has just written
};

/// The outputs before this one have been written.
inline std::size_t outputs_written(const Progress& progress, std::size_t times) {
  return progress.status == Status::running ? progress.memory.next_output : times;
}

class Solver {
 public:
  Solver() = default;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  virtual ~Solver() = default;
  virtual void advance(Parcel& parcel) = 0;
};

/// A model's kernels in one precision.
struct Kernels {
  std::unique_ptr<Solver> (*make_solver)(const Options&, const Layout&);
  std::size_t (*workspace_bytes)(const Options&);  ///< of one thread or team
  int lanes;
  int pack;  ///< instances that one thread or team takes at once
};

enum class ParameterKind { real, integer, boolean };

struct Problem {
  std::string name, title;
  std::vector<std::string> parameters, variables;
  std::vector<double> defaults;
  std::vector<ParameterKind> kinds;
  double t_start = 0, t_end = 1, length = 1;
  int points = 0;
  Outline outline;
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
