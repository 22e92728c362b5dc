// Instances on their way into and out of the lanes. A lane whose instance has left takes the next.
#pragma once

#include <restage/kernels/stepping/stiffness.hpp>

namespace restage::detail {

template <class Group>
class Admission {
  using L = typename Group::L;
  using T = typename Group::T;
  using W = typename Group::W;
  using Mask = typename Group::Mask;
  using Shape = typename Group::Shape;
  static constexpr int vacant = Lane<Shape>::vacant;

 public:
  KOKKOS_FUNCTION explicit Admission(Group& cohort) : cohort_(cohort) {}

  /// The lanes whose instances have ended, or have had their share of this launch.
  KOKKOS_INLINE_FUNCTION Mask leaving() const {
    const int allowed = cohort_.batch.attempts;
    const Mask paused = allowed > 0 ? cohort_.attempts >= allowed : Mask(false);
    return occupied_ > 0 && (!cohort_.running() || paused);
  }

  /// Returns whether any lane has an instance. `next()` gives one that nobody else has, or a
  /// negative number if none is left.
  template <class Next>
  KOKKOS_FUNCTION bool fill_lanes(Next& next) {
    do {
      bool admitted = false;
      cohort_.for_each(leaving() || occupied_ == 0, [&](int l) {
        if (cohort_.lanes[l].instance != vacant) release(l);
        const int instance = drained_ ? vacant : next();
        drained_ = instance < 0;
        if (drained_) return;
        admit(l, instance);
        admitted = true;
      });
      if (admitted && !cohort_.batch.resumes) start();
    } while (any(leaving()));
    return any(occupied_ > 0);
  }

 private:
  /// Calls `visit(lanes, member)` for each number that is kept in a register as it is.
  template <class AnyProgress, class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_number(AnyProgress& progress, const Visit& visit) {
    auto& counters = cohort_.counters;
    visit(counters.steps, progress.steps);
    visit(counters.rejected, progress.rejected);
    visit(counters.fast_evals, progress.fast_evals);
    visit(counters.slow_evals, progress.slow_evals);
    if constexpr (Shape::has_implicit || Shape::takes_rosenbrock_steps) {
      visit(counters.implicit_solves, progress.implicit_solves);
    }
    if constexpr (Shape::has_implicit)
      visit(counters.newton_iterations, progress.newton_iterations);
    if constexpr (Shape::may_adapt) {
      auto& pace = cohort_.pace;
      visit(cohort_.course.step, progress.step);
      visit(pace.fast_step, progress.memory.fast_step);
      visit(pace.fast_tolerance, progress.memory.fast_tolerance);
      visit(pace.substeps, progress.memory.substeps);
      visit(pace.rejections, progress.memory.rejections);
    }
    if constexpr (Shape::may_be_stiff) {
      visit(cohort_.regimes.regime, progress.memory.regime);
      visit(cohort_.regimes.until_look, progress.memory.until_look);
      visit(cohort_.regimes.stiff_steps, progress.stiff_steps);
    }
  }

  /// The same for what a `Lane` keeps.
  template <class AnyProgress, class Visit>
  static KOKKOS_INLINE_FUNCTION void for_each_rarity(Lane<Shape>& lane, AnyProgress& progress,
                                                     const Visit& visit) {
    auto& memory = progress.memory;
    visit(lane.next_output, memory.next_output);
    visit(lane.next_stop, memory.next_stop);
    if constexpr (Shape::may_adapt) {
      visit(lane.window, memory.window);
      visit(lane.clipped, memory.clipped);
      visit(lane.overshoots, memory.overshoots);
      visit(lane.land_on_output, memory.land_on_output);
    }
    if constexpr (Shape::has_event) {
      visit(lane.events.memory, memory.event);
      visit(lane.events.count, progress.events);
      visit(lane.events.latest, progress.event);
      visit(lane.events.bits, progress.event_bits);
    }
  }

