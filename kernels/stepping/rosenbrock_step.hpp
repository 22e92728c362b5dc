// A step of a Rosenbrock method on the whole right-hand side, for every shape.
#pragma once

#include <restage/kernels/shapes/pack.hpp>
#include <restage/kernels/substeps/single_rate.hpp>

namespace restage::detail {

/// Stage i leaves the table's u_i over H as its slope.
template <class Shape, class T, class L>
__attribute__((noinline)) KOKKOS_FUNCTION void take_rosenbrock_step(Shape& shape,
                                                                    const Program<T>& program,
                                                                    Step<L>& step) {
  const StageTable<T>& table = shape.plan->inners[1].table;
  const int last = table.stages - 1;
  shape.linearise(slot::state, step.t, step.size * table.gamma, step);
  const bool drifts = shape.find_drift(step);
  for (int i = 0; i <= last + (program.check != slot::none ? 1 : 0) && any(step.alive); ++i) {
    const int slope = slot::first_slope + i;
    const int argument = i == 0 ? slot::state : i == last ? slot::embedding : slot::stage;
    const L time = step.time_at(table.c[i]);
    shape.begin_stage(table, i, argument, step.size, drifts);
    shape.evaluate(argument, time, {slope, slot::none, true});
    count_whole_slopes<Shape>(step, ones(step.alive));
    if (!shape.adaptive()) shape.glance(argument, time);

    shape.add(slope, slot::side, table.gamma, slope);
    const bool doubts = i == 0 && step.doubts;
    if (doubts) shape.copy(slot::side, slope);
    shape.solve_linear(slope);
    step.implicit_solves += ones(step.alive);
    if (doubts) {
      const L pinned = shape.read({Gauge::pinned, slot::state, slot::side, slope}, step.size);
      step.fail(pinned > 0, Status::step_too_small);
    }
    if (i == last) shape.add(slot::solution, slot::embedding, step.size, slope);
    // Errors inside steps do not add up, so this one needs none of the controller's strictness.
    if (i > last) shape.add(program.check, slot::solution, step.size / 8, slope);
  }
}

/// Fails a finished step that is too long for a growing mode at either of its ends.
template <class Shape, class L>
KOKKOS_FUNCTION void doubt_rosenbrock_step(Shape& shape, Step<L>& step) {
  step.fail(shape.hides_growth(slot::solution), Status::step_too_small);
  const auto stirring =
      step.alive && shape.read({Gauge::stirring, slot::state, slot::solution}) > 0;
  if (!any(stirring)) return;
  shape.linearise(slot::solution, step.end, step.size * shape.plan->inners[1].table.gamma, step);
  step.fail(stirring && shape.hides_growth(slot::solution), Status::step_too_small);
}

}  // namespace restage::detail
