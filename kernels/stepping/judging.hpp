// Decides which of the attempts are good.
#pragma once

#include <restage/kernels/stepping/positivity.hpp>
#include <restage/kernels/stepping/slow_step.hpp>

namespace restage::detail {

/// Whether the rounding of the model's time might matter, and it is time to look.
template <class T>
KOKKOS_INLINE_FUNCTION bool suspects_time(const Plan<T>& plan, const Lane<T>& lane) {
  const Memory& memory = lane.progress.memory;
  const double rounding = Kokkos::Experimental::epsilon_v<T> * abs(lane.attempt.end);
  return lane.stepping && rounding > 32 * plan.rtol * min(lane.attempt.size, memory.fast_step) &&
         (lane.progress.steps % 8 == 0 || memory.cost > 64 || lane.attempt.end == lane.t_end);
}

/// Compares the right-hand side at the solution for two neighbouring times.
template <class Group>
__attribute__((noinline)) KOKKOS_FUNCTION void check_time(Group& cohort) {
  using T = typename Group::T;
  const auto suspects = [&](int l) { return suspects_time(cohort.plan, cohort.lanes[l]); };
  const auto t = cohort.step.time_at(1);
  const auto before =
      cohort.by_lane([&](int l) { return Kokkos::nextafter(t.get(l), cohort.step.t.get(l)); });
  cohort.evaluate(slot::stage, slot::solution, t, cohort.lanes_where(suspects));
  cohort.evaluate(slot::known, slot::solution, before, cohort.lanes_where(suspects));
  const auto count =
      cohort.shape.read({Gauge::unresolved, slot::solution, slot::stage, slot::known}, t - before);
  for (int l = 0; l < Group::width; ++l) {
    if (!suspects(l) || count.get(l) == T(0)) continue;
    cohort.lanes[l].progress.status = Status::time_unresolved;
    cohort.lanes[l].stepping = false;
  }
}

/// Runs the rows that improve the estimate, and measures the solution.
template <class Shape, class T, class L>
KOKKOS_INLINE_FUNCTION Inspection<L> measure_step(Shape& shape, const Program<T>& program,
                                                  bool adaptive, Step<L>& step) {
  if (adaptive) run_rows(shape, program, program.estimate, step, L(1));
  // A step in which all lanes failed has left no solution to look at.
  if (!any(step.alive)) return {};
  Inspection<L> result = shape.inspect(slot::solution, adaptive ? slot::embedding : slot::none);
  if (program.check != slot::none) {
    const L second = shape.inspect(slot::solution, program.check).squared_error;
    result.squared_error = max(result.squared_error, second) + 0 * second;
  }
  step.fail(!is_finite(result.not_finite + result.squared_error), Status::not_finite);
  if constexpr (Shape::takes_rosenbrock_rows) {
    if (step.doubts && program.gamma != 0) doubt_rosenbrock_step(shape, program, step);
  }
  return result;
}

/// Leaves `stepping` set in the lanes whose steps are good.
template <class Group, class T>
KOKKOS_FUNCTION void judge_attempts(Group& cohort, const Program<T>& program) {
  const Plan<T>& plan = cohort.plan;
  auto& step = cohort.step;
  const auto result = measure_step(cohort.shape, program, plan.adaptive, step);
  bool suspect = false;
  for (int l = 0; l < Group::width; ++l) {
    Lane<T>& lane = cohort.lanes[l];
    if (!lane.stepping) continue;
    Memory& memory = lane.progress.memory;
    ++lane.attempts;
    memory.cost = static_cast<float>(step.fast_evals.get(l));
    if (cohort.failure(l) != Status::ok) {
      lane.reject(plan, cohort.failure(l));
    } else if (plan.adaptive) {
      const Estimates<T> errors = {result.squared_error.get(l), step.fast_error.get(l),
                                   cohort.shape.unknowns()};
      const Verdict<T> verdict = judge(plan, program, errors, lane.progress);
      if (verdict.accepted) {
        lane.resize_step(plan, verdict.growth);
      } else {
        lane.reject(plan, Status::step_too_small, verdict.growth);
      }
      const bool has_substeps = Group::Shape::has_fast && !program.single_rate;
      memory.fast_step = has_substeps ? abs(step.fast_step.get(l)) : lane.progress.step;
      suspect = suspect || suspects_time(plan, lane);
    }
  }
  if (plan.any_non_negative) keep_non_negative(cohort, result.negatives);
  if (plan.any_non_negative && plan.adaptive) finish_extinctions(cohort);
  if (suspect) check_time(cohort);
  cohort.count_work();
}

}  // namespace restage::detail
