// Locates a zero of the event function by repeating the step that crossed it.
//
// The search is the Illinois variant of regula falsi on the step size. It ends with a real step, no
// longer than the tolerance, across the zero, so that going on does not find the same event again.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

enum class Crossing { none, too_far, located };

/// The step to try next while there is a bracket.
KOKKOS_INLINE_FUNCTION double step_to_event(const EventSearch& search) {
  const double root = search.width * search.near_value / (search.near_value - search.far_value);
  return min(max(search.tolerance, root - 0.4 * search.tolerance), search.width);
}

/// Takes note of the event function's value after a step of `size` that met the tolerance.
KOKKOS_INLINE_FUNCTION Crossing observe_event(EventSearch& search, double value, double size,
                                              double relative_tolerance, double resolution) {
  const bool crossed = (search.value < 0 && value >= 0) || (search.value > 0 && value <= 0);
  if (!crossed) {
    if (search.last_side < 0) search.far_value /= 2;
    search.value = search.near_value = value;
    search.width = search.width > size + resolution ? search.width - size : 0;
    search.last_side = -1;
    return Crossing::none;
  }
  if (search.width == 0) {
    search.tolerance = relative_tolerance * size + 4 * resolution;
    search.near_value = search.value;
  } else if (search.last_side > 0) {
    search.near_value /= 2;
  }
  if (size <= search.tolerance + resolution) return Crossing::located;
  search.far_value = value;
  search.width = size;
  search.last_side = 1;
  return Crossing::too_far;
}

}  // namespace restage::detail
