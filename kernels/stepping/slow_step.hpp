// The slow step of every method family and every shape of model.
#pragma once

#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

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
