// The slow step of every method family and every shape of model.
#pragma once

#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

/// Runs rows of a program. A shape supplies `combine`, `solve_fast`, `solve_implicit` and
/// `evaluate`; see `Row` for what they add up to. Dense output gives the position from which its
/// fast solve goes on as `resume`.
template <class Shape, class T, class L>
KOKKOS_INLINE_FUNCTION void run_rows_inline(Shape& shape, const Program<T>& program, Range rows,
                                            Step<L>& step, const L& scale, const L& resume) {
  bool fed = false;
  for (int r = rows.begin; r < rows.end && any(step.alive); ++r) {
    const Row<T>& row = program.rows[r];
    int value = row.source;
    bool corrected = fed;
    if constexpr (Shape::has_fast) {
      if (row.substeps > 0) {
        corrected = shape.solve_fast(row, program.terms, resume + row.from, scale * row.to, step);
        value = row.target;
      }
    }
    L weight = step.size;
    for (int k = 0; k < row.correction_powers && !corrected; ++k) {
      shape.combine(row.target, value, weight, program.terms, row.correction[k]);
      value = row.target;
      weight *= scale;
    }
    const bool reused =
        Shape::may_adapt && row.slow != slot::none && row.slow == program.reused_slope;
    const L time = reused ? step.end : step.time_at(scale * row.time);
    if constexpr (Shape::has_implicit) {
      if (row.diagonal != 0) {
        step.implicit_solves += ones(step.alive);
        shape.solve_implicit(row, time, step.size * row.diagonal, step);
      }
    }
    fed = Shape::is_grid && Shape::may_adapt && row.feeds_next;
    if (row.slow != slot::none || row.implicit != slot::none) {
      step.slow_evals += ones(step.alive);
      if (Shape::has_fast && program.single_rate) step.fast_evals += ones(step.alive);
      const Slopes slopes = {row.slow, row.implicit, Shape::may_adapt && program.single_rate};
      if (!fed) {
        shape.evaluate(row.target, time, slopes);
      } else if constexpr (Shape::is_grid) {
        const Row<T>& next = program.rows[r + 1];
        const Combination<T> sum = {next.target, next.source, program.terms, next.correction[0]};
        shape.evaluate(row.target, time, slopes, &sum, step.size);
      }
      if constexpr (Shape::has_event) {
        if (!shape.plan->adaptive && r < program.step.end) shape.glance(row.target, time);
      }
    }
  }
}

/// One copy for a step, its estimate and its dense output.
template <class Shape, class T, class L>
__attribute__((noinline)) KOKKOS_FUNCTION void run_rows(Shape& shape, const Program<T>& program,
                                                        Range rows, Step<L>& step, const L& scale,
                                                        const L& resume = 0) {
  run_rows_inline(shape, program, rows, step, scale, resume);
}

}  // namespace restage::detail
