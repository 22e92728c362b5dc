// The slow parts of a system that is too large for one GPU thread, and that a team shares.
#pragma once

#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model, class Crew>
class SpreadSystem : public Pack<Model, SpreadVectors<Model, Crew>, Scope::full> {
  using Base = Pack<Model, SpreadVectors<Model, Crew>, Scope::full>;
  using L = RealOf<Model>;
  static constexpr int n = components<Model>;

 public:
  using Base::Base;

  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    return Base::bytes(demands) + sizeof(StateOf<Model>) * InnerSlots::count +
           TeamDenseSolver<Model>::workspace_bytes;
  }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    this->crew.once([&] {
      this->store_slopes(this->model, time_terms(this->model, t), this->gather(vector), 0, slopes);
    });
  }

  /// Replaces the row's target by the y that solves y = target + weight fI(t, y).
  ///
  /// The factors cost far more than an iteration. They are kept while each cuts the residual a
  /// thousandfold, and then the next stage of the same attempt starts with them too.
  RESTAGE_HOT void solve_implicit(const Row<typename L::Scalar>& row, const L& t, const L& weight,
                                  Step<L>& step) {
    const bool inherits =
        any(weight == serving_weight_ && step.implicit_solves > 1) && !this->plan->stiff_inner;
    L before = -1;
    solve_by_newton(*this, row.target, row.guess, t, weight, step, [&](const auto& /*going*/) {
      const Residual residual = find_residual(row.target, t, weight);
      const bool first = any(before < 0);
      const bool serves =
          any(residual.squares <= 1e-6 * before) && !(step.doubts && any(residual.stirring > 0));
      before = residual.squares;
      serving_weight_ = serves ? weight : L(0);
      if (first && inherits) return false;
      if (!serves) factor<implicit_only>(row.target, t, weight);
      return true;
    });
  }

  /// Factors I - weight df/dy, and sets `slot::drift`.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& step) {
    factor<every_part>(vector, t, weight);
    store_drift<every_part>(*this, slot::drift, vector, t, step.size);
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION typename L::Mask hides_growth(int vector) {
    return team_solver(*this).hides_growth(
        this->crew, [&](int i) { return this->at(vector, i)[0] - this->at(slot::state, i)[0]; });
  }

  KOKKOS_FUNCTION void solve_linear(int vector) {
    team_solver(*this).solve(this->crew, &this->at(vector, 0));
  }

 private:
  struct Residual {
    L squares = 0;
    L stirring = 0;  ///< components below the tolerance, whose growth old factors may hide
  };

  /// Leaves it in `slot::trial`.
  KOKKOS_INLINE_FUNCTION Residual find_residual(int vector, const L& t, const L& weight) {
    evaluate(vector, t, {slot::none, slot::trial, false});
    Residual result;
    this->crew.divide(0, n, [&](int i) {
      const auto& y = this->at(vector, i);
      auto& own = this->at(slot::trial, i);
      own = (this->at(slot::known, i) - y) + weight * own;
      const auto scale = this->weights(y, y, i);
      result.squares += sum_of_squares(own * scale);
      result.stirring += ones(is_stirring(y[0], y[0] + own[0], scale[0]));
    });
    this->crew.sum(result.squares, result.stirring);
    return result;
  }

  template <int Parts>
  KOKKOS_INLINE_FUNCTION void factor(int vector, const L& t, const L& weight) {
    team_solver(*this).template factor<Parts>(this->crew, this->model, time_terms(this->model, t),
                                              this->gather(vector), weight.get(0));
  }

  L serving_weight_ = 0;  ///< of factors that have just served a second iteration, or 0
};

}  // namespace restage::detail
