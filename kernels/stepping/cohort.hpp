// The instances that share a pack, and the attempt that they are making.
#pragma once

#include <restage/kernels/stepping/batch.hpp>
#include <restage/kernels/stepping/controller.hpp>

namespace restage::detail {

inline constexpr int max_rejections_in_a_row = 25;

template <class T>
struct Lane : Course<T> {
  static constexpr int vacant = -1;

  int instance = vacant;
  int attempts = 0;
  bool stepping = false;  ///< whether it takes part in the attempt, and that is good so far
  // These two hold if the attempt is accepted.
  int outputs_written = 0;
  Status outcome = Status::running;

  KOKKOS_INLINE_FUNCTION bool running() const {
    return instance != vacant && this->progress.status == Status::running;
  }

  KOKKOS_INLINE_FUNCTION void resize_step(const Plan<T>& plan, T growth) {
    double size = this->attempt.size * growth;
    // A step cut short by a stop says nothing against the size wanted before.
    if (this->attempt.cut && growth >= 1) size = max(size, this->progress.step);
    this->progress.step = max(clamp(size, plan.min_step, plan.max_step), 2 * this->resolution());
  }

  KOKKOS_FUNCTION void reject(const Plan<T>& plan, Status cause, double growth = 0.25) {
    Progress& own = this->progress;
    stepping = false;
    ++own.rejected;
    // An error that does not fall with the step may need one that is shorter by any power of ten.
    for (int k = 8; k < own.memory.rejections; ++k) growth /= 10;
    const double size = this->attempt.size * growth;
    // The step wanted is compared too, because rounding can stretch an attempt past the minimum.
    const bool at_minimum = min(this->attempt.size, own.step) <= plan.min_step;
    if (!plan.adaptive || at_minimum || size <= this->resolution() ||
        ++own.memory.rejections > max_rejections_in_a_row) {
      own.status = cause;
      return;
    }
    own.step = max(size, plan.min_step);
  }
};

template <class CohortShape, class Work>
struct Cohort {
  using Shape = CohortShape;
  using L = typename Shape::Real;
  using T = typename L::Scalar;
  using Mask = typename L::Mask;
  static constexpr int width = L::count;

  Shape& shape;
  const Work& batch;
  const Plan<T>& plan;
  Step<L> step;
  Lane<T> lanes[width];

  KOKKOS_FUNCTION Cohort(Shape& vectors, const Work& work)
      : shape(vectors), batch(work), plan(*work.plan) {}

  template <class Value>
  KOKKOS_INLINE_FUNCTION L by_lane(const Value& value) const {
    L result = 0;
    for (int l = 0; l < width; ++l) result.set(l, static_cast<T>(value(l)));
    return result;
  }
  template <class Condition>
  KOKKOS_INLINE_FUNCTION Mask lanes_where(const Condition& holds) const {
    return by_lane([&](int l) { return holds(l) ? 1 : 0; }) > 0;
  }

  /// What the model sees of a course's time or step.
  KOKKOS_INLINE_FUNCTION T directed(double time) const {
    return static_cast<T>(plan.direction * time);
  }

  KOKKOS_INLINE_FUNCTION double output_time(int output) const {
    return output < batch.schedule.output_count ? plan.direction * batch.schedule.outputs[output]
                                                : never;
  }

  /// The whole right-hand side, which counts as work in these lanes.
  KOKKOS_INLINE_FUNCTION void evaluate(int slope, int vector, const L& t, const Mask& wanted) {
    shape.evaluate(vector, t, {slope, slot::none, true});
    step.slow_evals += ones(wanted);
    if (Shape::has_fast) step.fast_evals += ones(wanted);
  }

  /// Moves the work from `step` to the instances' counters.
  KOKKOS_INLINE_FUNCTION void count_work() {
    for (int l = 0; l < width; ++l) {
      Progress& progress = lanes[l].progress;
      progress.fast_evals += static_cast<std::int64_t>(step.fast_evals.get(l));
      progress.slow_evals += static_cast<std::int64_t>(step.slow_evals.get(l));
      progress.implicit_solves += static_cast<std::int64_t>(step.implicit_solves.get(l));
      progress.newton_iterations += static_cast<std::int64_t>(step.newton_iterations.get(l));
    }
    step.clear_work();
  }

  KOKKOS_INLINE_FUNCTION Status failure(int l) const {
    return static_cast<Status>(step.failure.get(l));
  }

  /// Gives the state to the outputs that a lane has reached, but NaN to those before `earliest`.
  KOKKOS_INLINE_FUNCTION void write_reached_outputs(int l, double earliest = -never) {
    Lane<T>& lane = lanes[l];
    int& next = lane.progress.memory.next_output;
    for (; lane.until(output_time(next)) <= 0; ++next) {
      shape.store(l, output_time(next) < earliest ? slot::none : slot::state,
                  batch.outputs(lane.instance, next));
    }
  }

  /// Chooses where the step of each running lane ends.
  KOKKOS_INLINE_FUNCTION void plan_attempts() {
    OwnJumps jumps[width];
    if constexpr (Shape::has_discontinuities) find_jumps(jumps);
    for (int l = 0; l < width; ++l) {
      if (lanes[l].running()) lanes[l].plan_attempt(plan, batch.schedule, jumps[l]);
    }
  }

 private:
  /// The model is asked on both sides of the time, because on a jump its answer hangs on rounding.
  KOKKOS_FUNCTION void find_jumps(OwnJumps (&jumps)[width]) {
    const L t = by_lane([&](int l) { return directed(lanes[l].progress.t); });
    const L margin = 2 * jump_margin(t);
    for (int side = -1; side <= 1; side += 2) {
      const auto times = as_state(shape.model.discontinuities(t + side * margin));
      for (const L& time : times.value) {
        for (int l = 0; l < width; ++l) {
          const double onward = plan.direction * time.get(l);
          if (lanes[l].until(onward) > 0) {
            jumps[l].next = min(jumps[l].next, onward);
          } else {
            jumps[l].last = max(jumps[l].last, onward);
          }
        }
      }
    }
  }
};

}  // namespace restage::detail
