// The time loop of one pack. Steps are taken on all lanes at once and judged lane by lane.
#pragma once

#include <restage/kernels/stepping/admission.hpp>
#include <restage/kernels/stepping/events.hpp>
#include <restage/kernels/stepping/judging.hpp>
#include <restage/kernels/stepping/outputs.hpp>

namespace restage::detail {

template <class Shape, class Work>
class Driver {
  using Group = Cohort<Shape, Work>;
  using L = typename Group::L;
  using T = typename Group::T;
  static constexpr int width = Group::width;

 public:
  KOKKOS_FUNCTION Driver(Shape& shape, const Work& batch) : cohort_(shape, batch) {}

  /// `next()` gives an instance that nobody else has, or a negative number if none is left.
  template <class Next>
  KOKKOS_FUNCTION void run(Next& next) {
    Admission<Group> admission(cohort_);
    while (admission.fill_lanes(next)) {
      const Program<T>& program = set_up_step();
      if (!any(cohort_.step.alive)) continue;
      if constexpr (Shape::has_event) read_first_events();
      run_rows(cohort_.shape, program, program.step, cohort_.step, L(1));
      judge_attempts(cohort_, program);
      if constexpr (Shape::has_event) {
        follow_events(program);
      } else if constexpr (Shape::interpolates) {
        if (has_outputs_inside()) follow_outputs(program);
      }
      commit();
    }
  }

 private:
  /// Lanes that need the closing program go first, while the others wait.
  RESTAGE_HOT const Program<T>& set_up_step() {
    const Plan<T>& plan = cohort_.plan;
    cohort_.plan_attempts();
    bool closing = false;
    for (Lane<T>& lane : cohort_.lanes) {
      if (lane.running()) check_limits(lane);
      closing = closing || (lane.running() && lane.attempt.closing);
    }
    Step<L>& step = cohort_.step;
    L& wall = plan.direction > 0 ? step.latest : step.earliest;
    step.size = step.failure = step.fast_error = 0;
    step.doubts = plan.adaptive;
    for (int l = 0; l < width; ++l) {
      Lane<T>& lane = cohort_.lanes[l];
      lane.stepping = lane.running() && lane.attempt.closing == closing;
      if (!lane.stepping) continue;
      const Memory& memory = lane.progress.memory;
      lane.outputs_written = memory.next_output;
      lane.outcome = Status::running;
      step.t.set(l, cohort_.directed(lane.attempt.start));
      step.size.set(l, cohort_.directed(lane.attempt.size));
      wall.set(l, cohort_.directed(lane.attempt.latest));
      if (!plan.adaptive) continue;
      step.fast_step.set(l, cohort_.directed(memory.fast_step));
      step.fast_tolerance.set(l, static_cast<T>(memory.fast_tolerance));
      step.substeps.set(l, static_cast<T>(memory.substeps));
      step.least_fast_step.set(l, cohort_.directed(lane.resolution()));
    }
    step.alive = cohort_.lanes_where([&](int l) { return cohort_.lanes[l].stepping; });
    return closing ? plan.closing : plan.program;
  }

  KOKKOS_INLINE_FUNCTION void check_limits(Lane<T>& lane) const {
    const Plan<T>& plan = cohort_.plan;
    Progress& progress = lane.progress;
    const bool out_of_time =
        lane.t_end == never && !(lane.attempt.end < Kokkos::Experimental::finite_max_v<T> / 4);
    if (progress.steps >= progress.memory.step_limit ||
        progress.fast_evals >= progress.memory.fast_eval_limit || out_of_time) {
      progress.status = Status::budget_spent;
    } else if (!plan.adaptive &&
               plan.fixed_step <= 4 * Kokkos::Experimental::epsilon_v<double> * abs(progress.t)) {
      progress.status = Status::step_too_small;
    }
  }

  KOKKOS_INLINE_FUNCTION void read_first_events() {
    const L t = cohort_.by_lane([&](int l) {
      return cohort_.lanes[l].stepping ? cohort_.directed(cohort_.lanes[l].progress.t)
                                       : cohort_.step.t.get(l);
    });
    cohort_.shape.first_events = cohort_.shape.event_values(slot::state, t);
    cohort_.shape.glimpsed = false;
  }

  KOKKOS_INLINE_FUNCTION bool has_output_inside(int l) const {
    const Lane<T>& lane = cohort_.lanes[l];
    return lane.stepping &&
           lane.until(cohort_.output_time(lane.outputs_written)) < lane.attempt.size &&
           next_output(cohort_, l) < 1;
  }

  KOKKOS_INLINE_FUNCTION bool has_outputs_inside() const {
    bool inside = false;
    for (int l = 0; l < width; ++l) inside = inside || has_output_inside(l);
    return inside && cohort_.plan.dense_output;
  }

  __attribute__((noinline)) KOKKOS_FUNCTION void follow_outputs(const Program<T>& program) {
    Trace<Group> trace(cohort_, program);
    for (int l = 0; l < width; ++l) trace.pieces[l].wanted = has_output_inside(l);
    while (trace.advance()) {
      write_outputs(cohort_, trace, [](int /*lane*/) { return 1.0; });
      for (int l = 0; l < width; ++l) {
        if (cohort_.failure(l) != Status::ok) land_on_output(cohort_.lanes[l]);
        trace.pieces[l].wanted = has_output_inside(l);
      }
    }
  }

  __attribute__((noinline)) KOKKOS_FUNCTION void follow_events(const Program<T>& program) {
    if (!any(cohort_.lanes_where([&](int l) { return cohort_.lanes[l].stepping; }))) return;
    Trace<Group> trace(cohort_, program);
    EventWatch<Group> watch(cohort_, trace);
    while (trace.advance()) {
      watch.search_pieces();
      if (cohort_.plan.dense_output)
        write_outputs(cohort_, trace, [&](int l) { return watch.extent(l); });
      for (int l = 0; l < width; ++l) {
        Piece& piece = trace.pieces[l];
        if (cohort_.failure(l) != Status::ok)
          cohort_.lanes[l].reject(cohort_.plan, cohort_.failure(l));
        piece.wanted =
            piece.wanted && cohort_.lanes[l].stepping && (!piece.ready || watch.wants_more(l));
      }
    }
    watch.finish();
  }

  KOKKOS_FUNCTION void commit() {
    cohort_.shape.accept(cohort_.lanes_where([&](int l) { return cohort_.lanes[l].stepping; }));
    for (int l = 0; l < width; ++l) {
      Lane<T>& lane = cohort_.lanes[l];
      if (!lane.stepping) continue;
      Progress& progress = lane.progress;
      ++progress.steps;
      progress.t = lane.attempt.end;
      progress.memory.t_low = lane.attempt.end_low;
      progress.memory.rejections = 0;
      progress.memory.next_output = lane.outputs_written;
      cohort_.write_reached_outputs(l);
      const bool arrived = lane.outcome == Status::running && lane.until(lane.t_end) <= 0;
      progress.status = arrived ? Status::ok : lane.outcome;
    }
  }

  Group cohort_;
};

/// Advances the only instance of a batch.
template <class Shape, class Work>
KOKKOS_FUNCTION void drive_one(Shape& shape, const Work& batch) {
  int taken = 0;
  auto next = [&taken] { return taken++ == 0 ? 0 : -1; };
  Driver<Shape, Work>(shape, batch).run(next);
}

}  // namespace restage::detail
