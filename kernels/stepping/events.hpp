// Watches the events along a trace, and ends a step where one fires.
#pragma once

#include <restage/kernels/stepping/event_search.hpp>
#include <restage/kernels/stepping/outputs.hpp>
#include <restage/kernels/stepping/rejection.hpp>

namespace restage::detail {

template <class Group>
class EventWatch {
  using L = typename Group::L;
  using T = typename Group::T;
  using Model = typename Group::Shape::Model;
  using Search = EventSearch<Model>;
  static constexpr int count = event_count<Model>;
  static constexpr bool single = sizeof(T) == sizeof(float);

 public:
  /// Asks for the pieces of the steps in which an event may fire.
  KOKKOS_FUNCTION EventWatch(Group& cohort, Trace<Group>& trace) : cohort_(cohort), trace_(trace) {
    auto& shape = cohort.shape;
    const L end = times([](int /*lane*/) { return 1.0; });
    last_ = shape.event_values(slot::solution, end);
    if (!cohort.plan.adaptive) shape.glance(slot::solution, end);
    cohort.for_each(cohort.stepping, [&](int l) {
      const EventMemory& memory = cohort.lanes[l].events.memory;
      searches_[l].begin(of_lane(shape.first_events, l), memory, cohort.course.size.get(l));
      trace.pieces[l].wanted = cohort.plan.adaptive || memory.rest > 0 || holds(shape.glimpsed, l);
    });
  }

  /// Returns the fraction of its step that a lane will take.
  KOKKOS_INLINE_FUNCTION double extent(int l) const {
    return searches_[l].found() ? searches_[l].position() : 1;
  }
  KOKKOS_INLINE_FUNCTION bool wants_more(int l) const {
    return !searches_[l].found() && trace_.pieces[l].to < 1;
  }

  KOKKOS_FUNCTION void search_pieces() {
    const auto looking = [&](int l) { return trace_.pieces[l].ready && searches_[l].looking(); };
    const auto position = [&](int l) { return searches_[l].position(); };
    for (int l = 0; l < Group::width; ++l) {
      if (trace_.pieces[l].ready) searches_[l].enter(trace_.pieces[l], trace_.node_spacing(l));
    }
    const double tolerance = 1e-4 * min(double{cohort_.plan.rtol}, 1e-6);
    while (any(cohort_.lanes_where(looking))) {
      trace_.evaluate(position);
      const auto values = cohort_.shape.event_values(slot::stage, times(position));
      for (int l = 0; l < Group::width; ++l) {
        if (looking(l)) searches_[l].observe(of_lane(values, l), tolerance);
      }
    }
    // The next step must start with the signs that this search has ended on. Where the solution
    // lies across a zero from the trace, the step ends on the trace too.
    const auto replaced = cohort_.lanes_where([&](int l) {
      return trace_.pieces[l].ready && !wants_more(l) &&
             (searches_[l].found() || !searches_[l].agrees_with(of_lane(last_, l)));
    });
    if (!any(replaced)) return;
    trace_.evaluate([&](int l) { return extent(l); });
    if (cohort_.plan.any_non_negative) cohort_.shape.clip(slot::stage, slot::stage);
    cohort_.shape.copy_where(replaced, slot::solution, slot::stage);
    cohort_.slope_is_stale = true;
  }

  /// For the lanes whose steps are accepted.
  KOKKOS_FUNCTION void finish() {
    const L t = times([&](int l) { return extent(l); });
    bool fired = false;
    cohort_.for_each(cohort_.stepping, [&](int l) {
      note(l, searches_[l], extent(l));
      fired = fired || searches_[l].found();
    });
    if constexpr (has_on_event<Model>) {
      if (fired) apply_events(t);
    }
  }

 private:
  static KOKKOS_INLINE_FUNCTION typename Search::Values of_lane(const State<L, count>& values,
                                                                int l) {
    typename Search::Values result;
    for (int k = 0; k < count; ++k) result[k] = values[k].get(l);
    return result;
  }

  /// Exactly those at which the next step would start.
  template <class Position>
  KOKKOS_INLINE_FUNCTION L times(const Position& position) const {
    L result = cohort_.step.t;
    cohort_.for_each(cohort_.stepping, [&](int l) {
      const double time = cohort_.course.clock_at(l, position(l)).t;
      result.set(l, static_cast<T>(cohort_.plan.direction * time));
    });
    return result;
  }

