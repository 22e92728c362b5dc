// What linearisation.hpp does, for one instance and by a whole team in memory that it shares.
#pragma once

#include <KokkosBatched_Trsv_Decl.hpp>
#include <restage/kernels/linear/linearisation.hpp>

namespace restage::detail {

/// The threads share the Jacobian's colours. One of them takes the sparse factors and solves, whose
/// work is less than a barrier a row would be. KokkosBatched has no pivoted LU for a team, so in a
/// dense matrix each thread eliminates its own rows, at first without exchanges. That matrix is
/// stored by columns, which keeps neighbouring threads on neighbouring entries.
template <class Model>
class TeamSolver {
  using L = RealOf<Model>;
  using T = typename L::Scalar;
  static constexpr int n = components<Model>, size = matrix_size<Model>;
  using Sparse = SparseSolver<L, n, size>;

 public:
  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    return sizeof(T) * (size * (size + 3) + 1 + demands.matrix_entries);
  }

  KOKKOS_FUNCTION TeamSolver(void* workspace, const Sparsity& pattern)
      : a_(static_cast<T*>(workspace), size, size), pattern_(pattern) {}

  /// Of I - weight J.
  template <int Parts, class Crew>
  KOKKOS_INLINE_FUNCTION void factor(const Crew& crew, const Model& model,
                                     const TimeOf<Model>& time, const StateOf<Model>& y,
                                     const L& weight) {
    if constexpr (has_pattern<Model>) {
      sparse_jacobian<(Parts & parts_of<Model>)>(crew, pattern_, values(),
                                                 after_matrix(-size * size), model, time, L(0), y);
    } else {
      auto& matrix = *reinterpret_cast<MatrixOf<Model>*>(values());
      crew.once([&] { jacobian_of<Parts>(matrix, model, time, L(0), y); });
    }
    factor_values(crew, weight);
  }

  /// As in `DenseSolver`; `moved(i)` is a component.
  template <class Crew, class Moved>
  KOKKOS_INLINE_FUNCTION auto hides_growth(const Crew& crew, const Moved& moved) const {
    L count = 0;
    crew.divide(0, size,
                [&](int i) { count += i < n ? where(moved(i) != 0, modes()[i], 0) : modes()[i]; });
    crew.sum(count);
    return count > 0;
  }

  /// A singular matrix gives a solution that is not finite.
  template <class Crew>
  RESTAGE_HOT void solve(const Crew& crew, State<L, 1>* right_side) {
    L* const given = &right_side[0][0];
    L* const x = size == n ? given : after_matrix(2 * size);
    if (size > n) crew.share(0, size, [&](int i) { x[i] = i < n ? given[i] : L(0); });
    if (has_pattern<Model> && any(sparse_serves() > 0)) {
      crew.once([&] { Sparse(pattern_, values()).solve(x); });
    } else {
      solve_dense(crew, Borrowed<T*>(reinterpret_cast<T*>(x), size));
    }
    if (size > n) crew.share(0, n, [&](int i) { given[i] = x[i]; });
  }

 private:
  KOKKOS_INLINE_FUNCTION L* after_matrix(int offset) const {
    return reinterpret_cast<L*>(a_.data()) + (size * size + offset);
  }
  KOKKOS_INLINE_FUNCTION int* pivot_rows() const { return reinterpret_cast<int*>(after_matrix(0)); }
  KOKKOS_INLINE_FUNCTION L* modes() const { return after_matrix(size); }
  KOKKOS_INLINE_FUNCTION L& sparse_serves() const { return *after_matrix(3 * size); }
  KOKKOS_INLINE_FUNCTION L* values() const { return after_matrix(3 * size + 1); }

  KOKKOS_INLINE_FUNCTION L entry(const L& weight, int i, int j) const {
    if constexpr (has_pattern<Model>) {
      return Sparse(pattern_, values()).entry(weight, i, j);
    } else {
      return L(i == j ? 1 : 0) - weight * values()[i * n + j];
    }
  }

