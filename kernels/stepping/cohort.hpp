// The instances that share a pack: all that their time loop keeps, but for their vectors.
//
// What every step needs is kept in whole registers, and the rest in a `Lane` for each instance.
#pragma once

#include <restage/kernels/stepping/batch.hpp>
#include <restage/kernels/stepping/controller.hpp>
#include <restage/kernels/stepping/course.hpp>

namespace restage::detail {

/// Those of `Progress`, in doubles, which hold them exactly.
template <class W>
struct Counters {
  W steps = 0, rejected = 0, fast_evals = 0, slow_evals = 0, implicit_solves = 0;
  W newton_iterations = 0;
};

/// What only the kernels with a stiff method keep. The first two are those of `Memory`.
template <class L>
struct Regimes {
  L regime = 0, until_look = 0;
  Wide<L> stiff_steps = 0;
  int waits = 0;  ///< attempts for which the lanes of the other method have stood still
};

struct EventRecord {
  EventMemory memory;
  std::int64_t count = 0;
  int latest = -1;
  std::uint32_t bits = 0;
};

/// What only adaptive steps and dense output keep.
struct Rarities {
  double window = 0;
  float clipped = 0;
  int overshoots = 0;
  int land_on_output = -1;
};

template <class Shape>
struct Lane : OnlyIf<Shape::may_adapt, Rarities> {
  static constexpr int vacant = -1;

  int instance = vacant;
  int next_output = 0, next_stop = 0;
  OnlyIf<Shape::has_event, EventRecord> events;
};

template <class CohortShape, class Work>
struct Cohort {
  using Shape = CohortShape;
  using L = typename Shape::Real;
  using T = typename L::Scalar;
  using W = Wide<L>;
  using Mask = typename L::Mask;
  static constexpr int width = L::count;

  Shape& shape;
  const Work& batch;
  const Plan<T>& plan;

  L status = static_cast<int>(Status::ok);
  Course<L> course;
  Aim<L> aim;
  OnlyIf<Shape::may_adapt, Pace<L>> pace;
  OnlyIf<Shape::may_be_stiff, Regimes<L>> regimes;
  Counters<W> counters;
  W step_limit = 0, fast_eval_limit = 0;
  W next_arrival = 0;  ///< the time of the next target or output
  L attempts = 0;      ///< since the instance came
  Lane<Shape> lanes[width];

  Step<L>& step;
  Mask stepping = false;  ///< the lanes that take part in the attempt, and are good so far
  /// Whether a state has changed since the slope that the next step would reuse was taken.
  bool slope_is_stale = true;

  KOKKOS_FUNCTION Cohort(Shape& vectors, const Work& work, Step<L>& attempt)
      : shape(vectors), batch(work), plan(*work.plan), step(attempt) {}

  template <class Value>
  KOKKOS_INLINE_FUNCTION L by_lane(const Value& value) const {
    L result = 0;
    for (int l = 0; l < width; ++l) result.set(l, static_cast<T>(value(l)));
    return result;
  }
  template <class Condition>
  KOKKOS_INLINE_FUNCTION Mask lanes_where(const Condition& condition) const {
    return by_lane([&](int l) { return condition(l) ? 1 : 0; }) > 0;
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void for_each(const Mask& mask, const Body& body) const {
    const L chosen = ones(mask);
    for (int l = 0; l < width; ++l) {
      if (chosen.get(l) > 0) body(l);
    }
  }

  KOKKOS_INLINE_FUNCTION Mask running() const {
    return status == static_cast<int>(Status::running);
  }
  KOKKOS_INLINE_FUNCTION Status status_of(int l) const {
    return static_cast<Status>(status.get(l));
  }
  KOKKOS_INLINE_FUNCTION void set_status(int l, Status value) {
    status.set(l, static_cast<T>(value));
  }
  /// Ends these instances where they stand, without the attempt.
  KOKKOS_INLINE_FUNCTION void stop(const Mask& mask, Status cause) {
    status = where(mask, static_cast<int>(cause), status);
    stepping = stepping && !mask;
  }

  /// What the model sees of a course's time or step.
  KOKKOS_INLINE_FUNCTION L directed(const W& time) const {
    return convert<L>(plan.direction * time);
  }

  KOKKOS_INLINE_FUNCTION double t_end(int l) const {
    return plan.direction * batch.t_end(lanes[l].instance);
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
    counters.fast_evals += convert<W>(step.fast_evals);
    counters.slow_evals += convert<W>(step.slow_evals);
    if constexpr (Shape::has_implicit || Shape::takes_rosenbrock_steps) {
      counters.implicit_solves += convert<W>(step.implicit_solves);
    }
    if constexpr (Shape::has_implicit) {
      counters.newton_iterations += convert<W>(step.newton_iterations);
    }
    step.clear_work();
  }
};

}  // namespace restage::detail
