// The neighbours of a field's points.
#pragma once

#include <restage/kernels/numbers/state.hpp>

namespace restage::detail {

/// Points at each end that do not move.
template <Boundary Ends>
inline constexpr int fixed_ends = Ends == Boundary::fixed ? 1 : 0;

/// The point that the stencil of a moving point reads at an offset of -1, 0 or 1.
template <Boundary Ends>
KOKKOS_INLINE_FUNCTION int neighbour(int point, int offset, int points) {
  const int index = point + offset;
  if constexpr (Ends != Boundary::fixed) {
    if (index < 0) return Ends == Boundary::periodic ? points - 1 : 1;
    if (index == points) return Ends == Boundary::periodic ? 0 : points - 2;
  }
  return index;
}

/// `factor` has an entry for each species, or one for all.
template <class L, int Entries, int Species>
KOKKOS_INLINE_FUNCTION State<L, Species> by_species(const State<L, Entries>& factor,
                                                    const State<L, Species>& x) {
  State<L, Species> result;
  RESTAGE_EACH(s, Species, result[s] = factor[Entries == 1 ? 0 : s] * x[s])
  return result;
}

/// The second difference at a moving point.
template <Boundary Ends, class Point>
KOKKOS_INLINE_FUNCTION Point bend(const Point* y, int point, int points) {
  return (y[neighbour<Ends>(point, -1, points)] - y[point]) +
         (y[neighbour<Ends>(point, 1, points)] - y[point]);
}

}  // namespace restage::detail