  template <class Crew>
  RESTAGE_HOT void factor_values(const Crew& crew, const L& weight) {
    const bool sparse = has_pattern<Model> && !pattern_.dense;
    if constexpr (has_pattern<Model>) {
      crew.once([&] { sparse_serves() = sparse ? factor_sparse(weight) : L(0); });
      if (any(sparse_serves() > 0)) return;
    }
    for (bool exchanges = sparse;; exchanges = true) {
      crew.share(0, size * size,
                 [&](int k) { a_(k % size, k / size) = entry(weight, k % size, k / size).get(0); });
      if (!exchanges) find_spirals(crew);
      eliminate(crew, exchanges);
      if (exchanges || judge_pivots(crew, weight)) return;
    }
  }

  /// Returns 1 if the factors are safe.
  KOKKOS_INLINE_FUNCTION L factor_sparse(const L& weight) {
    const Sparse sparse(pattern_, values());
    const auto [safe, suspect] = sparse.factor(weight);
    for (int i = 0; i < size; ++i) modes()[i] = 0;
    if (suspect) sparse.count_growing_modes(weight, modes());
    return ones(safe);
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void solve_dense(const Crew& crew, const Borrowed<T*>& b) {
    using namespace KokkosBatched;
    using Member = std::remove_cvref_t<decltype(*crew.member)>;
    using Unblocked = Algo::Trsv::Unblocked;
    crew.once([&] {
      for (int k = 0; k < size; ++k) Kokkos::kokkos_swap(b(k), b(pivot_rows()[k]));
    });
    TeamVectorTrsv<Member, Uplo::Lower, Trans::NoTranspose, Diag::Unit, Unblocked>::invoke(
        *crew.member, T(1), a_, b);
    crew.member->team_barrier();
    TeamVectorTrsv<Member, Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Unblocked>::invoke(
        *crew.member, T(1), a_, b);
    crew.member->team_barrier();
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void find_spirals(const Crew& crew) {
    const auto scaled = [&](int i, int j) { return L(T(i == j ? 1 : 0) - a_(i, j)); };
    crew.share(0, size, [&](int k) {
      pivot_rows()[k] = k;
      modes()[k] = where(spirals_out(k, size, scaled), +size, 0);
    });
  }

  /// Counts the growing modes, and returns whether the factors are safe without exchanges.
  template <class Crew>
  KOKKOS_INLINE_FUNCTION bool judge_pivots(const Crew& crew, const L& weight) {
    L unsafe = 0;
    crew.divide(0, size, [&](int k) {
      T borrowed = 0;
      T taken = 0;
      for (int i = 0; i < k; ++i) {
        if (a_(i, i) < 0) borrowed += a_(k, i) * a_(i, k);
        taken += Kokkos::abs(a_(k, i) * a_(i, k));
      }
      unsafe += ones(!is_safe(L(taken), entry(weight, k, k)));
      if (any(modes()[k] == 0)) modes()[k] = growing_modes(a_(k, k), borrowed);
    });
    crew.sum(unsafe);
    return any(unsafe == 0);
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void bring_up_largest(const Crew& crew, int k) {
    crew.once([&] {
      int row = k;
      for (int i = k + 1; i < size; ++i)
        row = Kokkos::abs(a_(i, k)) > Kokkos::abs(a_(row, k)) ? i : row;
      pivot_rows()[k] = row;
    });
    const int row = pivot_rows()[k];
    if (row != k) crew.share(0, size, [&](int j) { Kokkos::kokkos_swap(a_(k, j), a_(row, j)); });
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void eliminate(const Crew& crew, bool exchanges) {
    for (int k = 0; k < size; ++k) {
      if (exchanges) bring_up_largest(crew, k);
      crew.share(k + 1, size, [&](int i) {
        const T multiplier = a_(i, k) /= a_(k, k);
        for (int j = k + 1; j < size; ++j) a_(i, j) -= multiplier * a_(k, j);
      });
    }
  }

  Borrowed<T**, Kokkos::LayoutLeft> a_;
  const Sparsity& pattern_;
};

}  // namespace restage::detail
