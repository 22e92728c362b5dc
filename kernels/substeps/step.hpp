// What the solves of one slow step share.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

/// The model never sees a time outside these.
template <class L>
struct TimeBounds {
  L earliest = -Kokkos::Experimental::infinity_v<typename L::Scalar>;
  L latest = Kokkos::Experimental::infinity_v<typename L::Scalar>;

  KOKKOS_INLINE_FUNCTION L confine(const L& time) const { return max(min(time, latest), earliest); }
};

/// One attempt at a slow step, in each lane of a pack. Steps are negative if time runs backward.
template <class L>
struct Step : TimeBounds<L> {
  using Mask = typename L::Mask;

  L t = 0, size = 0;
  L end = 0;  ///< exactly the time at which a next step would start, unless a jump lies between
  L fast_step = 0, fast_tolerance = 1, substeps = 1;
  L least_fast_step = 0;
  L last_fast_step = 0;  ///< for a solve that goes on where the latest ended
  Mask alive;            ///< the lanes that take part and have not failed
  bool doubts = false;   ///< whether a solve that may hide growth fails the step
  bool stiff = false;    ///< whether the method, or the inner method, is the stiff one
  L failure = 0;         ///< a Status
  L fast_error = 0;      ///< the sum of the accepted substeps' error estimates
  L fast_evals = 0, slow_evals = 0, implicit_solves = 0, newton_iterations = 0;

  KOKKOS_INLINE_FUNCTION L time_at(const L& fraction) const {
    return this->confine(t + fraction * size);
  }

  KOKKOS_INLINE_FUNCTION void clear_work() {
    fast_evals = slow_evals = implicit_solves = newton_iterations = 0;
  }

  KOKKOS_INLINE_FUNCTION void fail(const Mask& lanes, Status cause) {
    failure = where(lanes && alive, static_cast<int>(cause), failure);
    alive = alive && !lanes;
  }
};

/// The weight of an error in a component that moves between these two values.
template <class L, class T>
KOKKOS_INLINE_FUNCTION L error_weight(const L& before, const L& after, T atol, T rtol) {
  return 1 / (atol + rtol * max(abs(before), abs(after)));
}

/// Where an evaluation puts fE + fI and fI; either may be `slot::none`.
struct Slopes {
  int slow, implicit;
  bool with_fast;  ///< adds fF to the first
};

}  // namespace restage::detail
