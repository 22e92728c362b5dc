// One instance's way through time: its clock, and where its next step ends.
#pragma once

#include <restage/kernels/plan/plan.hpp>
#include <restage/kernels/stepping/event_search.hpp>

namespace restage::detail {

/// The times that all instances of a call share.
struct Schedule {
  const Stop* stops = nullptr;
  const double* outputs = nullptr;
  int output_count = 0;
};

template <class T>
struct Attempt {
  double size = 0;
  double end = 0, end_low = 0;  ///< the clock after the step
  T start = 0, latest = 0;      ///< the range of times that the model may see
  bool cut = false;             ///< shorter than the controller wanted
  bool closing = false;
};

/// The clock is a sum of two doubles in either precision, so that it does not drift.
template <class T>
struct Course {
  Progress progress;
  double t_end = 0;
  Attempt<T> attempt;

  KOKKOS_INLINE_FUNCTION double until(double time) const {
    return (time - progress.t) - progress.memory.t_low;
  }

  /// Steps below this are lost in the rounding of the times that a model sees.
  KOKKOS_INLINE_FUNCTION double resolution() const {
    return 4 * Kokkos::Experimental::epsilon_v<double> * abs(progress.t);
  }

  KOKKOS_INLINE_FUNCTION void plan_attempt(const Plan<T>& plan, const Schedule& schedule) {
    constexpr double never = Kokkos::Experimental::infinity_v<double>;
    Memory& memory = progress.memory;
    const Stop* const stops = schedule.stops;
    while (memory.next_stop < plan.stop_count && stops[memory.next_stop].time <= progress.t) {
      ++memory.next_stop;
    }
    const Stop stop =
        memory.next_stop < plan.stop_count ? stops[memory.next_stop] : Stop{never, never};

    double target = min(t_end, stop.time);
    const int output = plan.dense_output ? memory.land_on_output : memory.next_output;
    if (output >= memory.next_output && output < schedule.output_count) {
      target = min(target, schedule.outputs[output]);
    }
    step_towards(plan, target);

    // At a discontinuity, the model sees only times on the side of the step.
    const double wall = min(stop.next_jump, plan.stay_within_span ? t_end : never);
    attempt.closing = plan.program.reach > 1 && plan.program.reach * attempt.size > until(wall);
    attempt.start = static_cast<T>(progress.t);
    attempt.latest = static_cast<T>(wall);
    if (plan.stop_count > 0) {
      constexpr T beyond = Kokkos::Experimental::infinity_v<T>;
      if (wall == stop.next_jump) attempt.latest = Kokkos::nextafter(attempt.latest, -beyond);
      if (memory.next_stop > 0 && stops[memory.next_stop - 1].next_jump == progress.t) {
        attempt.start = Kokkos::nextafter(attempt.start, beyond);
      }
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION void step_towards(const Plan<T>& plan, double target) {
    const double wanted = plan.adaptive ? progress.step : plan.fixed_step;
    const double remaining = until(target);
    const EventSearch& event = progress.memory.event;
    attempt.size = event.width > 0 ? min(wanted, step_to_event(event)) : wanted;
    // A step takes in a remainder that only rounding has left.
    const double slack = 2 * Kokkos::Experimental::epsilon_v<double> * abs(target);
    if (remaining <= attempt.size + (event.width > 0 ? slack : slack + 1e-10 * wanted)) {
      attempt.size = remaining;
      attempt.end = target;
      attempt.end_low = 0;
    } else {
      const bool two_left = plan.adaptive && event.width == 0 && remaining < 2 * wanted;
      if (two_left) attempt.size = max(remaining / 2, plan.min_step);
      const double increment = attempt.size + progress.memory.t_low;
      attempt.end = progress.t + increment;
      const double added = attempt.end - progress.t;
      attempt.end_low = (progress.t - (attempt.end - added)) + (increment - added);
    }
    attempt.cut = attempt.size < wanted;
  }
};

}  // namespace restage::detail
