// What the solves of one slow step share.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

/// One attempt at a slow step, in each lane of a pack.
template <class L>
struct Step {
  using Mask = typename L::Mask;

  L t = 0, size = 0;
  L latest = 0;  ///< the model never sees a later time
  L fast_step = 0, fast_tolerance = 1, substeps = 1;
  L least_fast_step = 0;
  Mask alive;        ///< the lanes that take part and have not failed
  L failure = 0;     ///< a Status
  L fast_error = 0;  ///< the sum of the accepted substeps' error estimates
  L fast_evals = 0, slow_evals = 0, implicit_solves = 0, newton_iterations = 0;

  KOKKOS_INLINE_FUNCTION L time_at(const L& fraction) const {
    return min(t + fraction * size, latest);
  }

  KOKKOS_INLINE_FUNCTION void fail(const Mask& lanes, Status cause) {
    failure = where(lanes && alive, static_cast<int>(cause), failure);
    alive = alive && !lanes;
  }
};

/// Where an evaluation puts fE + fI and fI; either may be `slot::none`.
struct Slopes {
  int slow, implicit;
  bool with_fast;  ///< adds fF to the first
};

}  // namespace restage::detail
