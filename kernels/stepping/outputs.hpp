// Writes the outputs that lie inside the accepted steps.
#pragma once

#include <restage/kernels/stepping/trace.hpp>

namespace restage::detail {

/// The position of a lane's next output, as a fraction of its step.
template <class Group>
KOKKOS_INLINE_FUNCTION double next_output(const Group& cohort, int l) {
  const auto& lane = cohort.lanes[l];
  return lane.until(cohort.output_time(lane.outputs_written)) / lane.attempt.size;
}

/// If interpolation cannot give an output, the step is taken again and ends on it.
template <class T>
KOKKOS_INLINE_FUNCTION void land_on_output(Lane<T>& lane) {
  lane.stepping = false;
  ++lane.progress.rejected;
  lane.progress.step = max(lane.progress.step, lane.attempt.size);
  lane.progress.memory.land_on_output = lane.outputs_written;
}

/// Those in the trace's pieces, before each lane's `extent(lane)`.
template <class Group, class Extent>
KOKKOS_FUNCTION void write_outputs(Group& cohort, Trace<Group>& trace, const Extent& extent) {
  using L = typename Group::L;
  // The next piece must be long enough for its ends to differ.
  constexpr double reach = 1 + 2 * double{Kokkos::Experimental::epsilon_v<typename Group::T>};
  auto& shape = cohort.shape;
  while (true) {
    double positions[Group::width];
    for (int l = 0; l < Group::width; ++l) {
      const Piece& piece = trace.pieces[l];
      const double position =
          piece.ready && cohort.lanes[l].stepping ? next_output(cohort, l) : never;
      positions[l] = position <= reach * piece.to && position < extent(l) ? position : -1;
    }
    if (!any(cohort.lanes_where([&](int l) { return positions[l] >= 0; }))) return;
    trace.evaluate([&](int l) { return positions[l]; });
    L negatives = 0;
    if (cohort.plan.any_non_negative) {
      negatives = shape.inspect(slot::stage, slot::none).negatives;
      shape.clip(slot::stage, slot::stage);
    }
    for (int l = 0; l < Group::width; ++l) {
      auto& lane = cohort.lanes[l];
      if (positions[l] < 0) continue;
      if (negatives.get(l) > 1) {
        land_on_output(lane);
      } else {
        shape.store(l, slot::stage, cohort.batch.outputs(lane.instance, lane.outputs_written++));
      }
    }
  }
}

}  // namespace restage::detail
