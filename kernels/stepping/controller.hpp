// The slow-step controllers, for one instance.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

/// The error estimates of one slow step, in units of the tolerance.
template <class T>
struct Estimates {
  T slow_squares;  ///< summed over the unknowns
  T fast_sum;      ///< over the substeps of all stages
  int unknowns;
};

template <class T>
struct Verdict {
  bool accepted;
  T growth;  ///< of the slow step
};

template <class T>
KOKKOS_INLINE_FUNCTION T clamp(T value, T low, T high) {
  return min(max(value, low), high);
}

/// Decoupled and H-Tol: an I controller on the root mean square of the slow estimate.
template <class T>
KOKKOS_INLINE_FUNCTION Verdict<T> control_slow_step(const Plan<T>& plan, const Program<T>& program,
                                                    const Estimates<T>& errors,
                                                    const Progress& progress) {
  const T squared =
      plan.strictness * plan.strictness * errors.slow_squares / static_cast<T>(errors.unknowns);
  const bool accepted = squared <= 1;
  const int rejections = progress.memory.rejections;
  const T growth =
      plan.safety * pow(squared, T(-0.5) / static_cast<T>(program.embedding_order + 1));
  if (!accepted) return {false, clamp(growth, T(0.1), rejections > 0 ? T(0.3) : T(0.9))};
  return {true, min(growth, rejections > 0 ? T(1) : T(20))};
}

/// H-Tol: moves the fast tolerance so that a step's fast errors add up to the tolerance.
template <class T>
KOKKOS_INLINE_FUNCTION void control_fast_tolerance(const Plan<T>& plan, const Estimates<T>& errors,
                                                   Memory& memory) {
  const T factor = static_cast<T>(memory.fast_tolerance);
  const T least =
      clamp(8 * Kokkos::Experimental::epsilon_v<T> * plan.strictness / plan.rtol, T(1e-5), T(1));
  memory.fast_tolerance = clamp(clamp(1 / errors.fast_sum, factor / 20, factor * 20), least, T(1));
}

/// The paper's Constant-Constant control of H and M with the LASA-mean fast estimate. The bounds
/// are ours: each retry is strictly smaller, so it cannot cycle between accepting and rejecting.
template <class T>
KOKKOS_INLINE_FUNCTION Verdict<T> control_step_and_substeps(const Plan<T>& plan,
                                                            const Program<T>& program,
                                                            const Estimates<T>& errors,
                                                            Memory& memory) {
  constexpr T slow_gain = T(0.42);
  constexpr T fast_gain = T(0.44);
  constexpr T safety = T(0.85);
  const T slow = max(sqrt(errors.slow_squares), T(1e-6));
  const T fast = max(errors.fast_sum / static_cast<T>(program.stages), T(1e-6));
  const bool accepted = slow + fast < 1;
  const T p = static_cast<T>(plan.inner_embedding_order);
  const T old_substeps = static_cast<T>(memory.substeps);

  T growth = safety * pow(T(0.5) / slow, slow_gain / static_cast<T>(program.embedding_order));
  growth = clamp(growth, T(0.1), accepted ? T(5) : safety);
  T substeps = Kokkos::ceil(safety * old_substeps * pow(growth / safety, (p + 1) / p) *
                            pow(T(0.5) / fast, -fast_gain / p));
  if (!accepted && fast > T(0.5)) substeps = max(substeps, old_substeps);
  // A fast step that grows at once by more could span a whole period, and see nothing of it.
  substeps = clamp(substeps, max(Kokkos::ceil(old_substeps * growth / 2), T(1)), 10 * old_substeps);
  // Past the cap on M, a shorter slow step has to give the fast step that is needed.
  constexpr T most_substeps = 10'000;
  if (substeps > most_substeps) growth *= most_substeps / substeps;
  memory.substeps = min(substeps, most_substeps);
  return {accepted, growth};
}

/// Judges a step whose estimates are finite.
template <class T>
KOKKOS_INLINE_FUNCTION Verdict<T> judge(const Plan<T>& plan, const Program<T>& program,
                                        const Estimates<T>& errors, Progress& progress) {
  if (plan.controller == Controller::constant_constant) {
    return control_step_and_substeps(plan, program, errors, progress.memory);
  }
  if (plan.controller == Controller::h_tol) control_fast_tolerance(plan, errors, progress.memory);
  Verdict<T> verdict = control_slow_step(plan, program, errors, progress);
  // Growing until a fast solve runs out of substeps would waste all of that solve.
  constexpr T ample_evaluations = 100'000;
  verdict.growth = min(verdict.growth, max(ample_evaluations / progress.memory.cost, T(0.5)));
  return verdict;
}

/// A fraction of the time in which the state would change by its own size, or of the span.
template <class T>
KOKKOS_INLINE_FUNCTION double first_step(const Plan<T>& plan, T state_norm, T slope_norm,
                                         double span) {
  const T fraction = T(0.5) * pow(plan.rtol, 1 / static_cast<T>(plan.program.embedding_order + 1));
  const double time = max(state_norm, T(1)) / slope_norm;
  // A slope whose square overflows gives no scale; rejections will find one.
  return time > 0 ? fraction * min(span, time) : plan.rtol * span;
}

}  // namespace restage::detail
