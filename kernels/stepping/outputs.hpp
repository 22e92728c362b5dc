// Writes the outputs that lie inside the accepted steps.
#pragma once

#include <restage/kernels/stepping/aiming.hpp>
#include <restage/kernels/stepping/trace.hpp>

namespace restage::detail {

/// If interpolation cannot give an output, the step is taken again and ends on it.
template <class Group>
KOKKOS_FUNCTION void land_on_outputs(Group& cohort, const Trace<Group>& trace,
                                     const typename Group::Mask& lanes) {
  using W = typename Group::W;
  auto& course = cohort.course;
  course.step = where(convert<W>(lanes), max(course.step, course.size), course.step);
  cohort.counters.rejected += convert<W>(ones(lanes));
  cohort.for_each(lanes, [&](int l) {
    cohort.lanes[l].land_on_output = trace.pieces[l].next_output;
    take_aim(cohort, l);
  });
  cohort.stepping = cohort.stepping && !lanes;
}

/// Those in the trace's pieces, before each lane's `extent(lane)`.
template <class Group, class Extent>
KOKKOS_FUNCTION void write_outputs(Group& cohort, Trace<Group>& trace, const Extent& extent) {
  using L = typename Group::L;
  // The next piece must be long enough for its ends to differ.
  constexpr double reach = 1 + 2 * double{Kokkos::Experimental::epsilon_v<typename Group::T>};
  auto& shape = cohort.shape;
  while (true) {
    double positions[Group::width] = {};
    L due = 0;
    cohort.for_each(cohort.stepping, [&](int l) {
      const Piece& piece = trace.pieces[l];
      const double position = piece.ready ? trace.output_position(l) : never;
      if (!(position <= reach * piece.to && position < extent(l))) return;
      positions[l] = position;
      due.set(l, 1);
    });
    if (!any(due > 0)) return;
    trace.evaluate([&](int l) { return positions[l]; });
    if (cohort.plan.any_non_negative) {
      const auto too_low = due > 0 && shape.inspect(slot::stage).negatives > 1;
      if (any(too_low)) land_on_outputs(cohort, trace, too_low);
      shape.clip(slot::stage, slot::stage);
    }
    cohort.for_each(due > 0 && cohort.stepping, [&](int l) {
      const int output = trace.pieces[l].next_output++;
      shape.store(l, slot::stage, cohort.batch.outputs(cohort.lanes[l].instance, output));
    });
  }
}

/// Makes the outputs of the accepted steps count.
template <class Group>
KOKKOS_INLINE_FUNCTION void keep_outputs(Group& cohort, const Trace<Group>& trace) {
  cohort.for_each(cohort.stepping, [&](int l) {
    if (cohort.lanes[l].next_output == trace.pieces[l].next_output) return;
    cohort.lanes[l].next_output = trace.pieces[l].next_output;
    cohort.next_arrival.set(l, -never);
  });
}

/// For a model without events.
template <class Group, class T>
RESTAGE_RARE void follow_outputs(Group& cohort, const Program<T>& program) {
  Trace<Group> trace(cohort, program);
  while (true) {
    for (int l = 0; l < Group::width; ++l) {
      trace.pieces[l].wanted = holds(cohort.stepping, l) && trace.output_position(l) < 1;
    }
    if (!trace.advance()) break;
    write_outputs(cohort, trace, [](int /*lane*/) { return 1.0; });
    const auto failed = cohort.stepping && cohort.step.failure != 0;
    if (any(failed)) land_on_outputs(cohort, trace, failed);
  }
  keep_outputs(cohort, trace);
}

}  // namespace restage::detail
