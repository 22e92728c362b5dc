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

/// For a shape whose vectors are in a workspace. `prepare(going)` factors the matrix, and leaves
/// the residual in `slot::trial`. It returns false if it has kept factors that may not serve.
template <class Shape, class L, class Prepare>
KOKKOS_INLINE_FUNCTION void solve_by_newton(Shape& shape, int vector, int guess, const L& t,
                                            const L& weight, Step<L>& step,
                                            const Prepare& prepare) {
  using Mask = typename L::Mask;
  constexpr int change = slot::trial;
  step.fail(!is_finite(shape.inspect(vector).not_finite), Status::not_finite);
  shape.copy(slot::known, vector);
  if (shape.adaptive()) {
    shape.evaluate(vector, t, {slot::none, change, false});
    const L pull = shape.read({Gauge::distance, guess, change}, weight);
    shape.copy_where(!(pull < shape.read({Gauge::distance, guess, vector, guess})), vector, guess);
  }
  iterate_newton(shape, step, [&](const Mask& going) -> Iteration<L> {
    const bool trusted = prepare(going);
    shape.copy(slot::side, change);
    shape.solve_linear(change);
    const Mask pinned = shape.read({Gauge::pinned, vector, slot::side, change}) > 0;
    const L squares = shape.apply_change(vector, change, going);
    return {squares, pinned || Mask(!trusted),
            step.doubts ? shape.hides_growth(vector) : Mask(false)};
  });
}

}  // namespace restage::detail
