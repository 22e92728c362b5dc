// Measures the error and the cost of some settings on a few instances held in memory.
#pragma once

#include <limits>
#include <restage/cli/chunk_runner.hpp>
#include <restage/cli/console.hpp>
#include <restage/cli/instances.hpp>

namespace restage::detail {

struct Measurement {
  double error =
      std::numeric_limits<double>::infinity();  ///< the largest; infinite after a failure
  double seconds = 0;                           ///< for all instances
  double kernel_seconds = 0;                    ///< the same without set-up and copies
  Progress totals;                              ///< of the counters
};

/// The atol that goes with an rtol: the same, but scaled down as the problem's default atol is.
double atol_for(const Problem& problem, double rtol);

class Trials {
 public:
  static constexpr double tightest = 2e-14;

  /// Takes the problem's exact solution, or else computes one at `tolerance`. Throws
  /// std::runtime_error if that fails. `start` is a chunk that has not started.
  Trials(const RunSettings& settings, Chunk start, bool own_initial_states, double tolerance);

  /// With a reference that is checked to be far better than `error`, or else it throws.
  static Trials resolving(double error, const RunSettings& settings, const Chunk& start,
                          bool own_initial_states);

  /// Gives up, with an infinite error, once it has taken more than `patience` seconds.
  [[nodiscard]] Measurement measure(
      const RunSettings& settings, double patience = std::numeric_limits<double>::infinity()) const;

  /// The quickest of several runs.
  [[nodiscard]] Measurement best_of(std::int64_t runs, const RunSettings& settings) const;

  [[nodiscard]] std::size_t instances() const { return start_.count; }
  [[nodiscard]] const std::vector<double>& reference() const { return reference_; }
  [[nodiscard]] std::string reference_name() const;

  Timer timer = Timer::wall;

 private:
  Chunk start_;
  std::vector<double> reference_;
  double tolerance_ = 0;  ///< of the reference, unless that is exact
};

/// At most `count` instances, spread over the ensemble from its first to its last.
Chunk spread_sample(Instances& instances, std::int64_t total, std::size_t count);

}  // namespace restage::detail
