// Moves each instance between an explicit and a stiff method.
//
// Now and then it measures the step, or the substep, against the time scale of the quickest mode.
// An explicit step near its limit of stability starts a trial of the stiff method, which stays for
// as long as its steps are long enough to pay for their solves.
#pragma once

#include <restage/kernels/stepping/aiming.hpp>

namespace restage::detail {

/// In attempts. A look costs about as much as one.
inline constexpr int trial_length = 8, soonest_look = 16, latest_look = 64,
                     after_failed_trial = 128;
/// Lanes that take turns with their two methods change after this many attempts at the latest. Long
/// turns let like instances fall into step.
inline constexpr int longest_turn = 512;

/// Leaves `stepping` set in the lanes of the method whose turn it is. Waiting changes no result.
template <class Group>
KOKKOS_INLINE_FUNCTION void take_turns(Group& cohort) {
  bool& stiff = cohort.step.stiff;
  const auto own = cohort.regimes.regime > 0;
  const auto waiting = cohort.stepping && (stiff ? !own : own);
  if (!any(waiting)) {
    cohort.regimes.waits = 0;
    return;
  }
  if (any(cohort.stepping && !waiting) && ++cohort.regimes.waits <= longest_turn) {
    cohort.stepping = cohort.stepping && !waiting;
    return;
  }
  stiff = !stiff;
  cohort.regimes.waits = 0;
  cohort.stepping = waiting;
  cohort.slope_is_stale = true;
}

/// Chooses the method of these lanes, all of which are on the same one and take steps or substeps
/// of this size. `room` is how long one could be.
template <class Group, class L, class Mask>
KOKKOS_FUNCTION Mask look_at_stiffness(Group& cohort, const Mask& lanes, bool stiff, const L& size,
                                       const L& room) {
  const auto& rules = cohort.plan.switching;
  L& regime = cohort.regimes.regime;
  L& until_look = cohort.regimes.until_look;
  const Mask worthwhile = lanes && (room > rules.stiff_cost * size || stiff);
  Mask becomes_stiff = false;
  if (any(worthwhile)) {
    const L limit = stiff ? rules.break_even : rules.explicit_limit;
    const L t = start_time(cohort, aim_now(cohort));
    becomes_stiff = worthwhile && cohort.shape.stiffness(t, size) > limit * limit;
  }
  const L half = ceil(0.5 * convert<L>(cohort.counters.steps));
  const L usual = clamp(half, +soonest_look, +latest_look);
  const Mask failed = regime == static_cast<int>(Regime::on_trial) && !becomes_stiff;
  const L wait =
      stiff ? where(failed, clamp(half, +after_failed_trial, 32 * after_failed_trial), usual)
            : where(becomes_stiff, +trial_length, usual);
  until_look = where(lanes, wait, until_look);
  const int next = static_cast<int>(stiff ? Regime::stiff : Regime::on_trial);
  regime = where(lanes, where(becomes_stiff, next, 0), regime);
  return becomes_stiff;
}

/// A single-rate step that is too long is soon rejected, but a fast solve would grind through it.
template <class Group, class Mask>
KOKKOS_FUNCTION void choose_first_regimes(Group& cohort, const Mask& lanes) {
  using L = typename Group::L;
  cohort.regimes.regime = where(lanes, 0, cohort.regimes.regime);
  cohort.regimes.until_look = where(lanes, +soonest_look, cohort.regimes.until_look);
  if (cohort.plan.single_rate) return;
  const L step = convert<L>(cohort.course.step);
  look_at_stiffness(cohort, lanes, false, step / (8 * cohort.plan.switching.stiff_cost), step);
}

/// What an attempt has shown, before outputs and events add their own work.
template <class L>
struct Suspicion {
  typename L::Mask due = false;     ///< for a look
  typename L::Mask failed = false;  ///< in a way that stiffness could explain
  L substep = 0, solve = 0;         ///< the mean lengths of both
};

/// These lanes have just been judged, and took that many fast evaluations.
template <class Group, class Mask, class L>
KOKKOS_INLINE_FUNCTION Suspicion<L> suspect(Group& cohort, const Mask& tried,
                                            const L& evaluations) {
  const auto& plan = cohort.plan;
  const bool stiff = cohort.step.stiff;
  Suspicion<L> result;
  L attempts = 1;
  if (!plan.single_rate) {
    const L span = abs(cohort.step.size) * plan.switching.fast_span;
    result.substep = span * plan.inners[stiff].table.solution_stages / evaluations;
    result.solve = span / plan.switching.fast_solves;
    if (!stiff) attempts = ceil(max(evaluations / 16, 1));
  }
  L& until_look = cohort.regimes.until_look;
  until_look -= where(tried, attempts, 0);
  result.due = tried && until_look <= 0;
  if (stiff || !any(tried && !cohort.stepping)) return result;
  result.failed = tried && (cohort.status == static_cast<int>(Status::step_too_small) ||
                            cohort.status == static_cast<int>(Status::not_finite));
  result.due =
      result.due || result.failed || (tried && cohort.pace.rejections >= 2 && !cohort.stepping);
  return result;
}

/// An instance that has just failed on the explicit method goes on if it turns out to be stiff.
template <class Group, class L>
RESTAGE_RARE void act_on(Group& cohort, const Suspicion<L>& suspicion) {
  const auto& plan = cohort.plan;
  const auto& course = cohort.course;
  L size = suspicion.substep;
  // Every fast solve starts afresh, which takes a stiff method a few substeps.
  L room = suspicion.solve / 3;
  if (plan.single_rate) {
    size = convert<L>(course.step);
    room = convert<L>(min(course.now.until(cohort.aim.target), plan.max_step)) / 2;
  }
  room = where(suspicion.failed, Kokkos::Experimental::infinity_v<typename Group::T>, room);
  const auto lanes = (suspicion.due && cohort.running()) || suspicion.failed;
  const auto stiff = look_at_stiffness(cohort, lanes, cohort.step.stiff, size, room);
  const auto rescued = suspicion.failed && stiff;
  cohort.status = where(rescued, static_cast<int>(Status::running), cohort.status);
  cohort.pace.rejections = where(rescued, 0, cohort.pace.rejections);
}

}  // namespace restage::detail
