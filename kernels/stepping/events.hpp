// Watches the events along a trace, and ends a step where one fires.
#pragma once

#include <restage/kernels/stepping/event_search.hpp>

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
    for (int l = 0; l < Group::width; ++l) {
      const Lane<T>& lane = cohort.lanes[l];
      const EventMemory& memory = lane.progress.memory.event;
      if (!lane.stepping) continue;
      searches_[l].begin(of_lane(shape.first_events, l), memory, lane.attempt.size);
      trace.pieces[l].wanted =
          cohort.plan.adaptive || memory.rest > 0 || ones(shape.glimpsed).get(l) > 0;
    }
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
  }

  /// For the lanes whose steps are accepted.
  KOKKOS_FUNCTION void finish() {
    const L t = times([&](int l) { return extent(l); });
    bool fired = false;
    for (int l = 0; l < Group::width; ++l) {
      if (!cohort_.lanes[l].stepping) continue;
      note(cohort_.lanes[l], searches_[l], extent(l));
      fired = fired || searches_[l].found();
    }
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
    return cohort_.by_lane([&](int l) {
      return cohort_.lanes[l].stepping ? cohort_.directed(cohort_.lanes[l].time_at(position(l)))
                                       : cohort_.step.t.get(l);
    });
  }

  KOKKOS_FUNCTION void note(Lane<T>& lane, const Search& search, double fraction) {
    Progress& progress = lane.progress;
    EventMemory& memory = progress.memory.event;
    const double size = lane.attempt.size;
    // A step should not outgrow its events, nor go far past the next one.
    double growth = max(256.0 / search.most_looks, 1.0);
    if (search.found()) growth = min(growth, max(2 * fraction, 0.25));
    if (cohort_.plan.adaptive && !(lane.attempt.cut && !search.found())) {
      progress.step =
          min(progress.step, max(growth * size, max(cohort_.plan.min_step, 2 * lane.resolution())));
    }
    const bool follows_event = progress.events > 0 && memory.age == 0;
    memory.age += fraction * size;
    memory.rest = max(memory.rest - fraction * size, 0.0);
    if (memory.rest == 0) memory.rose = memory.fell = 0;
    if (!search.found()) {
      memory.stride = search.stride * size;
      return;
    }

    ++progress.events;
    progress.event_bits = search.rose | search.fell;
    progress.event = Kokkos::countr_zero(progress.event_bits);
    if ((progress.event_bits & stopping_events<Model>) != 0) lane.outcome = Status::event;
    memory.rose = (memory.rose & ~search.fell) | search.rose;
    memory.fell = (memory.fell & ~search.rose) | search.fell;
    memory.rest = max(memory.rest, (single ? 64 : 8192) * search.bracket() * size);
    // One more crossing could be lost in the rounding of the time, the step or the event's value.
    const bool dwindles = follows_event && memory.age < (single ? 0.05 : 1e-3) * memory.longest;
    const bool instant =
        memory.age <= 1024 * Kokkos::Experimental::epsilon_v<double> * abs(progress.t);
    memory.streak = instant || (dwindles && search.is_near_start()) ? memory.streak + 1 : 0;
    if (memory.streak > 2 || (dwindles && search.is_near_rounding()))
      lane.outcome = Status::events_pile_up;
    memory.longest = max(memory.longest, memory.age);
    memory.age = 0;
    lane.shorten_attempt(fraction);
  }

  /// An instance that an event would leave in a bad state fails, with the state from before.
  KOKKOS_FUNCTION void apply_events(const L& t) {
    auto& shape = cohort_.shape;
    const auto fired = [&](int l) {
      return cohort_.lanes[l].stepping ? searches_[l].rose | searches_[l].fell : 0;
    };
    shape.copy(slot::stage, slot::solution);
    for (int k = 0; k < count; ++k) {
      const auto lanes = cohort_.lanes_where([&](int l) { return (fired(l) >> k & 1) != 0; });
      if (any(lanes)) shape.apply_event(k, lanes, slot::stage, t);
    }
    const Inspection<L> result = shape.inspect(slot::stage, slot::none);
    for (int l = 0; l < Group::width; ++l) {
      if (fired(l) == 0) continue;
      if (result.negatives.get(l) > 0) cohort_.lanes[l].outcome = Status::negative;
      if (result.not_finite.get(l) != 0) cohort_.lanes[l].outcome = Status::not_finite;
    }
    shape.copy_where(result.not_finite + result.negatives == 0, slot::solution, slot::stage);
  }

  Group& cohort_;
  Trace<Group>& trace_;
  Search searches_[Group::width];
  State<L, count> last_;  ///< the events at the solution
};

}  // namespace restage::detail
