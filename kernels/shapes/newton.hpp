// Newton's method for y = known + weight fI(t, y), with its own exit in each lane.
//
// The known part is a good first guess while weight fI is small. On a stiff problem it is far off,
// and the iteration may find another root. An adaptive step then starts from an earlier state.
#pragma once

#include <restage/kernels/shapes/gauges.hpp>

namespace restage::detail {

template <class L>
struct Iteration {
  L change;                     ///< its squared weighted root mean square
  typename L::Mask unfinished;  ///< however small the change
  typename L::Mask hides_growth;
};

/// `update(going)` improves the iterate in those lanes alone, and returns an `Iteration`.
template <class Shape, class L, class Update>
KOKKOS_INLINE_FUNCTION void iterate_newton(const Shape& shape, Step<L>& step,
                                           const Update& update) {
  using T = typename L::Scalar;
  const Plan<T>& plan = *shape.plan;
  // An adaptive step does better to shrink than to go on; a fixed step cannot.
  const int most_iterations = shape.adaptive() ? 8 : 30;
  const L target = plan.newton_tolerance * plan.newton_tolerance;
  // A rate means little while the changes exceed the tolerance.
  const T near = shape.adaptive() ? T(1) : Kokkos::Experimental::infinity_v<T>;
  const T noise = min(1000 * Kokkos::Experimental::epsilon_v<T> / plan.rtol, near);
  auto going = step.alive;
  L previous = 0;
  for (int iteration = 0; iteration < most_iterations && any(going); ++iteration) {
    const Iteration<L> result = update(going);
    const L& change = result.change;
    step.newton_iterations += ones(going);
    step.fail(going && !is_finite(change), Status::newton_failed);
    step.fail(going && result.hides_growth, Status::step_too_small);
    auto converged = change <= target;
    if (iteration > 0) {
      // What is left is at most the change times the rate. Changes that stall near rounding are
      // noise that no further iteration removes.
      const auto contracts = 4 * change < previous;
      converged = converged ||
                  (contracts && change <= near && change * change < target * previous) ||
                  (!contracts && change <= noise * noise);
    }
    going = going && step.alive && !(converged && !result.unfinished);
    previous = change;
  }
  step.fail(going, Status::newton_failed);
}

/// Factors cost far more than an iteration, so they are kept while each cuts the residual a
/// thousandfold.
template <class L>
struct Residual {
  L squares = 0;
  L stirring = 0;  ///< components below the tolerance, whose growth old factors may hide

  template <int N>
  KOKKOS_INLINE_FUNCTION void add(const State<L, N>& y, const State<L, N>& residual,
                                  const State<L, N>& weights){
      RESTAGE_EACH(i, N,
                   {
                     const L weighted = residual[i] * weights[i];
                     squares += weighted * weighted;
                     stirring += ones(is_stirring(y[i], y[i] + residual[i], weights[i]));
                   })}

  /// `before` is the previous iteration's `squares`, or negative.
  KOKKOS_INLINE_FUNCTION auto factors_serve(const L& before, bool doubts) const {
    return squares <= 1e-6 * before && !(stirring > 0 && doubts);
  }
};

/// For a shape whose vectors are in a workspace. `refresh(lanes, going)` takes a new Jacobian in
/// the first of these, and factors. With `inherits`, it starts on the factors that it finds. It
/// returns whether the last ones served a second iteration.
template <class Shape, class L, class Refresh>
KOKKOS_INLINE_FUNCTION bool solve_by_newton(Shape& shape, int vector, int guess, const L& t,
                                            const L& weight, Step<L>& step, bool inherits,
                                            const Refresh& refresh) {
  using Mask = typename L::Mask;
  constexpr int change = slot::trial;
  step.fail(!is_finite(shape.inspect(vector).not_finite), Status::not_finite);
  shape.copy(slot::known, vector);
  if (shape.adaptive()) {
    shape.evaluate(vector, t, {slot::none, change, false});
    const L pull = shape.read({Gauge::distance, guess, change}, weight);
    shape.copy_where(!(pull < shape.read({Gauge::distance, guess, vector, guess})), vector, guess);
  }
  L before = -1;
  Mask serves = false;
  iterate_newton(shape, step, [&](const Mask& going) -> Iteration<L> {
    shape.evaluate(vector, t, {slot::none, change, false});
    Residual<L> residual;
    shape.crew.divide(0, shape.points(), [&](int point) {
      const auto& y = shape.at(vector, point);
      auto& own = shape.at(change, point);
      shape.at(slot::side, point) = own = (shape.at(slot::known, point) - y) + weight * own;
      residual.add(y, own, shape.weights(y, y, point));
    });
    shape.crew.sum(residual.squares, residual.stirring);
    const bool unproven = inherits && any(before < 0);
    serves = residual.factors_serve(before, step.doubts);
    before = residual.squares;
    if (!unproven && any(going && !serves)) refresh(!serves, going);
    shape.solve_linear(change);
    const Mask pinned = shape.read({Gauge::pinned, vector, slot::side, change}) > 0;
    const L squares = shape.apply_change(vector, change, going);
    return {squares, pinned || Mask(unproven),
            step.doubts ? shape.hides_growth(vector) : Mask(false)};
  });
  return any(serves);
}

}  // namespace restage::detail
