// The time loop of one pack. Steps are taken on all lanes at once and judged lane by lane, and a
// lane whose instance has left takes the next.
#pragma once

#include <restage/kernels/stepping/batch.hpp>
#include <restage/kernels/stepping/controller.hpp>
#include <restage/kernels/stepping/slow_step.hpp>

namespace restage::detail {

inline constexpr int max_rejections_in_a_row = 25;

template <class Shape, class Work>
class Driver {
  using L = typename Shape::Real;
  using T = typename L::Scalar;
  static constexpr int width = L::count;
  static constexpr int vacant = -1;

  struct Lane : Course<T> {
    int instance = vacant;
    int attempts = 0;
    bool stepping = false;
    bool at_event = false;
    EventSearch event;        ///< as it will stand if the attempt under way is accepted
    int outputs_written = 0;  ///< by the attempt under way, if it is accepted
  };

 public:
  KOKKOS_FUNCTION Driver(Shape& shape, const Work& batch)
      : shape_(shape), batch_(batch), plan_(*batch.plan) {}

  /// `next()` gives an instance that nobody else has, or a negative number if none is left.
  template <class Next>
  KOKKOS_FUNCTION void run(Next& next) {
    while (fill_lanes(next)) {
      if (starting_) start();
      const Program<T>& program = plan_attempts();
      if (!any(step_.alive)) continue;
      run_rows(shape_, program, program.step, step_, L(1));
      judge_attempts(program);
      if (plan_.dense_output) interpolate(program);
      commit();
    }
  }

 private:
  template <class Next>
  KOKKOS_FUNCTION bool fill_lanes(Next& next) {
    bool occupied = false;
    for (int l = 0; l < width; ++l) {
      Lane& lane = lanes_[l];
      while (true) {
        if (lane.instance != vacant) {
          const bool paused = batch_.attempts > 0 && lane.attempts >= batch_.attempts;
          if (lane.progress.status == Status::running && !paused) break;
          release(l);
        }
        const int instance = drained_ ? vacant : next();
        drained_ = instance < 0;
        if (drained_) break;
        admit(l, instance);
      }
      occupied = occupied || lane.instance != vacant;
    }
    return occupied;
  }

  KOKKOS_FUNCTION void admit(int l, int instance) {
    Lane& lane = lanes_[l];
    lane.instance = instance;
    lane.attempts = 0;
    lane.progress = batch_.progress[instance];
    lane.t_end = batch_.t_end(instance);
    // Lanes that may never get an instance compute with the first one's values and time.
    for (int other = l; other < (padded_ ? l + 1 : width); ++other) {
      shape_.load(other, batch_.models[instance * batch_.model_stride], batch_.states(instance));
      step_.t.set(other, static_cast<T>(lane.progress.t));
      step_.latest.set(other, static_cast<T>(lane.progress.t));
    }
    padded_ = true;
    if (!batch_.resumes) begin_call(l);
  }

  KOKKOS_FUNCTION void begin_call(int l) {
    Lane& lane = lanes_[l];
    Progress& progress = lane.progress;
    Memory& memory = progress.memory;
    // The caller may have mended a failed instance, and the steps that failed are no guide.
    if (progress.status != Status::ok && progress.status != Status::event) progress.step = 0;
    progress.status = Status::running;
    memory.step_limit = progress.steps + plan_.max_steps;
    memory.fast_eval_limit = progress.fast_evals + plan_.max_fast_evals;
    memory.event = {};
    memory.rejections = memory.next_output = memory.next_stop = 0;
    memory.land_on_output = -1;
    memory.needs_start = starting_ = true;
    if (!(progress.t <= lane.t_end && Kokkos::isfinite(lane.t_end - progress.t))) {
      progress.status = Status::invalid_input;
    }
    write_reached_outputs(l);
  }

  KOKKOS_FUNCTION void release(int l) {
    Lane& lane = lanes_[l];
    const Status status = lane.progress.status;
    if (status != Status::running) {
      for (int k = lane.progress.memory.next_output; k < batch_.schedule.output_count; ++k) {
        shape_.store(l, slot::none, batch_.outputs(lane.instance, k));
      }
    }
    shape_.store(l, slot::state, batch_.states(lane.instance));
    shape_.crew.once([&] {
      batch_.progress[lane.instance] = lane.progress;
      if (batch_.tally != nullptr) Kokkos::atomic_inc(batch_.tally + static_cast<int>(status));
    });
    lane.instance = vacant;
  }

