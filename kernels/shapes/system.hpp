// The slow parts of one thread's system: Newton's method, and the solves of a Rosenbrock step.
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

  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    return Base::bytes(demands);
  }

  template <class Instance>
  KOKKOS_INLINE_FUNCTION void load(int lane, const Instance& instance, const Strided<T>& y) {
    if constexpr (remembers) linearised_.known = false;
    Base::load(lane, instance, y);
  }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    const auto time = time_terms(this->model, t);
    if constexpr (n > largest_written_out) {
      // A large state is not worth a copy, and its slope is built in place.
      const Point& y = this->at(vector, 0);
      if (!slopes.with_fast || slopes.implicit != slot::none)
        return this->store_slopes(this->model, time, y, 0, slopes);
      new (&this->at(slopes.slow, 0)) Point(sum_of_parts<every_part>(this->model, time, L(0), y));
    } else {
      const Point y = this->at(vector, 0);
      this->store_slopes(this->model, time, y, 0, slopes);
    }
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

  /// Factors I - weight df/dy.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& step) {
    const Point& y = this->at(vector, 0);
    auto& linear = this->kept_matrices(0).linear;
    if (!has_jacobian_at(y, t, step.alive)) {
      linear.template take<every_part>(this->plan->stiff_pattern, this->model,
                                       time_terms(this->model, t), L(0), y);
    }
    linear.factor(weight, step.alive);
  }

  /// Returns whether it has set `slot::drift`, which is otherwise 0.
  RESTAGE_HOT bool find_drift(const Step<L>& step) {
    if (!may_drift<Model>(this->plan->stiff_pattern)) return false;
    this->at(slot::drift, 0) =
        step.size * drift_of<every_part>(this->model, step.t, L(0), this->at(slot::state, 0));
    return true;
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION Mask hides_growth(int vector) {
    return this->kept_matrices(0).linear.hides_growth(this->at(vector, 0) -
                                                      this->at(slot::state, 0));
  }

  RESTAGE_HOT void solve_linear(int vector) {
    this->kept_matrices(0).linear.solve(this->at(vector, 0));
  }

 private:
  /// A Jacobian that was taken at the end of one step serves the next. A GPU thread's stack has no
  /// room to note where that was.
  static constexpr bool remembers = has_pattern<Model> && L::count > 1 && Base::may_be_stiff;
  struct Linearised {
    Point y;
    L t;
    bool known = false;
  };

  /// If not, it notes that the next one is taken there.
  KOKKOS_INLINE_FUNCTION bool has_jacobian_at([[maybe_unused]] const Point& y,
                                              [[maybe_unused]] const L& t,
                                              [[maybe_unused]] const Mask& lanes) {
    if constexpr (remembers) {
      if (linearised_.known) {
        Mask moved = linearised_.t != t && this->plan->stiff_pattern.drifts;
        RESTAGE_EACH(i, n, moved = moved || linearised_.y[i] != y[i])
        if (!any(lanes && moved)) return true;
      }
      linearised_ = {y, t, true};
    }
    return false;
  }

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
    const bool doubts = Base::may_adapt && step.doubts;
    // Where each lane's Jacobian is taken. A small one costs less than the test whether it serves.
    [[maybe_unused]] OnlyIf<has_pattern<Model>, Point> anchor;
    [[maybe_unused]] L before = -1;
    if constexpr (has_pattern<Model>) anchor = y;
    iterate_newton(*this, step, [&](const Mask& going) -> Iteration<L> {
      const Point residual = (known - y) + weight * parts.slow_implicit(time, y);
      OnlyIf<!Base::keeps_matrices, Linearisation<Model>> own;
      auto& solver = matrices(own);
      const auto refresh = [&](const Point& at) {
        solver.template take<implicit_only>(this->plan->implicit_pattern, parts, time, L(0), at);
        solver.factor(weight, going, doubts);
      };
      if constexpr (has_pattern<Model>) {
        Residual<L> size;
        size.add(y, residual, this->weights(y, y, 0));
        const Mask stale = going && !size.factors_serve(before, doubts);
        before = size.squares;
        assign_where(stale, anchor, y);
        if (any(stale)) refresh(anchor);
      } else {
        refresh(y);
      }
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
  KOKKOS_INLINE_FUNCTION auto& matrices(Linearisation<Model>& own) { return own; }
  KOKKOS_INLINE_FUNCTION auto& matrices(Nothing& /*none*/) { return this->kept_matrices(0).linear; }

  OnlyIf<remembers, Linearised> linearised_;
};

}  // namespace restage::detail
