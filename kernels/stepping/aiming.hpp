// What lies ahead of an instance: its end, its stops, its jumps and its outputs.
#pragma once

#include <restage/kernels/stepping/cohort.hpp>

namespace restage::detail {

/// Gives the state to the outputs that a lane has reached, but NaN to those before `earliest`.
template <class Group>
KOKKOS_INLINE_FUNCTION void write_reached_outputs(Group& cohort, int l, double earliest = -never) {
  const Clock<double> now = cohort.course.clock(l);
  auto& lane = cohort.lanes[l];
  for (int& next = lane.next_output; now.until(cohort.output_time(next)) <= 0; ++next) {
    cohort.shape.store(l, cohort.output_time(next) < earliest ? slot::none : slot::state,
                       cohort.batch.outputs(lane.instance, next));
  }
}

/// Sets a lane's aim from its time.
template <class Group>
KOKKOS_INLINE_FUNCTION void take_aim(Group& cohort, int l) {
  using T = typename Group::T;
  const Plan<T>& plan = cohort.plan;
  const Stop* const stops = cohort.batch.schedule.stops;
  const Clock<double> now = cohort.course.clock(l);
  auto& lane = cohort.lanes[l];
  while (lane.next_stop < plan.stop_count && now.until(stops[lane.next_stop].time) <= 0) {
    ++lane.next_stop;
  }
  const Stop stop = lane.next_stop < plan.stop_count ? stops[lane.next_stop] : Stop{never, never};
  const double t_end = cohort.t_end(l);
  int output = lane.next_output;
  if constexpr (Group::Shape::may_adapt) {
    if (plan.dense_output) output = lane.land_on_output;
  }
  const double landing = output >= lane.next_output ? cohort.output_time(output) : never;
  const double target = min(min(t_end, stop.time), landing);
  cohort.aim.target.set(l, target);
  cohort.next_arrival.set(l, min(target, cohort.output_time(lane.next_output)));

  // At a discontinuity, the model sees only times on the side of the step.
  constexpr T beyond = Kokkos::Experimental::infinity_v<T>;
  const double wall = min(stop.next_jump, plan.stay_within_span ? t_end : never);
  const bool at_jump = wall == stop.next_jump && wall < never;
  cohort.aim.wall.set(l, wall);
  cohort.aim.latest.set(
      l, at_jump ? Kokkos::nextafter(static_cast<T>(wall), -beyond) : static_cast<T>(wall));
  const double passed = lane.next_stop > 0 ? stops[lane.next_stop - 1].next_jump : never;
  cohort.aim.earliest.set(
      l, now.until(passed) <= 0 ? Kokkos::nextafter(static_cast<T>(passed), beyond) : -beyond);
}

/// The cohort's aim, narrowed by the instances' own jumps. The model is asked on both sides of the
/// time, because on a jump its answer hangs on rounding.
template <class Group, class L = typename Group::L>
KOKKOS_INLINE_FUNCTION Aim<L> aim_now(const Group& cohort) {
  Aim<L> aim = cohort.aim;
  if constexpr (Group::Shape::has_discontinuities) {
    using W = Wide<L>;
    const Clock<W>& now = cohort.course.now;
    const L t = cohort.directed(now.t);
    W last = -never;
    W next = +never;
    for (int side = -1; side <= 1; side += 2) {
      const auto times =
          as_state(cohort.shape.model.discontinuities(t + 2 * side * jump_margin(t)));
      for (const L& time : times.value) {
        const W onward = cohort.plan.direction * convert<W>(time);
        const auto ahead = now.until(onward) > 0;
        next = where(ahead, min(next, onward), next);
        last = where(ahead, last, max(last, onward));
      }
    }
    aim.target = min(aim.target, next);
    aim.wall = min(aim.wall, next);
    // The model's parts may round its jumps otherwise. Without a jump, these bounds are NaN.
    aim.latest = min(aim.latest, convert<L>(next) - jump_margin(convert<L>(next)));
    aim.earliest = max(aim.earliest, convert<L>(last) + jump_margin(convert<L>(last)));
  }
  return aim;
}

/// The time that the model sees at the start of a step.
template <class Group, class L>
KOKKOS_INLINE_FUNCTION L start_time(const Group& cohort, const Aim<L>& aim) {
  const L onward = clamp(convert<L>(cohort.course.now.t), aim.earliest, aim.latest);
  return static_cast<typename L::Scalar>(cohort.plan.direction) * onward;
}

/// For a lane whose step has reached or passed what it aimed at.
template <class Group>
KOKKOS_INLINE_FUNCTION void arrive(Group& cohort, int l) {
  write_reached_outputs(cohort, l);
  if (cohort.status_of(l) != Status::running) return;
  if (cohort.course.clock(l).until(cohort.t_end(l)) <= 0) return cohort.set_status(l, Status::ok);
  take_aim(cohort, l);
}

}  // namespace restage::detail
