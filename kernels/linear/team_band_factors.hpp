// Gbtrf's pivoted factors of a band matrix, computed by a whole team.
#pragma once

#include <restage/kernels/linear/batched.hpp>

namespace restage::detail {

/// Gbtrf runs on one thread, and its literals draw floats into double arithmetic. Here each thread
/// updates its own columns, with one barrier for each pivot. The storage is Gbtrf's, with the rows
/// for fill-in set to zero, so Gbtrs takes the result.
template <class Crew, class T>
KOKKOS_INLINE_FUNCTION void factor_band_by_team(const Crew& crew,
                                                const Borrowed<T**, Kokkos::LayoutLeft>& band,
                                                const Borrowed<int*>& pivots, int half_width) {
  const int n = band.extent_int(1);
  const auto entry = [&](int row, int column) -> T& {
    return band(2 * half_width + row - column, column);
  };
  const auto end_of = [&](int column) { return Kokkos::min(column + half_width + 1, n); };
  const auto pivot_of = [&](int column) {
    int best = column;
    for (int row = column + 1; row < end_of(column); ++row) {
      if (Kokkos::abs(entry(row, column)) > Kokkos::abs(entry(best, column))) best = row;
    }
    return best;
  };

  for (int j = 0; j < n - 1; ++j) {
    const int pivot = pivot_of(j);
    crew.share(j + 1, Kokkos::min(j + 2 * half_width + 1, n), [&](int column) {
      Kokkos::kokkos_swap(entry(j, column), entry(pivot, column));
      const T scaled = entry(j, column) / entry(pivot, j);
      for (int row = j + 1; row < end_of(j); ++row) {
        entry(row, column) -= entry(row == pivot ? j : row, j) * scaled;
      }
    });
  }
  // All threads read a pivot's column, so it becomes multipliers only now.
  crew.share(0, n, [&](int j) {
    pivots(j) = pivot_of(j);
    Kokkos::kokkos_swap(entry(j, j), entry(pivots(j), j));
    for (int row = j + 1; row < end_of(j); ++row) entry(row, j) /= entry(j, j);
  });
}

}  // namespace restage::detail
