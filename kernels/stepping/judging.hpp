// Decides which of the attempts are good, and how long the next should be.
#pragma once

#include <restage/kernels/stepping/positivity.hpp>
#include <restage/kernels/stepping/rosenbrock_step.hpp>
#include <restage/kernels/stepping/slow_step.hpp>

namespace restage::detail {

/// Compares the right-hand side at the solution for two neighbouring times, now and then, in the
/// lanes where the rounding of the model's time might matter.
template <class Group, class Mask>
RESTAGE_RARE void check_time(Group& cohort, const Mask& coarse, const Mask& costly) {
  const Mask suspects =
      coarse && (costly || cohort.lanes_where([&](int l) {
        return holds(coarse, l) && (Kokkos::fmod(cohort.counters.steps.get(l), 8.0) == 0 ||
                                    cohort.course.end.t.get(l) == cohort.t_end(l));
      }));
  if (!any(suspects)) return;
  const auto t = cohort.step.time_at(1);
  const auto before =
      cohort.by_lane([&](int l) { return Kokkos::nextafter(t.get(l), cohort.step.t.get(l)); });
  cohort.evaluate(slot::stage, slot::solution, t, suspects);
  cohort.evaluate(slot::known, slot::solution, before, suspects);
  const auto count =
      cohort.shape.read({Gauge::unresolved, slot::solution, slot::stage, slot::known}, t - before);
  cohort.stop(suspects && count != 0, Status::time_unresolved);
}

/// Runs the rows that improve the estimate, and measures the solution.
template <class Shape, class T, class L>
KOKKOS_INLINE_FUNCTION Inspection<L> measure_step(Shape& shape, const Program<T>& program,
                                                  Step<L>& step) {
  const bool adaptive = shape.adaptive();
  if constexpr (Shape::may_adapt) {
    if (program.estimate.begin < program.estimate.end)
      run_rows(shape, program, program.estimate, step, L(1));
  }
  // A step in which all lanes failed has left no solution to look at.
  if (!any(step.alive)) return {};
  Inspection<L> result =
      shape.inspect(slot::solution, adaptive ? slot::embedding : slot::none, program.check);
  step.fail(!is_finite(result.not_finite + (result.squared_error + result.squared_check)),
            Status::not_finite);
  result.squared_error = max(result.squared_error, result.squared_check);
  if constexpr (Shape::takes_rosenbrock_steps) {
    if (step.doubts && program.rosenbrock) doubt_rosenbrock_step(shape, step);
  }
  return result;
}

template <class Group, class T, class L>
KOKKOS_INLINE_FUNCTION void judge_adaptive_attempts(Group& cohort, const Program<T>& program,
                                                    const Inspection<L>& result) {
  using W = Wide<L>;
  const Plan<T>& plan = cohort.plan;
  const Step<L>& step = cohort.step;
  Course<L>& course = cohort.course;
  Pace<L>& pace = cohort.pace;
  const Estimates<L> errors = {result.squared_error, step.fast_error,
                               static_cast<T>(cohort.shape.unknowns())};
  const Verdict<L> verdict = judge(plan, program, errors, step.fast_evals, step.alive, pace);
  const auto accepted = step.alive && verdict.accepted;

  const W growth = convert<W>(verdict.growth);
  W size = course.size * growth;
  // A step cut short by a stop says nothing against the size wanted before.
  size = where(course.cut && growth >= 1, max(size, course.step), size);
  size = max(clamp(size, plan.min_step, plan.max_step), 2 * course.resolution());
  course.step = where(convert<W>(accepted), size, course.step);
  if (any(cohort.stepping && !accepted)) {
    const L cause = where(step.alive, static_cast<int>(Status::step_too_small), step.failure);
    reject(cohort, cohort.stepping && !accepted, cause, where(step.alive, verdict.growth, 0.25));
  }
  const bool has_substeps = Group::Shape::has_fast && !program.single_rate;
  pace.fast_step = where(step.alive, has_substeps ? abs(step.fast_step) : convert<L>(course.step),
                         pace.fast_step);

  const auto costly = step.fast_evals > 64;
  if (plan.any_non_negative) {
    keep_non_negative(cohort, result.negatives);
    finish_extinctions(cohort);
  }
  const L rounding = Kokkos::Experimental::epsilon_v<T> * abs(step.end);
  const auto coarse =
      cohort.stepping && rounding > (32 * plan.rtol) * min(abs(step.size), pace.fast_step);
  if (any(coarse)) check_time(cohort, coarse, costly);
}

/// Leaves `stepping` set in the lanes whose steps are good.
template <class Group, class T>
KOKKOS_INLINE_FUNCTION void judge_attempts(Group& cohort, const Program<T>& program) {
  auto& step = cohort.step;
  const auto result = measure_step(cohort.shape, program, step);
  cohort.attempts += ones(cohort.stepping);
  if (!cohort.shape.adaptive()) {
    step.fail(result.negatives > 0, Status::negative);
    if (any(cohort.stepping && !step.alive))
      reject(cohort, cohort.stepping && !step.alive, step.failure);
  } else if constexpr (Group::Shape::may_adapt) {
    judge_adaptive_attempts(cohort, program, result);
  }
  cohort.count_work();
}

}  // namespace restage::detail
