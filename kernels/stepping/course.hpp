// One instance's way through time: its clock, and where its next step ends.
//
// All times here are multiplied by the plan's direction, so that they always rise.
#pragma once

#include <restage/kernels/numbers/discrete.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

inline constexpr double never = Kokkos::Experimental::infinity_v<double>;

/// The times that all instances of a call share.
struct Schedule {
  const Stop* stops = nullptr;
  const double* outputs = nullptr;  ///< as the caller gave them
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

/// The discontinuities of an instance's own.
struct OwnJumps {
  double last = -never, next = never;
};

template <class X>
KOKKOS_INLINE_FUNCTION X jump_margin(const X& time) {
  using T = Scalar<X>;
  return 4 * Kokkos::Experimental::epsilon_v<T> * abs(time) + Kokkos::Experimental::norm_min_v<T>;
}

/// The clock is a sum of two doubles in either precision, so that it does not drift, and so that a
/// step can be far shorter than the rounding of the time.
template <class T>
struct Course {
  Progress progress;
  double t_end = 0;
  Attempt<T> attempt;

  KOKKOS_INLINE_FUNCTION double until(double time) const {
    return (time - progress.t) - progress.memory.t_low;
  }

  /// The clock's first word after a part of the attempt.
  KOKKOS_INLINE_FUNCTION double time_at(double fraction) const {
    return fraction == 1 ? attempt.end : progress.t + (part(fraction) + progress.memory.t_low);
  }

  /// Steps below this are lost in the rounding of the clock, or underflow.
  KOKKOS_INLINE_FUNCTION double resolution() const {
    return max(4 * epsilon * epsilon * abs(progress.t), 1e3 * Kokkos::Experimental::norm_min_v<T>);
  }

  KOKKOS_INLINE_FUNCTION void plan_attempt(const Plan<T>& plan, const Schedule& schedule,
                                           const OwnJumps& own) {
    Memory& memory = progress.memory;
    const Stop* const stops = schedule.stops;
    while (memory.next_stop < plan.stop_count && until(stops[memory.next_stop].time) <= 0) {
      ++memory.next_stop;
    }
    const Stop stop =
        memory.next_stop < plan.stop_count ? stops[memory.next_stop] : Stop{never, never};

    double target = min(min(t_end, stop.time), own.next);
    const int output = plan.dense_output ? memory.land_on_output : memory.next_output;
    if (output >= memory.next_output && output < schedule.output_count) {
      target = min(target, plan.direction * schedule.outputs[output]);
    }
    step_towards(plan, target);

    // At a discontinuity, the model sees only times on the side of the step.
    constexpr T beyond = Kokkos::Experimental::infinity_v<T>;
    const double jump = min(stop.next_jump, own.next);
    const double wall = min(jump, plan.stay_within_span ? t_end : never);
    attempt.closing = plan.program.reach > 1 && plan.program.reach * attempt.size > until(wall);
    attempt.start = static_cast<T>(progress.t);
    attempt.latest = static_cast<T>(wall);
    if (wall == jump && jump < never) attempt.latest = Kokkos::nextafter(attempt.latest, -beyond);
    if (memory.next_stop > 0 &&
        static_cast<T>(stops[memory.next_stop - 1].next_jump) == attempt.start) {
      attempt.start = Kokkos::nextafter(attempt.start, beyond);
    }
    // A model computes its own jumps, and its parts may round them otherwise.
    if (own.next < never)
      attempt.latest =
          min(attempt.latest, static_cast<T>(own.next) - jump_margin(static_cast<T>(own.next)));
    if (own.last > -never)
      attempt.start =
          max(attempt.start, static_cast<T>(own.last) + jump_margin(static_cast<T>(own.last)));
    attempt.start = min(attempt.start, attempt.latest);
  }

  KOKKOS_INLINE_FUNCTION void shorten_attempt(double fraction) {
    if (fraction < 1) end_after(part(fraction));
  }

 private:
  static constexpr double epsilon = Kokkos::Experimental::epsilon_v<double>;

  /// Rounded by itself, so that no compiler fuses it into one sum and not into another.
  KOKKOS_INLINE_FUNCTION double part(double fraction) const {
    return Kokkos::fma(fraction, attempt.size, 0.0);
  }

  KOKKOS_INLINE_FUNCTION void step_towards(const Plan<T>& plan, double target) {
    const double wanted = plan.adaptive ? progress.step : plan.fixed_step;
    const double remaining = until(target);
    // A step takes in a remainder that only rounding has left.
    const double slack = min(2 * epsilon * abs(target), plan.adaptive ? wanted / 100 : wanted);
    if (remaining <= wanted + (slack + 1e-10 * wanted)) {
      attempt.size = remaining;
      attempt.end = target;
      attempt.end_low = 0;
    } else {
      const bool two_left = plan.adaptive && remaining < 2 * wanted;
      end_after(two_left ? max(remaining / 2, plan.min_step) : wanted);
    }
    attempt.cut = attempt.size < wanted;
  }

  KOKKOS_INLINE_FUNCTION void end_after(double size) {
    const double increment = size + progress.memory.t_low;
    attempt.size = size;
    attempt.end = progress.t + increment;
    const double added = attempt.end - progress.t;
    attempt.end_low = (progress.t - (attempt.end - added)) + (increment - added);
  }
};

}  // namespace restage::detail
