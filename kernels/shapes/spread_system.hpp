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
  RESTAGE_HOT void solve_implicit(int vector, const L& t, const L& weight, Step<L>& step) {
    constexpr int change = slot::trial;
    step.fail(!is_finite(this->inspect(vector, slot::none).not_finite), Status::not_finite);
    this->copy(slot::known, vector);
    iterate_newton(*this->plan, step, [&](const typename L::Mask& going) {
      evaluate(vector, t, {slot::none, change, false});
      this->crew.share(0, n, [&](int i) {
        this->at(change, i) =
            (this->at(slot::known, i) - this->at(vector, i)) + weight * this->at(change, i);
      });
      factor<implicit_only>(vector, t, weight);
      solve_linear(change);
      return this->apply_change(vector, change, going);
    });
  }

  /// Factors I - weight df/dy at the step's start, and sets `slot::drift`.
  RESTAGE_HOT void linearise(const Step<L>& step, const L& weight) {
    factor<every_part>(slot::state, step.t, weight);
    this->crew.once([&] {
      const auto drift = drift_of<every_part>(this->model, step.t, L(0), this->gather(slot::state));
      this->scatter(slot::drift, 0, step.size * drift);
    });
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
