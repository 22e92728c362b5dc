// Instances on their way into and out of the lanes. A lane whose instance has left takes the next.
#pragma once

#include <restage/kernels/stepping/cohort.hpp>

namespace restage::detail {

template <class Group>
class Admission {
  using L = typename Group::L;
  using T = typename Group::T;
  static constexpr int vacant = Lane<T>::vacant;

 public:
  KOKKOS_FUNCTION explicit Admission(Group& cohort) : cohort_(cohort) {}

  /// Returns whether any lane has an instance. `next()` gives one that nobody else has, or a
  /// negative number if none is left.
  template <class Next>
  KOKKOS_FUNCTION bool fill_lanes(Next& next) {
    const int allowed = cohort_.batch.attempts;
    bool occupied = false;
    for (int l = 0; l < Group::width; ++l) {
      Lane<T>& lane = cohort_.lanes[l];
      while (true) {
        if (lane.instance != vacant) {
          if (lane.running() && (allowed == 0 || lane.attempts < allowed)) break;
          release(l);
        }
        const int instance = drained_ ? vacant : next();
        drained_ = instance < 0;
        if (drained_) break;
        admit(l, instance);
      }
      occupied = occupied || lane.instance != vacant;
    }
    if (starting_) start();
    return occupied;
  }

 private:
  /// Between the caller's time and a course's.
  KOKKOS_INLINE_FUNCTION void turn(Progress& progress) const {
    progress.t *= cohort_.plan.direction;
    progress.memory.t_low *= cohort_.plan.direction;
  }

  KOKKOS_FUNCTION void admit(int l, int instance) {
    const auto& batch = cohort_.batch;
    Lane<T>& lane = cohort_.lanes[l];
    lane.instance = instance;
    lane.attempts = 0;
    lane.progress = batch.progress[instance];
    lane.t_end = cohort_.plan.direction * batch.t_end(instance);
    // Lanes that may never get an instance compute with the first one's values and time.
    for (int other = l; other < (padded_ ? l + 1 : Group::width); ++other) {
      cohort_.shape.load(other, batch.models[instance * batch.model_stride],
                         batch.states(instance));
      cohort_.step.t.set(other, static_cast<T>(lane.progress.t));
    }
    padded_ = true;
    turn(lane.progress);
    if (!batch.resumes) begin_call(l);
  }

  KOKKOS_FUNCTION void begin_call(int l) {
    const Plan<T>& plan = cohort_.plan;
    Lane<T>& lane = cohort_.lanes[l];
    Progress& progress = lane.progress;
    Memory& memory = progress.memory;
    // The caller may have mended a failed instance, and the steps that failed are no guide.
    if (progress.status != Status::ok && progress.status != Status::event) progress.step = 0;
    progress.status = Status::running;
    const bool endless = lane.t_end == never && plan.max_steps_without_end > 0;
    memory.step_limit = progress.steps + (endless ? plan.max_steps_without_end : plan.max_steps);
    memory.fast_eval_limit = progress.fast_evals + plan.max_fast_evals;
    memory.rejections = memory.overshoots = memory.next_output = memory.next_stop = 0;
    memory.land_on_output = -1;
    memory.needs_start = starting_ = true;
    // To the caller, the time is the clock's first word.
    if (progress.t == lane.t_end) memory.t_low = 0;
    if (!(progress.t <= lane.t_end &&
          Kokkos::isfinite(endless ? progress.t : lane.t_end - progress.t))) {
      progress.status = Status::invalid_input;
    }
    cohort_.write_reached_outputs(l, progress.t);
  }

  KOKKOS_FUNCTION void release(int l) {
    const auto& batch = cohort_.batch;
    auto& shape = cohort_.shape;
    Lane<T>& lane = cohort_.lanes[l];
    const Status status = lane.progress.status;
    if (status != Status::running) {
      for (int k = lane.progress.memory.next_output; k < batch.schedule.output_count; ++k) {
        shape.store(l, slot::none, batch.outputs(lane.instance, k));
      }
    }
    shape.store(l, slot::state, batch.states(lane.instance));
    turn(lane.progress);
    shape.crew.once([&] {
      batch.progress[lane.instance] = lane.progress;
      if (batch.tally != nullptr) Kokkos::atomic_inc(batch.tally + static_cast<int>(status));
    });
    lane.instance = vacant;
  }

  /// Looks at the states that this call has not seen yet.
  KOKKOS_FUNCTION void start() {
    starting_ = false;
    const Inspection<L> initial = cohort_.shape.inspect(slot::state, slot::none);
    for (int l = 0; l < Group::width; ++l) {
      Lane<T>& lane = cohort_.lanes[l];
      if (lane.instance == vacant || !lane.progress.memory.needs_start) continue;
      lane.progress.memory.needs_start = false;
      if (lane.progress.t == lane.t_end) lane.progress.status = Status::ok;
      if (initial.negatives.get(l) > 0) lane.progress.status = Status::negative;
      if (initial.not_finite.get(l) != 0) lane.progress.status = Status::not_finite;
    }
    if (cohort_.plan.adaptive) choose_first_steps();
  }

  KOKKOS_FUNCTION void choose_first_steps() {
    const Plan<T>& plan = cohort_.plan;
    auto& shape = cohort_.shape;
    const auto chooses = [&](int l) {
      return cohort_.lanes[l].running() && cohort_.lanes[l].progress.step == 0;
    };
    const auto choosing = cohort_.lanes_where(chooses);
    if (!any(choosing)) return;
    L state = 0;
    L slope = 0;
    if (plan.first_step == 0) {
      cohort_.plan_attempts();
      for (int l = 0; l < Group::width; ++l) {
        if (chooses(l)) cohort_.step.t.set(l, cohort_.directed(cohort_.lanes[l].attempt.start));
      }
      cohort_.evaluate(slot::stage, slot::state, cohort_.step.t, choosing);
      cohort_.count_work();
      state = sqrt(shape.read({Gauge::distance, slot::state, slot::state}) / shape.unknowns());
      slope = sqrt(shape.read({Gauge::distance, slot::state, slot::stage}) / shape.unknowns());
    }
    for (int l = 0; l < Group::width; ++l) {
      if (!chooses(l)) continue;
      Lane<T>& lane = cohort_.lanes[l];
      Progress& progress = lane.progress;
      double size = plan.first_step;
      if (size == 0) {
        if (Kokkos::isnan(slope.get(l))) progress.status = Status::not_finite;
        const double span = lane.t_end < never ? lane.until(lane.t_end) : max(abs(progress.t), 1.0);
        size = max(first_step(plan, state.get(l), slope.get(l), span), 100 * lane.resolution());
      }
      progress.step = progress.memory.fast_step = clamp(size, plan.min_step, plan.max_step);
      progress.memory.substeps = plan.substeps;
      progress.memory.fast_tolerance = 1;
      progress.memory.clipped = 0;
    }
  }

  Group& cohort_;
  bool drained_ = false;
  bool padded_ = false;
  bool starting_ = false;
};

}  // namespace restage::detail
