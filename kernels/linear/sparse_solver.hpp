// Solves (I - weight J) x = b in every lane, with a fixed pattern and without exchanges.
#pragma once

#include <restage/kernels/linear/dense_solver.hpp>
#include <restage/kernels/plan/sparsity.hpp>

namespace restage::detail {

/// It only refers to the values: the Jacobian's, and after them the factors', whose pivots are
/// inverted and whose triangles have unit diagonals. The rows past `N` are intermediates, and have
/// no weight.
template <class L, int N, int Size>
class SparseSolver {
  using Mask = typename L::Mask;
  using Row = Sparsity::Row;

 public:
  KOKKOS_FUNCTION SparseSolver(const Sparsity& pattern, L* values)
      : pattern_(pattern), jacobian_(values), factors_(values + pattern.entries + 1) {}

  /// Of the matrix that is factored.
  KOKKOS_INLINE_FUNCTION L entry(const L& weight, int i, int j) const {
    return L(i == j ? 1 : 0) - (i < N ? weight : L(1)) * jacobian_[pattern_.places[i * Size + j]];
  }

  struct Verdict {
    Mask safe;
    bool suspect;  ///< whether a mode may grow too fast for the weight
  };

  RESTAGE_HOT Verdict factor(const L& step_weight) const {
    const L weight = step_weight;
    const int* const __restrict columns = pattern_.columns;
    const int* const __restrict mirrors = pattern_.mirrors;
    const Row* const __restrict rows = pattern_.rows;
    const L* const __restrict jacobian = jacobian_;
    L* const __restrict factors = factors_;
    factors[pattern_.entries] = 0;
    L work[Size];
    Mask safe = true;
    L least = 1;
    for (int k = 0; k < Size; ++k) {
      const int i = pattern_.order[k];
      const Row row = rows[i];
      const L scale = i < N ? -weight : L(-1);
      for (int e = row.begin; e < row.end; ++e) work[columns[e]] = scale * jacobian[e];
      const L diagonal = work[i] += 1;
      L taken = 0;
      for (int e = row.begin; e < row.diagonal; ++e) {
        const Row above = rows[columns[e]];
        const L left = work[columns[e]];
        factors[e] = left * factors[above.diagonal];
        taken += abs(left * factors[mirrors[e]]);
        for (int u = above.diagonal + 1; u < above.end; ++u) work[columns[u]] -= left * factors[u];
      }
      const L inverse = factors[row.diagonal] = 1 / work[i];
      for (int e = row.diagonal + 1; e < row.end; ++e) factors[e] = inverse * work[columns[e]];
      safe = safe && is_safe(taken, diagonal);
      least = min(least, i < N ? min(diagonal, work[i]) : work[i] + (1 - safe_growth));
    }
    return {safe, any(is_low(least))};
  }

  /// As in `DenseSolver`. Only the sign of an intermediate's pivot means anything.
  RESTAGE_RARE void count_growing_modes(const L& weight, L* modes) const {
    L so_far = 0;
    for (int k = 0; k < Size; ++k) {
      const int i = pattern_.order[k];
      const Row row = pattern_.rows[i];
      const L pivot = 1 / factors_[row.diagonal];
      if (i >= N) {
        so_far += modes[i] = where(pivot < 0, where(so_far > 0, -1, 1), 0);
        continue;
      }
      L borrowed = 0;
      for (int e = row.begin; e < row.diagonal && any(is_low(pivot)); ++e) {
        const L inverse = factors_[pattern_.rows[pattern_.columns[e]].diagonal];
        borrowed += where(inverse < 0, factors_[e] * factors_[pattern_.mirrors[e]] / inverse, 0);
      }
      const Mask spiral = spirals_out(
          i, N, [&](int a, int b) { return weight * jacobian_[pattern_.places[a * Size + b]]; });
      so_far += modes[i] = where(spiral, Size, growing_modes(pivot, borrowed));
    }
  }

  /// `x` has `Size` values.
  RESTAGE_HOT void solve(L* __restrict x) const {
    if constexpr (L::width > 1 && Size <= 12) {
      solve_in_registers(x);
    } else {
      solve_in_memory(x);
    }
  }

 private:
  /// Multiplying by the zeros too takes less time than waiting for each value to pass through
  /// memory.
  KOKKOS_INLINE_FUNCTION void solve_in_registers(L* __restrict x) const {
    const int* const order = pattern_.order;
    const auto factor = [&](int i, int j) -> const L& {
      return factors_[pattern_.ordered[i * Size + j]];
    };
    L v[Size];
    static_for<Size>([&](auto i) {
      v[i] = x[order[i]];
      static_for<decltype(i)::value>([&](auto j) { v[i] -= factor(i, j) * v[j]; });
    });
    static_for<Size>([&](auto done) {
      constexpr int last = Size - 1, i = last - decltype(done)::value;
      v[i] *= factor(i, i);
      static_for<last - i>([&](auto j) { v[i] -= factor(i, last - j) * v[last - j]; });
      x[order[i]] = v[i];
    });
  }

  KOKKOS_INLINE_FUNCTION void solve_in_memory(L* __restrict x) const {
    const Row* const __restrict rows = pattern_.rows;
    const L* const __restrict factors = factors_;
    const auto apply = [&](const Sparsity::Update* update, const Sparsity::Update* end) {
      for (; update != end; ++update) x[update->row] -= factors[update->entry] * x[update->column];
    };
    const Sparsity::Update* const upper = pattern_.updates + pattern_.lower_updates;
    apply(pattern_.updates, upper);
    RESTAGE_EACH(i, Size, x[i] *= factors[rows[i].diagonal])
    apply(upper, pattern_.updates + (pattern_.entries - Size));
  }

  const Sparsity& pattern_;
  L* jacobian_;
  L* factors_;
};

}  // namespace restage::detail
