// Solves (I - weight J) x = b for a small dense J in every lane.
#pragma once

#include <KokkosBatched_LU_Decl.hpp>
#include <KokkosBatched_Trsv_Decl.hpp>
#include <restage/kernels/linear/batched.hpp>
#include <restage/kernels/linear/doubts.hpp>

namespace restage::detail {

/// Threshold pivoting: multipliers up to this size lose no accuracy that matters.
inline constexpr int largest_safe_multiplier = 64;

/// The same in a form that no choice of units can change. `taken` is the sum of the sizes of what
/// an elimination took from an entry of the diagonal. A multiplier that is not finite fails it.
template <class L>
KOKKOS_INLINE_FUNCTION auto is_safe(const L& taken, const L& diagonal) {
  return taken <= largest_safe_multiplier * max(abs(diagonal), 1);
}

/// KokkosBatched's LU works on lanes but cannot pivot, and its Getrf pivots but not on lanes. So LU
/// goes first, and the lanes in which it was unsafe are factored again with partial pivoting. A
/// singular matrix gives a solution that is not finite.
template <class L, int N>
class DenseSolver {
  using Mask = typename L::Mask;

 public:
  /// Only with `doubts` can `hides_growth` be asked.
  KOKKOS_INLINE_FUNCTION void factor(const Matrix<L, N>& jacobian, const L& weight,
                                     const Mask& wanted, bool doubts = true) {
    RESTAGE_EACH(i, N, {RESTAGE_EACH(j, N, factors_[i * N + j] = entry(jacobian, weight, i, j))})
    KokkosBatched::SerialLU<KokkosBatched::Algo::LU::Unblocked>::invoke(
        Borrowed<L[N][N]>(factors_));
    if (doubts) count_growing_modes(jacobian, weight);
    pivoted_ = false;
    if constexpr (N > 1) {
      Mask safe = true;
      for (int i = 1; i < N; ++i) {
        L taken = 0;
        for (int j = 0; j < i; ++j) taken += abs(factors_[i * N + j] * factors_[j * N + i]);
        safe = safe && is_safe(taken, entry(jacobian, weight, i, i));
      }
      if (!any(wanted && !safe)) return;
      factor_with_pivoting([&](int i, int j) { return entry(jacobian, weight, i, j); }, !safe);
    }
  }

  /// Of any matrix, in these lanes. The others keep their factors.
  template <class Entry>
  KOKKOS_INLINE_FUNCTION void factor_with_pivoting(const Entry& entry_at, const Mask& unsafe) {
    pivoted_ = true;
    L* const a = factors_;
    const bool keeps = any(!unsafe);
    for (int k = 0; k < N * N; ++k) {
      const L fresh = entry_at(k / N, k % N);
      a[k] = keeps ? blend(unsafe, fresh, a[k]) : fresh;
    }
    for (int k = 0; k < N; ++k) {
      L row = k;
      L largest = abs(a[k * N + k]);
      for (int i = k + 1; i < N; ++i) {
        const Mask better = unsafe && abs(a[i * N + k]) > largest;
        row = where(better, i, row);
        largest = where(better, abs(a[i * N + k]), largest);
      }
      pivot_rows_[k] = row;
      for (int i = k + 1; i < N; ++i) {
        const Mask chosen = row == i;
        if (!any(chosen)) continue;
        for (int j = 0; j < N; ++j) swap_where(chosen, a[k * N + j], a[i * N + j]);
      }
      for (int i = k + 1; i < N; ++i) {
        L* const own = a + i * N;
        own[k] = blend(unsafe, own[k] / a[k * N + k], own[k]);
        for (int j = k + 1; j < N; ++j)
          own[j] = blend(unsafe, own[j] - own[k] * a[k * N + j], own[j]);
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void solve(State<L, N>& b) {
    using namespace KokkosBatched;
    if (pivoted_) {
      for (int k = 0; k < N - 1; ++k) {
        for (int i = k + 1; i < N; ++i) swap_where(pivot_rows_[k] == i, b[k], b[i]);
      }
    }
    const Borrowed<L[N][N]> matrix(factors_);
    const Borrowed<L[N]> vector(b.value);
    const typename L::Scalar one = 1;
    SerialTrsv<Uplo::Lower, Trans::NoTranspose, Diag::Unit, Algo::Trsv::Unblocked>::invoke(
        one, matrix, vector);
    SerialTrsv<Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Algo::Trsv::Unblocked>::invoke(
        one, matrix, vector);
  }

  /// Whether a mode grows too fast for this weight. One that `moved` leaves at 0 does not count.
  template <int Unknowns>
  KOKKOS_INLINE_FUNCTION Mask hides_growth(const State<L, Unknowns>& moved) const {
    if (!suspect) return false;
    L count = 0;
    for (int i = 0; i < N; ++i)
      count += i < Unknowns ? where(moved[i] != 0, modes[i], 0) : modes[i];
    return count > 0;
  }

  /// Room for a matrix, until the next one is factored.
  KOKKOS_INLINE_FUNCTION L* scratch() { return factors_; }

  L modes[N] = {};       ///< what each row adds to the count of growing modes
  bool suspect = false;  ///< whether any of them may

 private:
  KOKKOS_INLINE_FUNCTION void count_growing_modes(const Matrix<L, N>& jacobian, const L& weight) {
    L least = 1;
    RESTAGE_EACH(i, N, least = min(min(least, factors_[i * N + i]), entry(jacobian, weight, i, i)))
    suspect = any(is_low(least));
    for (int k = 0; suspect && k < N; ++k) {
      L borrowed = 0;
      for (int i = 0; i < k; ++i) {
        borrowed += where(factors_[i * N + i] < 0, factors_[k * N + i] * factors_[i * N + k], 0);
      }
      const Mask spiral = spirals_out(k, N, [&](int i, int j) { return weight * jacobian[i][j]; });
      modes[k] = where(spiral, N, growing_modes(factors_[k * N + k], borrowed));
    }
  }

  static KOKKOS_INLINE_FUNCTION L entry(const Matrix<L, N>& jacobian, const L& weight, int i,
                                        int j) {
    return L(i == j ? 1 : 0) - weight * jacobian[i][j];
  }

  static KOKKOS_INLINE_FUNCTION void swap_where(const Mask& mask, L& a, L& b) {
    const L old_a = a;
    a = blend(mask, b, a);
    b = blend(mask, old_a, b);
  }

  L factors_[N * N];
  L pivot_rows_[N] = {};
  bool pivoted_ = false;
};

}  // namespace restage::detail
