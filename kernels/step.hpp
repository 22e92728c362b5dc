// The slow step of every method family and every shape of model.
#pragma once

#include <restage/kernels/maths.hpp>
#include <restage/kernels/plan.hpp>
#include <restage/kernels/progress.hpp>

namespace restage::detail {

/// One attempt at a slow step, in each lane of a pack.
template <class L>
struct Step {
  using Mask = typename L::Mask;

  L t = 0, size = 0;
  L latest = 0;  ///< the model never sees a later time
  L fast_step = 0, fast_tolerance = 1, substeps = 1;
  L least_fast_step = 0;
  Mask alive;        ///< the lanes that take part and have not failed
  L failure = 0;     ///< a Status
  L fast_error = 0;  ///< the sum of the accepted substeps' error estimates
  L fast_evals = 0, slow_evals = 0, implicit_solves = 0, newton_iterations = 0;

  KOKKOS_INLINE_FUNCTION L time_at(const L& fraction) const {
    return min(t + fraction * size, latest);
  }

  KOKKOS_INLINE_FUNCTION void fail(const Mask& lanes, Status cause) {
    failure = where(lanes && alive, static_cast<int>(cause), failure);
    alive = alive && !lanes;
  }
};

/// Where an evaluation puts fE + fI and fI; either may be `slot::none`.
struct Slopes {
  int slow, implicit;
  bool with_fast;  ///< adds fF to the first
};

/// Runs rows of a program. A shape supplies `combine`, `solve_fast`, `solve_implicit` and
/// `evaluate`, and for Rosenbrock rows `linearise` and `solve_linear`; see `Row` for what they add
/// up to.
template <class Shape, class T, class L>
__attribute__((noinline)) KOKKOS_FUNCTION void run_rows(Shape& shape, const Program<T>& program,
                                                        Range rows, Step<L>& step, const L& scale) {
  for (int r = rows.begin; r < rows.end && any(step.alive); ++r) {
    const Row<T>& row = program.rows[r];
    int value = row.source;
    bool corrected = false;
    if constexpr (Shape::has_fast) {
      if (row.substeps > 0) {
        corrected = shape.solve_fast(row, program.terms, scale * row.to, step);
        value = row.target;
      }
    }
    L weight = step.size;
    for (int k = 0; k < row.correction_powers && !corrected; ++k) {
      shape.combine(row.target, value, weight, program.terms, row.correction[k]);
      value = row.target;
      weight *= scale;
    }
    const L time = step.time_at(scale * row.time);
    if constexpr (Shape::has_implicit) {
      if (row.diagonal != 0) {
        step.implicit_solves += ones(step.alive);
        shape.solve_implicit(row.target, time, step.size * row.diagonal, step);
      }
    }
    if (row.slow != slot::none || row.implicit != slot::none) {
      step.slow_evals += ones(step.alive);
      if (Shape::has_fast && program.single_rate) step.fast_evals += ones(step.alive);
      shape.evaluate(row.target, time, {row.slow, row.implicit, program.single_rate});
    }
    if constexpr (Shape::takes_rosenbrock_rows) {
      if (row.feedback.begin == row.feedback.end) continue;
      if (r == rows.begin) shape.linearise(step, step.size * program.gamma);
      step.implicit_solves += ones(step.alive);
      shape.combine(row.slow, slot::none, L(1), program.terms, row.feedback);
      shape.solve_linear(row.slow);
    }
  }
}

}  // namespace restage::detail
