// Ensembles given by the command's own flags, and timing in turns.
#pragma once

#include <benchmark/benchmark.h>
#include <cmath>
#include <functional>
#include <map>
#include <restage/cli/trial.hpp>

namespace restage::bench {

/// The command's problems, and "kpr-written", which has its Jacobian written out.
const std::vector<detail::Problem>& all_problems();
detail::Problem kpr_with_written_jacobian();

/// The paper's parameters within 20%, as the yardstick takes them.
std::string kpr_ensemble(int count);
std::string brusselator_ensemble(int count);
inline constexpr const char* kpr_steps = " step 0.02454369260617026";  // pi / 128
inline constexpr const char* brusselator_steps = " step 0.0125";

class Workload {
 public:
  /// Such as "kpr sweep beta=1:2:3 step 0.1": the problem, and flags without their dashes.
  explicit Workload(const std::string& words);

  /// Seconds to integrate all instances, chunk by chunk as the command does.
  double run(const std::function<void(const detail::Chunk&)>& finished = {});
  /// Runs them, and returns [instance][time][unknown].
  std::vector<double> outputs();
  /// The largest error of a sample, against the exact or a tight solution.
  double error();

  detail::RunSettings settings;
  std::vector<detail::Chunk> chunks;  ///< at their start
  detail::Chunk last;                 ///< the last one, after `run`
  double fast_evals = 0;              ///< of all instances, after `run`

 private:
  std::unique_ptr<detail::Instances> instances_;
};

using Timed = std::function<double()>;

/// Runs them in turns. Reports the best time of the first, its `ratio` to the second's best, and
/// the same for each of the others under its name.
void compare(benchmark::State& state, const Timed& first, const Timed& second,
             std::map<std::string, Timed> others = {});

/// The greater error, with NaN as infinite.
inline double worse(double error, double other) {
  return std::isnan(other) ? HUGE_VAL : std::max(error, other);
}

void add(const std::string& name, int rounds, const std::function<void(benchmark::State&)>& body);

void add_ratios();
void add_throughput();
void add_peers();
void add_peak();
void add_solvers();
void add_stiff();
void add_plane();

}  // namespace restage::bench
