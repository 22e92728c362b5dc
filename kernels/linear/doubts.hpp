// Signs that a solve with I - weight J has hidden something from the error estimate.
//
// Such a solve damps a growing mode as readily as a decaying one once the step is long. If the mode
// is still below the tolerance, no estimate sees that, and an ignition or an outbreak never comes.
// The pivots of an elimination without exchanges show it at no cost: with one unknown, the pivot is
// 1 - weight J.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage::detail {

/// A mode may grow by this much of itself in the time `weight`.
inline constexpr double safe_growth = 0.25;

template <class L>
KOKKOS_INLINE_FUNCTION auto is_low(const L& pivot) {
  return pivot < 1 - safe_growth;
}

/// What a row adds to the count of growing modes. A pivot that only earlier negative ones have made
/// low is an inhibitor's, which holds one of those down. `borrowed` is what they took from it.
template <class L>
KOKKOS_INLINE_FUNCTION L growing_modes(const L& pivot, const L& borrowed) {
  return where(is_low(pivot), where(is_low(pivot + borrowed), 1, -1), 0);
}

/// No pivot shows an oscillation that grows. This finds one between an activator and its
/// inhibitors, by their trace. `entry(i, j)` is of weight J.
template <class Entry>
KOKKOS_INLINE_FUNCTION auto spirals_out(int activator, int size, const Entry& entry) {
  auto trace = entry(activator, activator);
  const auto active = trace > safe_growth;
  decltype(trace > 0) inhibited = false;
  for (int j = 0; j < size && any(active); ++j) {
    const auto inhibits = entry(activator, j) * entry(j, activator) < 0;
    trace += where(inhibits, entry(j, j), 0);
    inhibited = inhibited || inhibits;
  }
  return active && inhibited && trace > safe_growth;
}

/// Whether a component is held near zero by a slope that is steep only there, as that of a root
/// is: the solve cut a right side that matters down to a change that does not, and yet that change
/// is far more than the component itself.
template <class L>
KOKKOS_INLINE_FUNCTION auto is_pinned(const L& y, const L& right_side, const L& change,
                                      const L& weight) {
  const L size = abs(change);
  return size > 4 * abs(y) && size * weight < 1 && abs(right_side) > 16 * size &&
         abs(right_side) * weight > 0.1;
}

/// Whether a component that is too small for the estimate to see has moved enough that growth may
/// have set in since the Jacobian was taken.
template <class L>
KOKKOS_INLINE_FUNCTION auto is_stirring(const L& before, const L& after, const L& weight) {
  return abs(after) * weight < 1 && 2 * abs(after - before) > abs(before);
}

}  // namespace restage::detail
