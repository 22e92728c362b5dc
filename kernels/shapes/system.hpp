// The slow parts of one thread's system: Newton's method with a dense solve.
#pragma once

#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model, Scope Served>
class System : public Pack<Model, LocalVectors<Model, Served>, Served> {
  using Base = Pack<Model, LocalVectors<Model, Served>, Served>;
  using L = RealOf<Model>;
  using T = typename L::Scalar;
  using Mask = typename L::Mask;
  using Point = StateOf<Model>;
  static constexpr int n = components<Model>;

 public:
  using Base::Base;
  static constexpr bool compiles_steps = n <= largest_small_system && Served != Scope::lean;

  static constexpr std::size_t workspace_bytes(const Demands& /*demands*/) { return 0; }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    const Point y = this->at(vector, 0);
    this->store_slopes(this->model, time_terms(this->model, t), y, 0, slopes);
  }

  /// Replaces the row's target by the y that solves y = target + weight fI(t, y).
  KOKKOS_INLINE_FUNCTION void solve_implicit(const Row<T>& row, const L& t, const L& weight,
                                             Step<L>& step) {
    if constexpr (Served == Scope::lean) {
      iterate_inline(row, t, weight, step);
    } else {
      iterate(row, t, weight, step);
    }
  }

  /// Factors I - weight df/dy, and sets `slot::drift`.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& step) {
    const Point y = this->at(vector, 0);
    auto& [jacobian, solver, unused] = this->kept_matrices(0);
    jacobian_of<every_part>(jacobian, this->model, time_terms(this->model, t), L(0), y);
    solver.factor(jacobian, weight, step.alive);
    this->at(slot::drift, 0) = step.size * drift_of<every_part>(this->model, t, L(0), y);
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION Mask hides_growth(int vector) {
    return this->kept_matrices(0).solver.hides_growth(this->at(vector, 0) -
                                                      this->at(slot::state, 0));
  }

  RESTAGE_HOT void solve_linear(int vector) {
    this->kept_matrices(0).solver.solve(this->at(vector, 0));
  }

 private:
  RESTAGE_HOT void iterate(const Row<T>& row, const L& t, const L& weight, Step<L>& step) {
    iterate_inline(row, t, weight, step);
  }

  KOKKOS_INLINE_FUNCTION void iterate_inline(const Row<T>& row, const L& t, const L& weight,
                                             Step<L>& step) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    const Point known = this->at(row.target, 0);
    step.fail(!is_finite(sum_of_squares(L(0) * known)), Status::not_finite);
    Point y = known;
    if (this->adaptive()) {
      const Point other = this->at(row.guess, 0);
      const Point weights = this->weights(other, other, 0);
      const L pull = sum_of_squares(weight * parts.slow_implicit(time, known) * weights);
      assign_where(!(pull < sum_of_squares((known - other) * weights)), y, other);
    }
    iterate_newton(*this, step, [&](const Mask& going) -> Iteration<L> {
      const Point residual = (known - y) + weight * parts.slow_implicit(time, y);
      OnlyIf<!Base::keeps_matrices, Linearisation<L, n>> own;
      auto& [jacobian, solver, unused] = matrices(own);
      jacobian_of<implicit_only>(jacobian, parts, time, L(0), y);
      const bool doubts = Base::may_adapt && step.doubts;
      solver.factor(jacobian, weight, going, doubts);
      Point change = residual;
      solver.solve(change);
      const Point next = y + change;
      const Point weights = this->weights(next, next, 0);
      Mask pinned = false;
      RESTAGE_EACH(i, n, pinned = pinned || is_pinned(y[i], residual[i], change[i], weights[i]))
      assign_where(going, y, next);
      return {sum_of_squares(change * weights) * L(1.0 / n), pinned,
              doubts ? solver.hides_growth(y - this->at(slot::state, 0)) : Mask(false)};
    });
    this->at(row.target, 0) = y;
  }

  /// A small solve keeps its own in registers.
  KOKKOS_INLINE_FUNCTION auto& matrices(Linearisation<L, n>& own) { return own; }
  KOKKOS_INLINE_FUNCTION auto& matrices(Nothing& /*none*/) { return this->kept_matrices(0); }
};

}  // namespace restage::detail
