// The slow parts of a system that is too large for one GPU thread, and that a team shares.
#pragma once

#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model, class Crew>
class SpreadSystem : public Pack<Model, SpreadVectors<Model, Crew>, Scope::full> {
  using Base = Pack<Model, SpreadVectors<Model, Crew>, Scope::full>;
  using L = RealOf<Model>;

 public:
  using Base::Base;

  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    return Base::bytes(demands) + sizeof(StateOf<Model>) * InnerSlots::count +
           TeamSolver<Model>::workspace_bytes(demands);
  }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    this->crew.once([&] {
      this->store_slopes(this->model, time_terms(this->model, t), this->gather(vector), 0, slopes);
    });
  }

  /// Replaces the row's target by the y that solves y = target + weight fI(t, y).
  ///
  /// Factors that have served a second iteration start the next stage of the same attempt too.
  RESTAGE_HOT void solve_implicit(const Row<typename L::Scalar>& row, const L& t, const L& weight,
                                  Step<L>& step) {
    const bool inherits = any(weight == serving_weight_ && step.implicit_solves > 1) && !step.stiff;
    const bool served = solve_by_newton(
        *this, row.target, row.guess, t, weight, step, inherits,
        [&](const auto&... /*lanes*/) { factor<implicit_only>(row.target, t, weight); });
    serving_weight_ = served ? weight : L(0);
  }

  /// Factors I - weight df/dy.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& /*step*/) {
    factor<every_part>(vector, t, weight);
  }

  /// Returns whether it has set `slot::drift`, which is otherwise 0.
  RESTAGE_HOT bool find_drift(const Step<L>& step) {
    if (!may_drift<Model>(this->plan->stiff_pattern)) return false;
    store_drift<every_part>(*this, slot::drift, slot::state, step.t, step.size);
    return true;
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION typename L::Mask hides_growth(int vector) {
    return solver().hides_growth(
        this->crew, [&](int i) { return this->at(vector, i)[0] - this->at(slot::state, i)[0]; });
  }

  KOKKOS_FUNCTION void solve_linear(int vector) {
    solver().solve(this->crew, &this->at(vector, 0));
  }

 private:
  KOKKOS_INLINE_FUNCTION auto solver() {
    const auto& plan = *this->plan;
    return team_solver(*this, plan.single_rate ? plan.stiff_pattern : plan.implicit_pattern);
  }

  template <int Parts>
  KOKKOS_INLINE_FUNCTION void factor(int vector, const L& t, const L& weight) {
    solver().template factor<Parts>(this->crew, this->model, time_terms(this->model, t),
                                    this->gather(vector), weight);
  }

  L serving_weight_ = 0;  ///< of factors that have just served a second iteration, or 0
};

}  // namespace restage::detail