  KOKKOS_FUNCTION void admit(int l, int instance) {
    const auto& batch = cohort_.batch;
    const Progress& progress = batch.progress[instance];
    const double direction = cohort_.plan.direction;
    Lane<Shape>& lane = cohort_.lanes[l];
    lane.instance = instance;
    occupied_.set(l, 1);
    cohort_.attempts.set(l, 0);
    cohort_.slope_is_stale = true;
    cohort_.set_status(l, progress.status);
    cohort_.course.now.t.set(l, direction * progress.t);
    cohort_.course.now.low.set(l, direction * progress.memory.t_low);
    cohort_.step_limit.set(l, static_cast<double>(progress.memory.step_limit));
    cohort_.fast_eval_limit.set(l, static_cast<double>(progress.memory.fast_eval_limit));
    for_each_number(progress, [&](auto& lanes, const auto& member) {
      lanes.set(l, static_cast<Scalar<std::remove_reference_t<decltype(lanes)>>>(member));
    });
    for_each_rarity(lane, progress, [](auto& own, const auto& member) { own = member; });
    // Lanes that may never get an instance compute with the first one's values and time.
    for (int other = l; other < (padded_ ? l + 1 : Group::width); ++other) {
      cohort_.shape.load(other, batch.models[instance * batch.model_stride],
                         batch.states(instance));
      cohort_.aim.earliest.set(other, static_cast<T>(direction * progress.t));
      cohort_.aim.latest.set(other, static_cast<T>(direction * progress.t));
    }
    padded_ = true;
    if (!batch.resumes) begin_call(l, progress);
    take_aim(cohort_, l);
  }

  KOKKOS_INLINE_FUNCTION bool is_endless(int l) const {
    return Shape::has_event && cohort_.t_end(l) == never && cohort_.plan.max_steps_without_end > 0;
  }
  KOKKOS_INLINE_FUNCTION std::int64_t step_budget(int l) const {
    return is_endless(l) ? cohort_.plan.max_steps_without_end : cohort_.plan.max_steps;
  }

  KOKKOS_INLINE_FUNCTION void begin_call(int l, const Progress& progress) {
    Lane<Shape>& lane = cohort_.lanes[l];
    Course<L>& course = cohort_.course;
    cohort_.step_limit.set(l, static_cast<double>(progress.steps + step_budget(l)));
    cohort_.fast_eval_limit.set(
        l, static_cast<double>(progress.fast_evals + cohort_.plan.max_fast_evals));
    lane.next_output = lane.next_stop = 0;
    if constexpr (Shape::may_adapt) {
      // The caller may have mended a failed instance, and the steps that failed are no guide.
      if (progress.status != Status::ok && progress.status != Status::event) course.step.set(l, 0);
      cohort_.pace.rejections.set(l, 0);
      lane.overshoots = 0;
      lane.land_on_output = -1;
    }
    const double t = course.now.t.get(l);
    const double t_end = cohort_.t_end(l);
    // To the caller, the time is the clock's first word.
    if (t == t_end) course.now.low.set(l, 0);
    const bool valid = t <= t_end && Kokkos::isfinite(is_endless(l) ? t : t_end - t);
    cohort_.set_status(l, !valid      ? Status::invalid_input
                          : t < t_end ? Status::running
                                      : Status::ok);
    write_reached_outputs(cohort_, l, t);
  }

  KOKKOS_FUNCTION void release(int l) {
    const auto& batch = cohort_.batch;
    auto& shape = cohort_.shape;
    Lane<Shape>& lane = cohort_.lanes[l];
    const Status status = cohort_.status_of(l);
    if (status != Status::running) {
      for (int k = lane.next_output; k < batch.schedule.output_count; ++k) {
        shape.store(l, slot::none, batch.outputs(lane.instance, k));
      }
    }
    shape.store(l, slot::state, batch.states(lane.instance));
    shape.crew.once([&] {
      record(l, batch.progress[lane.instance]);
      if (batch.tally != nullptr) Kokkos::atomic_inc(batch.tally + static_cast<int>(status));
    });
    lane.instance = vacant;
    occupied_.set(l, 0);
    cohort_.set_status(l, Status::ok);
  }

