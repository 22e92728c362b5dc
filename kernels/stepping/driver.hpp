// The time loop of one pack. All that a step needs runs on whole registers. Scalar code takes
// instances in and out, and sees to those that reach a stop, an output or an event.
#pragma once

#include <restage/kernels/stepping/admission.hpp>
#include <restage/kernels/stepping/events.hpp>
#include <restage/kernels/stepping/judging.hpp>
#include <restage/kernels/substeps/single_rate.hpp>

namespace restage::detail {

/// The most fixed steps that are one attempt. It bounds the wait for a pause.
inline constexpr int longest_attempt = 1024;

template <class Shape, class Work>
class Driver {
  using Group = Cohort<Shape, Work>;
  using L = typename Group::L;
  using T = typename Group::T;
  using W = typename Group::W;
  using Mask = typename Group::Mask;

 public:
  KOKKOS_FUNCTION Driver(Shape& shape, const Work& batch, Step<L>& step)
      : cohort_(shape, batch, step) {
    if constexpr (Shape::may_be_stiff) step.stiff = cohort_.plan.always_stiff;
  }

  /// `next()` gives an instance that nobody else has, or a negative number if none is left.
  template <class Next>
  KOKKOS_FUNCTION void run(Next& next) {
    Admission<Group> admission(cohort_);
    while (admission.fill_lanes(next)) {
      do {
        attempt();
      } while (!any(admission.leaving()));
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION void attempt() {
    const Aim<L> aim = aim_now(cohort_);
    const Program<T>& program = set_up_step(aim);
    if (!any(cohort_.stepping)) return;
    if constexpr (Shape::has_event) read_first_events();
    const L steps = take_step(program, aim);
    [[maybe_unused]] const auto suspicion = judge(program);
    if constexpr (Shape::has_event) {
      if (any(cohort_.stepping)) follow_events(cohort_, program);
    } else if constexpr (Shape::interpolates) {
      if (passes_outputs()) follow_outputs(cohort_, program);
    }
    commit(program, steps);
    if constexpr (Shape::may_switch) {
      if (any(suspicion.due)) act_on(cohort_, suspicion);
    }
  }

  KOKKOS_INLINE_FUNCTION OnlyIf<Shape::may_switch, Suspicion<L>> judge(const Program<T>& program) {
    [[maybe_unused]] const Mask tried = cohort_.stepping;
    [[maybe_unused]] const L evaluations = cohort_.step.fast_evals;
    judge_attempts(cohort_, program);
    if constexpr (Shape::may_switch) {
      if (cohort_.plan.switches) return suspect(cohort_, tried, evaluations);
    }
    return {};
  }

  /// Lanes that need the alternate program to close on a wall go first, while the others wait.
  KOKKOS_INLINE_FUNCTION const Program<T>& set_up_step(const Aim<L>& aim) {
    const Plan<T>& plan = cohort_.plan;
    Course<L>& course = cohort_.course;
    course.step_towards(plan, cohort_.shape.adaptive(), aim.target);
    check_limits();
    cohort_.stepping = cohort_.running();
    bool alternate = false;
    if constexpr (Shape::may_switch) {
      if (plan.switches) {
        take_turns(cohort_);
        alternate = plan.single_rate && cohort_.step.stiff;
      }
    }
    if (Shape::takes_rows && plan.program.reach > 1) {
      const Mask closing = cohort_.stepping && convert<L>(plan.program.reach * course.size >
                                                          course.now.until(aim.wall));
      alternate = any(closing);
      if (alternate) cohort_.stepping = closing;
    }

    Step<L>& step = cohort_.step;
    step.alive = cohort_.stepping;
    step.t = start_time(cohort_, aim);
    step.size = where(step.alive, cohort_.directed(course.size), 0);
    step.failure = 0;
    if (plan.direction > 0) {
      step.latest = aim.latest;
    } else {
      step.earliest = -aim.latest;
    }
    if constexpr (Shape::may_adapt) {
      step.end = where(step.alive, step.confine(cohort_.directed(course.end.t)), step.t);
      step.doubts = plan.adaptive;
      if (plan.adaptive && !plan.single_rate) {
        step.fast_error = 0;
        step.fast_step = static_cast<T>(plan.direction) * cohort_.pace.fast_step;
        step.fast_tolerance = cohort_.pace.fast_tolerance;
        step.substeps = cohort_.pace.substeps;
        step.least_fast_step = cohort_.directed(course.resolution());
      }
    }
    return alternate ? plan.alternate : plan.program;
  }

  KOKKOS_INLINE_FUNCTION void check_limits() {
    const Course<L>& course = cohort_.course;
    auto spent = cohort_.counters.steps >= cohort_.step_limit ||
                 cohort_.counters.fast_evals >= cohort_.fast_eval_limit;
    if constexpr (Shape::has_event) {
      // Without an end, the time itself runs out.
      const auto late = cohort_.running() &&
                        convert<L>(!(course.end.t < Kokkos::Experimental::finite_max_v<T> / 4));
      cohort_.for_each(late, [&](int l) {
        if (cohort_.t_end(l) == never) cohort_.set_status(l, Status::budget_spent);
      });
    }
    cohort_.stop(cohort_.running() && convert<L>(spent), Status::budget_spent);
    if (cohort_.shape.adaptive()) return;
    const W rounding = 4 * Kokkos::Experimental::epsilon_v<double> * abs(course.now.t);
    cohort_.stop(cohort_.running() && convert<L>(cohort_.plan.fixed_step <= rounding),
                 Status::step_too_small);
  }

  KOKKOS_INLINE_FUNCTION void read_first_events() {
    const L t = where(cohort_.stepping, cohort_.directed(cohort_.course.now.t), cohort_.step.t);
    cohort_.shape.first_events = cohort_.shape.event_values(slot::state, t);
    cohort_.shape.glimpsed = false;
  }

  /// Returns how many steps the attempt is.
  KOKKOS_INLINE_FUNCTION L take_step(const Program<T>& program,
                                     [[maybe_unused]] const Aim<L>& aim) {
    Shape& shape = cohort_.shape;
    Step<L>& step = cohort_.step;
    if constexpr (Shape::may_adapt) {
      if (program.reused_slope != slot::none) renew_first_slope(program);
    }
    if constexpr (Shape::takes_rosenbrock_steps) {
      if (program.rosenbrock) {
        take_rosenbrock_step(shape, program, step);
        return 1;
      }
    }
    if constexpr (Shape::compiles_steps) {
      const Plan<T>& plan = cohort_.plan;
      if constexpr (Shape::may_adapt) {
        if (plan.compiled_steps && plan.adaptive) {
          const bool traced = Shape::has_event || passes_outputs();
          with_explicit_method(plan.inners[0].id, [&](auto method) {
            take_embedded_step<decltype(method)>(shape, program, step, traced);
          });
          return 1;
        }
      }
      if constexpr (!Shape::has_event && Shape::scope != Scope::light) {
        if (plan.compiled_steps) return take_many_steps(aim);
      }
    }
    if constexpr (Shape::may_adapt) {
      run_rows(shape, program, program.step, step, L(1));
    } else if constexpr (Shape::takes_rows) {
      run_rows_inline(shape, program, program.step, step, L(1), L(0));
    }
    return 1;
  }

  /// Their number depends on the instance alone, and never on a pause.
  KOKKOS_INLINE_FUNCTION L take_many_steps(const Aim<L>& aim) {
    const Plan<T>& plan = cohort_.plan;
    const Counters<W>& counters = cohort_.counters;
    const int stages = plan.inners[0].table.solution_stages;
    const W affordable = min(cohort_.step_limit - counters.steps,
                             ceil((cohort_.fast_eval_limit - counters.fast_evals) / stages));
    const W wanted = min(cohort_.course.whole_steps(plan, aim.target), affordable);
    L count = convert<L>(clamp(wanted, 1, plan.any_non_negative ? 1 : +longest_attempt));
    count = where(cohort_.stepping, count, 1);
    with_explicit_method(plan.inners[0].id, [&](auto method) {
      take_fixed_steps<decltype(method)>(cohort_.shape, cohort_.step, count);
    });
    cohort_.course.repeat_step(convert<W>(count));
    return count;
  }

  /// This is no work of an instance's own, because a neighbour or a pause may be the cause.
  KOKKOS_INLINE_FUNCTION void renew_first_slope(const Program<T>& program) {
    const Step<L>& step = cohort_.step;
    if (!cohort_.slope_is_stale && !any(step.alive && slope_time_ != step.t)) return;
    cohort_.shape.evaluate(slot::state, step.t, {program.slopes[0], slot::none, true});
    cohort_.slope_is_stale = false;
    slope_time_ = step.t;
  }

  KOKKOS_INLINE_FUNCTION bool passes_outputs() const {
    const Course<L>& course = cohort_.course;
    const Mask passes = convert<L>(course.now.until(cohort_.next_arrival) < course.size);
    return cohort_.plan.dense_output && any(cohort_.stepping && passes);
  }

  KOKKOS_INLINE_FUNCTION void commit(const Program<T>& program, const L& steps) {
    const Mask accepted = cohort_.stepping;
    Course<L>& course = cohort_.course;
    cohort_.shape.accept(accepted);
    assign_where(convert<W>(accepted), course.now, course.end);
    cohort_.counters.steps += convert<W>(where(accepted, steps, 0));
    if constexpr (Shape::may_be_stiff) {
      if (cohort_.step.stiff) cohort_.regimes.stiff_steps += convert<W>(ones(accepted));
    }
    if constexpr (Shape::may_adapt) {
      cohort_.pace.rejections = where(accepted, 0, cohort_.pace.rejections);
      if (program.reused_slope != slot::none) {
        cohort_.shape.copy_where(accepted, program.slopes[0], program.reused_slope);
        slope_time_ = where(accepted, cohort_.step.end, slope_time_);
      }
    }
    const Mask arrived = accepted && convert<L>(course.now.until(cohort_.next_arrival) <= 0);
    if (any(arrived)) cohort_.for_each(arrived, [&](int l) { arrive(cohort_, l); });
  }

  Group cohort_;
  L slope_time_ = 0;  ///< of the slope that the next step would reuse
};

/// Advances the instances that `next()` gives.
template <class Shape, class Work, class Next>
KOKKOS_FUNCTION void drive(Shape& shape, const Work& batch, Next& next) {
  // The solves take its address, which must not drag the rest out of a GPU's registers.
  Step<typename Shape::Real> step;
  Driver<Shape, Work>(shape, batch, step).run(next);
}

/// Advances the only instance of a batch.
template <class Shape, class Work>
KOKKOS_FUNCTION void drive_one(Shape& shape, const Work& batch) {
  int taken = 0;
  auto next = [&taken] { return taken++ == 0 ? 0 : -1; };
  drive(shape, batch, next);
}

}  // namespace restage::detail