  KOKKOS_FUNCTION void note(int l, const Search& search, double fraction) {
    Course<L>& course = cohort_.course;
    EventRecord& record = cohort_.lanes[l].events;
    EventMemory& memory = record.memory;
    const double size = course.size.get(l);
    // A step should not outgrow its events, nor go far past the next one.
    double growth = max(256.0 / search.most_looks, 1.0);
    if (search.found()) growth = min(growth, max(2 * fraction, 0.25));
    if (cohort_.plan.adaptive && (search.found() || !holds(cohort_.course.cut, l))) {
      const double least = max(cohort_.plan.min_step, 2 * course.resolution().get(l));
      course.step.set(l, min(course.step.get(l), max(growth * size, least)));
    }
    const bool follows_event = record.count > 0 && memory.age == 0;
    memory.age += fraction * size;
    memory.rest = max(memory.rest - fraction * size, 0.0);
    if (memory.rest == 0) memory.rose = memory.fell = 0;
    if (!search.found()) {
      memory.stride = search.stride * size;
      return;
    }

    ++record.count;
    record.bits = search.rose | search.fell;
    record.latest = Kokkos::countr_zero(record.bits);
    if ((record.bits & stopping_events<Model>) != 0) cohort_.set_status(l, Status::event);
    memory.rose = (memory.rose & ~search.fell) | search.rose;
    memory.fell = (memory.fell & ~search.rose) | search.fell;
    memory.rest = max(memory.rest, (single ? 64 : 8192) * search.bracket() * size);
    // One more crossing could be lost in the rounding of the time, the step or the event's value.
    const bool dwindles = follows_event && memory.age < (single ? 0.05 : 1e-3) * memory.longest;
    const bool instant =
        memory.age <= 1024 * Kokkos::Experimental::epsilon_v<double> * abs(course.now.t.get(l));
    memory.streak = instant || (dwindles && search.is_near_start()) ? memory.streak + 1 : 0;
    if (memory.streak > 2 || (dwindles && search.is_near_rounding()))
      cohort_.set_status(l, Status::events_pile_up);
    memory.longest = max(memory.longest, memory.age);
    memory.age = 0;
    course.shorten_attempt(l, fraction);
  }

  /// An instance that an event would leave in a bad state fails, with the state from before.
  KOKKOS_FUNCTION void apply_events(const L& t) {
    auto& shape = cohort_.shape;
    const auto fired = [&](int l) {
      return holds(cohort_.stepping, l) ? searches_[l].rose | searches_[l].fell : 0;
    };
    shape.copy(slot::stage, slot::solution);
    for (int k = 0; k < count; ++k) {
      const auto lanes = cohort_.lanes_where([&](int l) { return (fired(l) >> k & 1) != 0; });
      if (any(lanes)) shape.apply_event(k, lanes, slot::stage, t);
    }
    const Inspection<L> result = shape.inspect(slot::stage);
    for (int l = 0; l < Group::width; ++l) {
      if (fired(l) == 0) continue;
      if (result.negatives.get(l) > 0) cohort_.set_status(l, Status::negative);
      if (result.not_finite.get(l) != 0) cohort_.set_status(l, Status::not_finite);
    }
    shape.copy_where(result.not_finite + result.negatives == 0, slot::solution, slot::stage);
  }

  Group& cohort_;
  Trace<Group>& trace_;
  Search searches_[Group::width];
  State<L, count> last_;  ///< the events at the solution
};

/// Ends each accepted step on its first event, and writes the outputs before that.
template <class Group, class T>
RESTAGE_RARE void follow_events(Group& cohort, const Program<T>& program) {
  Trace<Group> trace(cohort, program);
  EventWatch<Group> watch(cohort, trace);
  while (trace.advance()) {
    watch.search_pieces();
    if (cohort.plan.dense_output)
      write_outputs(cohort, trace, [&](int l) { return watch.extent(l); });
    const auto failed = cohort.stepping && cohort.step.failure != 0;
    if (any(failed)) reject(cohort, failed, cohort.step.failure);
    for (int l = 0; l < Group::width; ++l) {
      Piece& piece = trace.pieces[l];
      piece.wanted =
          piece.wanted && holds(cohort.stepping, l) && (!piece.ready || watch.wants_more(l));
    }
  }
  watch.finish();
  keep_outputs(cohort, trace);
}

}  // namespace restage::detail