  KOKKOS_INLINE_FUNCTION void record(int l, Progress& progress) {
    const Plan<T>& plan = cohort_.plan;
    Memory& memory = progress.memory;
    if (!cohort_.batch.resumes) {
      memory.step_limit = progress.steps + step_budget(l);
      memory.fast_eval_limit = progress.fast_evals + plan.max_fast_evals;
    }
    progress.status = cohort_.status_of(l);
    if (progress.status == Status::running) memory.cost = forecast(l, progress);
    progress.t = plan.direction * cohort_.course.now.t.get(l);
    memory.t_low = plan.direction * cohort_.course.now.low.get(l);
    for_each_number(progress, [&](const auto& lanes, auto& member) {
      member = static_cast<std::remove_reference_t<decltype(member)>>(lanes.get(l));
    });
    for_each_rarity(cohort_.lanes[l], progress,
                    [](const auto& own, auto& member) { member = own; });
  }

  /// The work of an attempt in the next launch. A lane that ends early is refilled, but a GPU's
  /// thread then stands idle, so there it counts for how much of that launch the instance will
  /// last.
  KOKKOS_INLINE_FUNCTION float forecast(int l, const Progress& before) const {
    if constexpr (!Shape::may_adapt) {
      return 0;
    } else {
      const double attempts = cohort_.attempts.get(l);
      const double evaluations = cohort_.counters.fast_evals.get(l) - before.fast_evals +
                                 (cohort_.counters.slow_evals.get(l) - before.slow_evals);
      if (Group::width > 1) return static_cast<float>(evaluations / attempts);
      const Clock<double> now = cohort_.course.clock(l);
      const double pace = abs(now.until(cohort_.plan.direction * before.t));
      const double lasts = now.until(cohort_.t_end(l)) / (stretch_growth * pace);
      return static_cast<float>(min(1.0, lasts) * evaluations / attempts);
    }
  }

  /// Looks at the states that have just come.
  KOKKOS_FUNCTION void start() {
    const Mask fresh = occupied_ > 0 && cohort_.attempts == 0;
    const Inspection<L> initial = cohort_.shape.inspect(slot::state);
    cohort_.stop(fresh && initial.negatives > 0, Status::negative);
    cohort_.stop(fresh && initial.not_finite != 0, Status::not_finite);
    if constexpr (Shape::may_adapt) {
      const Mask choosing = cohort_.running() && convert<L>(cohort_.course.step == 0);
      if (cohort_.plan.adaptive && any(choosing)) choose_first_steps(choosing);
    }
  }

  /// A fraction of the time in which the state would change by its own size, or of the span.
  KOKKOS_FUNCTION void choose_first_steps(const Mask& choosing) {
    const Plan<T>& plan = cohort_.plan;
    auto& shape = cohort_.shape;
    Course<L>& course = cohort_.course;
    W size = plan.first_step;
    if (plan.first_step == 0) {
      cohort_.evaluate(slot::stage, slot::state, start_time(cohort_, aim_now(cohort_)), choosing);
      cohort_.count_work();
      const L state =
          max(shape.read({Gauge::distance, slot::state, slot::state}), shape.unknowns());
      const L slope = shape.read({Gauge::distance, slot::state, slot::stage});
      cohort_.stop(choosing && !(slope >= 0), Status::not_finite);
      W t_end = 0;
      cohort_.for_each(choosing, [&](int l) { t_end.set(l, cohort_.t_end(l)); });
      const W span = where(t_end < +never, course.now.until(t_end), max(abs(course.now.t), 1));
      const W time = convert<W>(sqrt(state) / sqrt(slope));
      // A slope whose square overflows gives no scale; rejections will find one.
      size = where(time > 0, W(plan.first_fraction) * min(span, time), W(plan.rtol) * span);
      size = max(size, 100 * course.resolution());
    }
    course.step =
        where(convert<W>(choosing), clamp(size, plan.min_step, plan.max_step), course.step);
    Pace<L>& pace = cohort_.pace;
    pace.fast_step = where(choosing, convert<L>(course.step), pace.fast_step);
    pace.substeps = where(choosing, plan.substeps, pace.substeps);
    pace.fast_tolerance = where(choosing, 1, pace.fast_tolerance);
    cohort_.for_each(choosing, [&](int l) { cohort_.lanes[l].clipped = 0; });
    if constexpr (Shape::may_switch) {
      if (plan.switches) choose_first_regimes(cohort_, choosing);
    }
  }

  Group& cohort_;
  L occupied_ = 0;
  bool drained_ = false;
  bool padded_ = false;
};

}  // namespace restage::detail