  /// Outputs at the current time get the state, and those before the start get NaN.
  KOKKOS_INLINE_FUNCTION void write_reached_outputs(int l) {
    Lane& lane = lanes_[l];
    int& next = lane.progress.memory.next_output;
    const Schedule& schedule = batch_.schedule;
    for (; next < schedule.output_count && schedule.outputs[next] <= lane.progress.t; ++next) {
      const int vector = schedule.outputs[next] == lane.progress.t ? slot::state : slot::none;
      shape_.store(l, vector, batch_.outputs(lane.instance, next));
    }
  }

  /// Looks at the states that this call has not seen yet, and chooses their first steps.
  KOKKOS_FUNCTION void start() {
    starting_ = false;
    const Inspection<L> initial = shape_.inspect(slot::state, slot::none);
    bool choosing = false;
    for (int l = 0; l < width; ++l) {
      Lane& lane = lanes_[l];
      if (lane.instance == vacant || !lane.progress.memory.needs_start) continue;
      lane.plan_attempt(plan_, batch_.schedule);
      step_.t.set(l, lane.attempt.start);
      if (lane.progress.t == lane.t_end) lane.progress.status = Status::ok;
      if (initial.negatives.get(l) > 0) lane.progress.status = Status::negative;
      if (initial.not_finite.get(l) != 0) lane.progress.status = Status::not_finite;
      choosing = choosing || (plan_.adaptive && lane.progress.step == 0);
    }
    Scales<L> scales;
    if (choosing && plan_.first_step == 0) {
      shape_.evaluate(slot::state, step_.t, {slot::stage, slot::none, true});
      scales = shape_.scales(slot::stage);
    }
    L event = 0;
    if constexpr (Shape::has_event) event = shape_.event_value(slot::state, step_.t);
    for (int l = 0; l < width; ++l) {
      Progress& progress = lanes_[l].progress;
      if (lanes_[l].instance == vacant || !progress.memory.needs_start) continue;
      progress.memory.needs_start = false;
      progress.memory.event.value = event.get(l);
      if (plan_.adaptive && progress.step == 0 && progress.status == Status::running) {
        choose_first_step(lanes_[l], scales.state.get(l), scales.slope.get(l));
      }
    }
  }

  KOKKOS_FUNCTION void choose_first_step(Lane& lane, T state_squares, T slope_squares) {
    Progress& progress = lane.progress;
    double size = plan_.first_step;
    if (size == 0) {
      progress.fast_evals += Shape::has_fast ? 1 : 0;
      ++progress.slow_evals;
      if (Kokkos::isnan(slope_squares)) progress.status = Status::not_finite;
      const T unknowns = static_cast<T>(shape_.unknowns());
      const double span = lane.until(lane.t_end);
      size =
          first_step(plan_, sqrt(state_squares / unknowns), sqrt(slope_squares / unknowns), span);
      // A slope whose square overflows gives no scale; rejections will find one.
      size = max(size > 0 ? size : plan_.rtol * span, 100 * lane.resolution());
    }
    progress.step = progress.memory.fast_step = clamp(size, plan_.min_step, plan_.max_step);
    progress.memory.substeps = plan_.substeps;
    progress.memory.fast_tolerance = 1;
  }

