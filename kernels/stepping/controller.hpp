// The slow-step controllers.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/plan/plan.hpp>

namespace restage::detail {

/// What the controllers keep from one attempt to the next, besides the slow step.
template <class L>
struct Pace {
  L fast_step = 0;
  L fast_tolerance = 1;  ///< H-Tol's factor on the tolerances
  L substeps = 1;        ///< Constant-Constant's M
  L rejections = 0;      ///< in a row
};

/// The error estimates of one slow step, in units of the tolerance.
template <class L>
struct Estimates {
  const L& slow_squares;  ///< summed over the unknowns
  const L& fast_sum;      ///< over the substeps of all stages
  typename L::Scalar unknowns;
};

template <class L>
struct Verdict {
  typename L::Mask accepted;
  L growth;  ///< of the slow step
};

template <class X, class Low, class High>
KOKKOS_INLINE_FUNCTION X clamp(X value, Low low, High high) {
  return min(max(value, low), high);
}

/// Decoupled and H-Tol: an I controller on the root mean square of the slow estimate.
template <class T, class L>
KOKKOS_INLINE_FUNCTION Verdict<L> control_slow_step(const Plan<T>& plan, const Program<T>& program,
                                                    const Estimates<L>& errors,
                                                    const Pace<L>& pace) {
  const L squared = (plan.strictness * plan.strictness / errors.unknowns) * errors.slow_squares;
  const auto accepted = squared <= 1;
  const auto retry = pace.rejections > 0;
  const L growth =
      plan.safety * rough_power(squared, T(-0.5) / static_cast<T>(program.embedding_order + 1));
  return {accepted,
          clamp(growth, 0.1, where(accepted, where(retry, 1, 20), where(retry, 0.3, 0.9)))};
}

/// H-Tol: moves the fast tolerance so that a step's fast errors add up to the tolerance.
template <class T, class L>
KOKKOS_INLINE_FUNCTION L next_fast_tolerance(const Plan<T>& plan, const Estimates<L>& errors,
                                             const L& factor) {
  const T least =
      clamp(8 * Kokkos::Experimental::epsilon_v<T> * plan.strictness / plan.rtol, T(1e-5), T(1));
  return clamp(clamp(1 / errors.fast_sum, 0.05 * factor, 20 * factor), least, 1);
}

/// The paper's Constant-Constant control of H and M with the LASA-mean fast estimate. The bounds
/// are ours: each retry is strictly smaller, so it cannot cycle between accepting and rejecting.
template <class T, class L>
__attribute__((noinline)) KOKKOS_FUNCTION Verdict<L> control_step_and_substeps(
    const Plan<T>& plan, const Program<T>& program, const Estimates<L>& errors,
    const typename L::Mask& judged, Pace<L>& pace) {
  constexpr T slow_gain = T(0.42);
  constexpr T fast_gain = T(0.44);
  constexpr T safety = T(0.85);
  const L slow = max(sqrt(errors.slow_squares), 1e-6);
  const L fast = max(errors.fast_sum / program.stages, 1e-6);
  const auto accepted = slow + fast < 1;
  const T p = static_cast<T>(plan.inners[plan.always_stiff].embedding_order);
  const L before = pace.substeps;

  L growth = safety * rough_power(2 * slow, -slow_gain / static_cast<T>(program.embedding_order));
  growth = clamp(growth, 0.1, where(accepted, 5, safety));
  L substeps = ceil(safety * before * rough_power(growth / safety, (p + 1) / p) *
                    rough_power(2 * fast, fast_gain / p));
  substeps = where(!accepted && fast > 0.5, max(substeps, before), substeps);
  // A fast step that grows at once by more could span a whole period, and see nothing of it.
  substeps = clamp(substeps, max(ceil(0.5 * before * growth), 1), 10 * before);
  // Past the cap on M, a shorter slow step has to give the fast step that is needed.
  constexpr T most_substeps = 10'000;
  pace.substeps = where(judged, min(substeps, most_substeps), before);
  return {accepted, growth * min(most_substeps / substeps, 1)};
}

/// The `judged` lanes have finite estimates, which took these fast evaluations.
template <class T, class L>
KOKKOS_INLINE_FUNCTION Verdict<L> judge(const Plan<T>& plan, const Program<T>& program,
                                        const Estimates<L>& errors, const L& fast_evals,
                                        const typename L::Mask& judged, Pace<L>& pace) {
  if (plan.controller == Controller::constant_constant) {
    return control_step_and_substeps(plan, program, errors, judged, pace);
  }
  if (plan.controller == Controller::h_tol) {
    pace.fast_tolerance =
        where(judged, next_fast_tolerance(plan, errors, pace.fast_tolerance), pace.fast_tolerance);
  }
  Verdict<L> verdict = control_slow_step(plan, program, errors, pace);
  // Growing until a fast solve runs out of substeps would waste all of that solve.
  constexpr T ample_evaluations = 100'000;
  if (!program.single_rate)
    verdict.growth = min(verdict.growth, max(ample_evaluations / fast_evals, 0.5));
  return verdict;
}

}  // namespace restage::detail
