// One thread's Jacobian of a system or of a grid point, with the solves of I - weight J.
#pragma once

#include <restage/kernels/linear/sparse_solver.hpp>
#include <restage/kernels/model/sparse_jacobian.hpp>
#include <restage/kernels/numbers/crew.hpp>
#include <restage/kernels/plan/plan.hpp>

namespace restage::detail {

/// The room for a Jacobian and its sparse factors. A GPU thread's stack has little.
template <class Model>
inline constexpr int value_capacity =
    (components<Model> <= largest_system_of_a_thread && listed_jacobians<Model> == 0 ? 1 : 2) *
    (matrix_size<Model> * matrix_size<Model> + 1);

/// A small one is dense, and can live in registers.
template <class Model>
class Linearisation {
  using L = RealOf<Model>;
  using Point = StateOf<Model>;

 public:
  template <int Parts>
  KOKKOS_INLINE_FUNCTION void take(const Sparsity& /*pattern*/, const Model& model,
                                   const TimeOf<Model>& t, const L& x, const Point& y) {
    jacobian_of<Parts>(jacobian_, model, t, x, y);
  }
  KOKKOS_INLINE_FUNCTION void factor(const L& weight, const typename L::Mask& wanted,
                                     bool doubts = true) {
    solver_.factor(jacobian_, weight, wanted, doubts);
  }
  KOKKOS_INLINE_FUNCTION void solve(Point& b) { solver_.solve(b); }
  KOKKOS_INLINE_FUNCTION auto hides_growth(const Point& moved) const {
    return solver_.hides_growth(moved);
  }

 private:
  MatrixOf<Model> jacobian_;
  DenseSolver<L, components<Model>> solver_;
};

/// The lanes in which the sparse factors are unsafe get dense ones with pivoting as well.
template <class Model>
  requires has_pattern<Model>
class Linearisation<Model> {
  using L = RealOf<Model>;
  using Mask = typename L::Mask;
  using Point = StateOf<Model>;
  static constexpr int n = components<Model>, size = matrix_size<Model>;
  using Sparse = SparseSolver<L, n, size>;

 public:
  template <int Parts>
  KOKKOS_INLINE_FUNCTION void take(const Sparsity& pattern, const Model& model,
                                   const TimeOf<Model>& t, const L& x, const Point& y) {
    pattern_ = &pattern;
    sparse_jacobian<(Parts & parts_of<Model>)>(Solo{}, pattern, values_, dense_.scratch(), model, t,
                                               x, y);
  }

  RESTAGE_RARE void factor(const L& weight, const Mask& wanted, bool doubts = true) {
    if constexpr (size == n) {
      if (pattern_->dense) return factor_dense(weight, wanted, doubts);
    }
    const Sparse sparse(*pattern_, values_);
    const auto [safe, suspect] = sparse.factor(weight);
    dense_.suspect = doubts && suspect;
    if (dense_.suspect) sparse.count_growing_modes(weight, dense_.modes);
    unsafe_ = wanted && !safe;
    if (!any(unsafe_)) return;
    dense_.factor_with_pivoting([&](int i, int j) { return sparse.entry(weight, i, j); }, true);
  }

  KOKKOS_INLINE_FUNCTION void solve(Point& b) {
    if constexpr (size == n) {
      solve_whole(b);
    } else {
      State<L, size> x;
      RESTAGE_EACH(i, size, x[i] = i < n ? b[i] : L(0))
      solve_whole(x);
      RESTAGE_EACH(i, n, b[i] = x[i])
    }
  }

  KOKKOS_INLINE_FUNCTION Mask hides_growth(const Point& moved) const {
    return dense_.hides_growth(moved);
  }

 private:
  RESTAGE_HOT void factor_dense(const L& weight, const Mask& wanted, bool doubts) {
    dense_.factor(*reinterpret_cast<const Matrix<L, size>*>(values_), weight, wanted, doubts);
  }
  RESTAGE_HOT void solve_dense(State<L, size>& x) { dense_.solve(x); }

  KOKKOS_INLINE_FUNCTION void solve_whole(State<L, size>& x) {
    if (pattern_->dense || (L::count == 1 && any(unsafe_))) return solve_dense(x);
    const Sparse sparse(*pattern_, values_);
    if constexpr (L::count > 1) {
      if (any(unsafe_)) {
        State<L, size> pivoted = x;
        solve_dense(pivoted);
        sparse.solve(x.value);
        RESTAGE_EACH(i, size, x[i] = blend(unsafe_, pivoted[i], x[i]))
        return;
      }
    }
    sparse.solve(x.value);
  }

  L values_[value_capacity<Model>];
  DenseSolver<L, size> dense_;
  Mask unsafe_;
  const Sparsity* pattern_;
};

/// Whether the parts with this pattern need a derivative by time. The compiler sees through those
/// of a small model.
template <class Model>
KOKKOS_INLINE_FUNCTION bool may_drift([[maybe_unused]] const Sparsity& pattern) {
  if constexpr (has_pattern<Model>) {
    return pattern.drifts;
  } else {
    return true;
  }
}

}  // namespace restage::detail