  /// Sets up `step_`. Lanes that need the closing program go first, while the others wait.
  RESTAGE_HOT const Program<T>& plan_attempts() {
    bool closing = false;
    for (Lane& lane : lanes_) {
      Progress& progress = lane.progress;
      lane.stepping = lane.instance != vacant && progress.status == Status::running;
      if (!lane.stepping) continue;
      lane.plan_attempt(plan_, batch_.schedule);
      if (progress.steps >= progress.memory.step_limit ||
          progress.fast_evals >= progress.memory.fast_eval_limit) {
        progress.status = Status::budget_spent;
      } else if (!plan_.adaptive && plan_.fixed_step <= lane.resolution()) {
        progress.status = Status::step_too_small;
      }
      lane.stepping = progress.status == Status::running;
      closing = closing || (lane.stepping && lane.attempt.closing);
    }
    step_.size = step_.failure = step_.fast_error = 0;
    step_.fast_evals = step_.slow_evals = step_.implicit_solves = step_.newton_iterations = 0;
    L stepping = 0;
    for (int l = 0; l < width; ++l) {
      Lane& lane = lanes_[l];
      lane.stepping = lane.stepping && lane.attempt.closing == closing;
      if (!lane.stepping) continue;
      stepping.set(l, 1);
      step_.t.set(l, lane.attempt.start);
      step_.size.set(l, static_cast<T>(lane.attempt.size));
      step_.latest.set(l, lane.attempt.latest);
      if (!plan_.adaptive) continue;
      const Memory& memory = lane.progress.memory;
      step_.fast_step.set(l, static_cast<T>(memory.fast_step));
      step_.fast_tolerance.set(l, static_cast<T>(memory.fast_tolerance));
      step_.substeps.set(l, static_cast<T>(memory.substeps));
      step_.least_fast_step.set(l, static_cast<T>(lane.resolution()));
    }
    step_.alive = stepping > 0;
    return closing ? plan_.closing : plan_.program;
  }

  /// Leaves `stepping` set in the lanes whose steps are good so far.
  KOKKOS_FUNCTION void judge_attempts(const Program<T>& program) {
    // A step in which all lanes failed has left no solution to look at.
    const bool finished = any(step_.alive);
    Inspection<L> result;
    if (finished)
      result = shape_.inspect(slot::solution, plan_.adaptive ? slot::embedding : slot::none);
    step_.fail(!is_finite(result.not_finite + result.squared_error), Status::not_finite);
    step_.fail(result.negatives > 0, Status::negative);
    L event = 0;
    if constexpr (Shape::has_event) {
      if (finished) event = shape_.event_value(slot::solution, step_.time_at(1));
    }

    for (int l = 0; l < width; ++l) {
      Lane& lane = lanes_[l];
      if (!lane.stepping) continue;
      Progress& progress = lane.progress;
      ++lane.attempts;
      count_work(l);
      progress.memory.cost = static_cast<float>(step_.fast_evals.get(l));
      lane.outputs_written = progress.memory.next_output;
      if (const auto failure = static_cast<Status>(step_.failure.get(l)); failure != Status::ok) {
        reject(lane, failure, T(0.25));
        continue;
      }
      if (plan_.adaptive) {
        progress.memory.fast_step = step_.fast_step.get(l);
        const Estimates<T> errors = {result.squared_error.get(l), step_.fast_error.get(l),
                                     shape_.unknowns()};
        const Verdict<T> verdict = judge(plan_, program, errors, progress);
        if (!verdict.accepted) {
          reject(lane, Status::step_too_small, verdict.growth);
          continue;
        }
        resize_step(lane, verdict.growth);
      }
      if constexpr (Shape::has_event) watch_event(lane, event.get(l));
    }
  }

  KOKKOS_INLINE_FUNCTION void count_work(int l) {
    Progress& progress = lanes_[l].progress;
    progress.fast_evals += static_cast<std::int64_t>(step_.fast_evals.get(l));
    progress.slow_evals += static_cast<std::int64_t>(step_.slow_evals.get(l));
    progress.implicit_solves += static_cast<std::int64_t>(step_.implicit_solves.get(l));
    progress.newton_iterations += static_cast<std::int64_t>(step_.newton_iterations.get(l));
  }

  KOKKOS_INLINE_FUNCTION void resize_step(Lane& lane, T growth) {
    Progress& progress = lane.progress;
    double size = lane.attempt.size * growth;
    // A step cut short by a stop says nothing against the size wanted before.
    if (lane.attempt.cut && growth >= 1) size = max(size, progress.step);
    progress.step = clamp(size, plan_.min_step, plan_.max_step);
    if (progress.step <= lane.resolution()) progress.step = 2 * lane.resolution();
  }

