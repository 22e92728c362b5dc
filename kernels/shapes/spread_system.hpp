// The slow parts of a system that is too large for one GPU thread, and that a team shares.
#pragma once

#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model, class Crew>
class SpreadSystem : public Pack<Model, Crew> {
  using Base = Pack<Model, Crew>;
  using L = RealOf<Model>;
  static constexpr int n = components<Model>;

 public:
  using Base::Base;

  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    return sizeof(StateOf<Model>) * (demands.slots + InnerSlots::count) +
           TeamDenseSolver<Model>::workspace_bytes;
  }

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    this->crew.once([&] {
      this->store_slopes(this->model, time_terms(this->model, t), this->gather(vector), 0, slopes);
    });
  }

  /// Replaces the vector by the y that solves y = vector + weight fI(t, y).
  RESTAGE_HOT void solve_implicit(int vector, int guess, const L& t, const L& weight,
                                  Step<L>& step) {
    constexpr int residual = slot::trial;
    solve_by_newton(*this, vector, guess, t, weight, step, [&](const typename L::Mask& /*going*/) {
      evaluate(vector, t, {slot::none, residual, false});
      this->crew.share(0, n, [&](int i) {
        this->at(residual, i) =
            (this->at(slot::known, i) - this->at(vector, i)) + weight * this->at(residual, i);
      });
      factor<implicit_only>(vector, t, weight);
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
  template <int Parts>
  KOKKOS_INLINE_FUNCTION void factor(int vector, const L& t, const L& weight) {
    team_solver(*this).template factor<Parts>(this->crew, this->model, time_terms(this->model, t),
                                              this->gather(vector), weight.get(0));
  }
};

}  // namespace restage::detail
