// The instances' way through time: their clocks, and where their next steps end.
//
// All times here are multiplied by the plan's direction, so that they always rise.
#pragma once

#include <restage/kernels/numbers/discrete.hpp>
#include <restage/kernels/numbers/wide.hpp>
#include <restage/kernels/plan/plan.hpp>

namespace restage::detail {

inline constexpr double never = Kokkos::Experimental::infinity_v<double>;

/// A sum of two doubles in either precision, so that it does not drift, and so that a step can be
/// far shorter than the rounding of the time. `X` is a double, or lanes of them.
template <class X>
struct Clock {
  X t = 0, low = 0;

  KOKKOS_INLINE_FUNCTION X until(const X& time) const { return (time - t) - low; }

  KOKKOS_INLINE_FUNCTION Clock after(const X& size) const {
    const X increment = size + low;
    const X end = t + increment;
    const X added = end - t;
    return {end, (t - (end - added)) + (increment - added)};
  }
};

template <class W>
KOKKOS_INLINE_FUNCTION void assign_where(const typename W::Mask& mask, Clock<W>& target,
                                         const Clock<W>& source) {
  target = {blend(mask, source.t, target.t), blend(mask, source.low, target.low)};
}

template <class X>
KOKKOS_INLINE_FUNCTION X jump_margin(const X& time) {
  using T = Scalar<X>;
  return 4 * Kokkos::Experimental::epsilon_v<T> * abs(time) + Kokkos::Experimental::norm_min_v<T>;
}

/// What bounds the next steps. It changes only when an instance reaches a stop or an output.
template <class L>
struct Aim {
  Wide<L> target = 0;          ///< the next time on which a step must end
  Wide<L> wall = 0;            ///< no stage may reach past this
  L earliest = 0, latest = 0;  ///< the model sees no time outside these
};

template <class L>
struct Course {
  using T = typename L::Scalar;
  using W = Wide<L>;

  Clock<W> now;
  W step = 0;  ///< the adaptive one that the controller wants
  // The attempt.
  W size = 0;
  Clock<W> end;
  typename W::Mask cut = false;  ///< whether it is shorter than the controller wanted

  /// Steps below this are lost in the rounding of the clock, or underflow.
  KOKKOS_INLINE_FUNCTION W resolution() const {
    return max(4 * epsilon * epsilon * abs(now.t), 1e3 * Kokkos::Experimental::norm_min_v<T>);
  }

  KOKKOS_INLINE_FUNCTION void step_towards(const Plan<T>& plan, bool adaptive, const W& target) {
    const W wanted = adaptive ? step : W(plan.fixed_step);
    const W remaining = now.until(target);
    size = wanted;
    if (adaptive) size = where(remaining < 2 * wanted, max(0.5 * remaining, plan.min_step), size);
    const auto lands = remaining <= wanted + slack(target, wanted, adaptive ? 0.01 : 1);
    end = now.after(size);
    size = where(lands, remaining, size);
    assign_where(lands, end, {target, 0});
    if (adaptive) cut = size < wanted;
  }

  /// How many fixed steps come before the one that lands on the target.
  KOKKOS_INLINE_FUNCTION W whole_steps(const Plan<T>& plan, const W& target) const {
    return ceil((now.until(target) - slack(target, plan.fixed_step, 1)) / plan.fixed_step) - 1;
  }

  /// Makes the attempt that many steps of its size.
  KOKKOS_INLINE_FUNCTION void repeat_step(const W& count) {
    const W span = fused(count, size, W(0));
    const Clock<W> rough = Clock<W>{now.t, 0}.after(span);
    const W rest = rough.low + (now.low + fused(count, size, -span));
    assign_where(count > 1, end, Clock<W>{rough.t, 0}.after(rest));
  }

  KOKKOS_INLINE_FUNCTION Clock<double> clock(int lane) const {
    return {now.t.get(lane), now.low.get(lane)};
  }

  /// A lane's clock after a part of its attempt.
  KOKKOS_INLINE_FUNCTION Clock<double> clock_at(int lane, double fraction) const {
    if (fraction == 1) return {end.t.get(lane), end.low.get(lane)};
    return clock(lane).after(part(lane, fraction));
  }

  KOKKOS_INLINE_FUNCTION void shorten_attempt(int lane, double fraction) {
    const Clock<double> earlier = clock_at(lane, fraction);
    size.set(lane, part(lane, fraction));
    end.t.set(lane, earlier.t);
    end.low.set(lane, earlier.low);
  }

 private:
  static constexpr double epsilon = Kokkos::Experimental::epsilon_v<double>;

  /// A step takes in a remainder that only rounding has left, up to a share of itself.
  static KOKKOS_INLINE_FUNCTION W slack(const W& target, const W& wanted, double share) {
    return min(2 * epsilon * abs(target), share * wanted) + 1e-10 * wanted;
  }

  /// Rounded by itself, so that no compiler fuses it into one sum and not into another.
  KOKKOS_INLINE_FUNCTION double part(int lane, double fraction) const {
    return Kokkos::fma(fraction, size.get(lane), 0.0);
  }
};

}  // namespace restage::detail