  KOKKOS_FUNCTION void reject(Lane& lane, Status cause, T growth) {
    Progress& progress = lane.progress;
    lane.stepping = false;
    ++progress.rejected;
    const double size = lane.attempt.size * growth;
    // The step wanted is compared too, because rounding can stretch an attempt past the minimum.
    const bool at_minimum = min(lane.attempt.size, progress.step) <= plan_.min_step;
    if (!plan_.adaptive || at_minimum || size <= lane.resolution() ||
        ++progress.memory.rejections > max_rejections_in_a_row) {
      progress.status = cause;
      return;
    }
    progress.step = max(size, plan_.min_step);
  }

  KOKKOS_FUNCTION void watch_event(Lane& lane, T value) {
    lane.event = lane.progress.memory.event;
    const Crossing crossing =
        observe_event(lane.event, value, lane.attempt.size, plan_.rtol, lane.resolution());
    lane.at_event = crossing == Crossing::located;
    if (crossing == Crossing::too_far) {
      lane.progress.memory.event = lane.event;
      lane.stepping = false;
      ++lane.progress.rejected;
    }
  }

  /// Writes the outputs that lie inside the steps. If one of them is not finite, or is negative
  /// where it must not be, the step is taken again and ends on it.
  KOKKOS_FUNCTION void interpolate(const Program<T>& program) {
    const Schedule& schedule = batch_.schedule;
    for (bool first = true;; first = false) {
      L fraction = 0;
      for (int l = 0; l < width; ++l) {
        const Lane& lane = lanes_[l];
        if (!lane.stepping || lane.outputs_written == schedule.output_count) continue;
        const double time = schedule.outputs[lane.outputs_written];
        if (time >= lane.attempt.end) continue;
        constexpr T least = Kokkos::Experimental::epsilon_v<T>;
        fraction.set(l, max(static_cast<T>(lane.until(time) / lane.attempt.size), least));
      }
      step_.alive = fraction > 0;
      if (!any(step_.alive)) return;
      step_.failure = 0;
      step_.fast_evals = step_.slow_evals = step_.implicit_solves = step_.newton_iterations = 0;
      if (first) run_rows(shape_, program, program.dense_setup, step_, L(1));
      run_rows(shape_, program, program.dense_output, step_, fraction);
      const auto result =
          any(step_.alive) ? shape_.inspect(slot::stage, slot::none) : Inspection<L>{};
      for (int l = 0; l < width; ++l) {
        Lane& lane = lanes_[l];
        if (fraction.get(l) == 0) continue;
        count_work(l);
        if (step_.failure.get(l) + result.not_finite.get(l) + result.negatives.get(l) == 0) {
          shape_.store(l, slot::stage, batch_.outputs(lane.instance, lane.outputs_written++));
        } else {
          lane.stepping = false;
          ++lane.progress.rejected;
          lane.progress.step = max(lane.progress.step, lane.attempt.size);
          lane.progress.memory.land_on_output = lane.outputs_written;
        }
      }
    }
  }

  KOKKOS_FUNCTION void commit() {
    L accepted = 0;
    for (int l = 0; l < width; ++l) accepted.set(l, lanes_[l].stepping ? 1 : 0);
    shape_.accept(accepted > 0);
    for (int l = 0; l < width; ++l) {
      Lane& lane = lanes_[l];
      if (!lane.stepping) continue;
      Progress& progress = lane.progress;
      ++progress.steps;
      progress.t = lane.attempt.end;
      progress.memory.t_low = lane.attempt.end_low;
      progress.memory.rejections = 0;
      progress.memory.next_output = lane.outputs_written;
      write_reached_outputs(l);
      if (progress.t >= lane.t_end) progress.status = Status::ok;
      if constexpr (Shape::has_event) {
        progress.memory.event = lane.event;
        if (lane.at_event) progress.status = Status::event;
      }
    }
  }

  Shape& shape_;
  const Work& batch_;
  const Plan<T>& plan_;
  Step<L> step_;
  Lane lanes_[width];
  bool drained_ = false;
  bool padded_ = false;
  bool starting_ = false;
};

/// Advances the only instance of a batch.
template <class Shape, class Work>
KOKKOS_FUNCTION void drive_one(Shape& shape, const Work& batch) {
  int taken = 0;
  auto next = [&taken] { return taken++ == 0 ? 0 : -1; };
  Driver<Shape, Work>(shape, batch).run(next);
}

}  // namespace restage::detail
