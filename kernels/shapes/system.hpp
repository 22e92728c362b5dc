// The slow parts of one thread's system: Newton's method with a dense solve.
#pragma once

#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model>
class System : public Pack<Model, Solo> {
  using Base = Pack<Model, Solo>;
  using L = RealOf<Model>;
  using Point = StateOf<Model>;
  static constexpr int n = components<Model>;

 public:
  using Base::Base;

  static constexpr std::size_t workspace_bytes(const Demands& /*demands*/) { return 0; }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    const Point y = this->at(vector, 0);
    this->store_slopes(this->model, time_terms(this->model, t), y, 0, slopes);
  }

  /// Replaces the vector by the y that solves y = vector + weight fI(t, y).
  RESTAGE_HOT void solve_implicit(int vector, const L& t, const L& weight, Step<L>& step) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    const Point known = this->at(vector, 0);
    step.fail(!is_finite(sum_of_squares(L(0) * known)), Status::not_finite);
    Point y = known;
    iterate_newton(*this->plan, step, [&](const typename L::Mask& going) {
      Point change = (known - y) + weight * parts.slow_implicit(time, y);
      Matrix<L, n> jacobian;
      jacobian_of<implicit_only>(jacobian, parts, time, L(0), y);
      DenseSolver<L, n> solver;
      solver.factor(jacobian, weight, going);
      solver.solve(change);
      assign_where(going, y, y + change);
      return sum_of_squares(change * this->weights(y, 0)) * L(1.0 / n);
    });
    this->at(vector, 0) = y;
  }

  /// Factors I - weight df/dy at the step's start, and sets `slot::drift`.
  RESTAGE_HOT void linearise(const Step<L>& step, const L& weight) {
    const Point y = this->at(slot::state, 0);
    Matrix<L, n> jacobian;
    jacobian_of<every_part>(jacobian, this->model, time_terms(this->model, step.t), L(0), y);
    whole_.factor(jacobian, weight, step.alive);
    this->at(slot::drift, 0) = step.size * drift_of<every_part>(this->model, step.t, L(0), y);
  }

  RESTAGE_HOT void solve_linear(int vector) { whole_.solve(this->at(vector, 0)); }

 private:
  DenseSolver<L, n> whole_;
};

}  // namespace restage::detail
