// Newton's iteration, with its own exit in each lane.
#pragma once

#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

/// `update(going)` improves the iterate in those lanes alone, and returns the squared weighted
/// root mean square of its change.
template <class T, class L, class Update>
KOKKOS_INLINE_FUNCTION void iterate_newton(const Plan<T>& plan, Step<L>& step,
                                           const Update& update) {
  // An adaptive step does better to shrink than to go on; a fixed step cannot.
  const int most_iterations = plan.adaptive ? 8 : 30;
  const L target = plan.newton_tolerance * plan.newton_tolerance;
  const T noise = 1000 * Kokkos::Experimental::epsilon_v<T> / plan.rtol;
  auto going = step.alive;
  L previous = 0;
  for (int iteration = 0; iteration < most_iterations && any(going); ++iteration) {
    const L change = update(going);
    step.newton_iterations += ones(going);
    step.fail(going && !is_finite(change), Status::newton_failed);
    auto converged = change <= target;
    if (iteration > 0) {
      // What is left is at most the change times the rate. Changes that stall near rounding are
      // noise that no further iteration removes.
      const auto contracts = 4 * change < previous;
      converged = converged || (contracts && change * change < target * previous) ||
                  (!contracts && change <= noise * noise);
    }
    going = going && step.alive && !converged;
    previous = change;
  }
  step.fail(going, Status::newton_failed);
}

}  // namespace restage::detail
