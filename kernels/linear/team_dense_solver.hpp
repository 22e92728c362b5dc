// The problem of dense_solver.hpp for one instance, solved by a whole team in memory that it
// shares.
#pragma once

#include <KokkosBatched_Trsv_Decl.hpp>
#include <restage/kernels/linear/dense_solver.hpp>
#include <restage/kernels/model/jacobian.hpp>

namespace restage::detail {

/// KokkosBatched has no pivoted LU for a team, so each thread here eliminates its own rows. The
/// first try exchanges none, as in `DenseSolver`. The matrix is stored by columns, which keeps
/// neighbouring threads on neighbouring entries.
template <class Model>
class TeamDenseSolver {
  using T = typename RealOf<Model>::Scalar;
  static constexpr int N = components<Model>;
  /// A Jacobian that the model writes out comes after the factors.
  static constexpr int matrices = written_jacobians<Model> != 0 ? 2 : 1;

 public:
  static constexpr std::size_t workspace_bytes = N * (matrices * N * sizeof(T) + 2 * sizeof(int));

  KOKKOS_FUNCTION explicit TeamDenseSolver(void* workspace)
      : a_(static_cast<T*>(workspace), N, N) {}

  /// Of I - weight J, where each thread differentiates its own columns.
  template <int Parts, class Crew>
  RESTAGE_HOT void factor(const Crew& crew, const Model& model, const TimeOf<Model>& time,
                          const StateOf<Model>& y, T weight) {
    for (bool exchanges = false;; exchanges = true) {
      crew.share(0, N, [&](int j) {
        const auto column = automatic_column<Parts>(model, time, RealOf<Model>(0), y, j);
        for (int i = 0; i < N; ++i) a_(i, j) = T(i == j ? 1 : 0) - weight * column[i].get(0);
      });
      subtract_written<(Parts & fast_only)>(crew, model, time, y, weight);
      subtract_written<(Parts & implicit_only)>(crew, model, time, y, weight);
      if (!exchanges) find_spirals(crew);
      eliminate(crew, exchanges);
      if (exchanges || judge_pivots(crew)) return;
    }
  }

  /// As in `DenseSolver`; `moved(i)` is a component.
  template <class Crew, class Moved>
  KOKKOS_INLINE_FUNCTION auto hides_growth(const Crew& crew, const Moved& moved) const {
    Lanes<T> count = 0;
    crew.divide(0, N, [&](int i) { count += where(moved(i) != 0, modes()[i], 0); });
    crew.sum(count);
    return count > 0;
  }

  /// A singular matrix gives a solution that is not finite.
  template <class Crew>
  RESTAGE_HOT void solve(const Crew& crew, State<Lanes<T>, 1>* right_side) {
    using namespace KokkosBatched;
    using Member = std::remove_cvref_t<decltype(*crew.member)>;
    using Unblocked = Algo::Trsv::Unblocked;
    const Borrowed<T*> b(reinterpret_cast<T*>(right_side), N);
    crew.once([&] {
      for (int k = 0; k < N; ++k) Kokkos::kokkos_swap(b(k), b(pivot_rows()[k]));
    });
    TeamVectorTrsv<Member, Uplo::Lower, Trans::NoTranspose, Diag::Unit, Unblocked>::invoke(
        *crew.member, T(1), a_, b);
    crew.member->team_barrier();
    TeamVectorTrsv<Member, Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Unblocked>::invoke(
        *crew.member, T(1), a_, b);
    crew.member->team_barrier();
  }

 private:
  KOKKOS_INLINE_FUNCTION int* pivot_rows() const {
    return reinterpret_cast<int*>(a_.data() + matrices * N * N);
  }

  KOKKOS_INLINE_FUNCTION int* modes() const { return pivot_rows() + N; }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void find_spirals(const Crew& crew) {
    const auto entry = [&](int i, int j) { return Lanes<T>(T(i == j ? 1 : 0) - a_(i, j)); };
    crew.share(0, N, [&](int k) {
      pivot_rows()[k] = k;
      modes()[k] = any(spirals_out(k, N, entry)) ? N : 0;
    });
  }

  /// Counts the growing modes, and returns whether the factors are safe without exchanges.
  template <class Crew>
  KOKKOS_INLINE_FUNCTION bool judge_pivots(const Crew& crew) {
    Lanes<T> unsafe = 0;
    crew.divide(0, N, [&](int k) {
      T borrowed = 0;
      for (int i = 0; i < k; ++i) {
        if (a_(i, i) < 0) borrowed += a_(k, i) * a_(i, k);
        if (!(Kokkos::abs(a_(k, i)) <= largest_safe_multiplier)) unsafe = 1;
      }
      if (modes()[k] == 0) modes()[k] = static_cast<int>(growing_modes(a_(k, k), borrowed));
    });
    crew.sum(unsafe);
    return any(unsafe == 0);
  }

  template <int Part, class Crew>
  KOKKOS_INLINE_FUNCTION void subtract_written(const Crew& crew, const Model& model,
                                               const TimeOf<Model>& time, const StateOf<Model>& y,
                                               T weight) {
    if constexpr ((Part & written_jacobians<Model>) != 0) {
      auto& own = *reinterpret_cast<MatrixOf<Model>*>(a_.data() + N * N);
      crew.once([&] { written_jacobian<Part>(own, model, time, y); });
      crew.share(0, N * N, [&](int k) { a_(k % N, k / N) -= weight * own[k % N][k / N].get(0); });
    }
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void bring_up_largest(const Crew& crew, int k) {
    crew.once([&] {
      int row = k;
      for (int i = k + 1; i < N; ++i)
        row = Kokkos::abs(a_(i, k)) > Kokkos::abs(a_(row, k)) ? i : row;
      pivot_rows()[k] = row;
    });
    const int row = pivot_rows()[k];
    if (row != k) crew.share(0, N, [&](int j) { Kokkos::kokkos_swap(a_(k, j), a_(row, j)); });
  }

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void eliminate(const Crew& crew, bool exchanges) {
    for (int k = 0; k < N; ++k) {
      if (exchanges) bring_up_largest(crew, k);
      crew.share(k + 1, N, [&](int i) {
        const T multiplier = a_(i, k) /= a_(k, k);
        for (int j = k + 1; j < N; ++j) a_(i, j) -= multiplier * a_(k, j);
      });
    }
  }

  Borrowed<T**, Kokkos::LayoutLeft> a_;
};

}  // namespace restage::detail
