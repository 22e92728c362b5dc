// Where one instance stands. This header needs no Kokkos.
#pragma once

#include <cstdint>

namespace restage {

enum class Status : int {
  ok,               ///< It reached the end time.
  event,            ///< An event stopped it.
  running,          ///< It is between two launches; no finished call leaves this.
  not_finite,       ///< The state or a right-hand side became infinite or NaN.
  newton_failed,    ///< An implicit stage did not converge, or its matrix was singular.
  step_too_small,   ///< The tolerance needs a step below `min_step` or below rounding.
  budget_spent,     ///< It used up `max_steps` or `max_fast_evals`.
  negative,         ///< A `non_negative` component could not be kept so.
  invalid_input,    ///< Its end time is not finite or has passed, or a device call was misused.
  time_unresolved,  ///< The model changes too much between two times that its precision can hold.
  events_pile_up    ///< An event repeats so quickly that one crossing cannot be told from the next.
};

namespace detail {

inline constexpr int status_count = static_cast<int>(Status::events_pile_up) + 1;

/// Adaptive instances pause to be regrouped by cost, each time after this many times the attempts.
inline constexpr int stretch_growth = 4;

struct EventMemory {
  double stride = 0;  ///< between the times at which the events were last looked at
  /// For this long, an event that has fired and crosses back is still on the same zero.
  double rest = 0;
  double age = 0, longest = 0;  ///< the time since the latest firing, and the most that it has been
  std::uint32_t rose = 0, fell = 0;  ///< the events that rest, by how they fired
  int streak = 0;                    ///< firings in a row that the time could not tell apart
};

/// Which of its two methods an instance is on.
enum class Regime : int { not_stiff, on_trial, stiff };

/// All else that decides an instance's next step, so that it can change lanes between any two.
struct Memory {
  double t_low = 0;  ///< what `Progress::t` lost to rounding
  double fast_step = 0;
  double fast_tolerance = 1;  ///< H-Tol's factor on the tolerances
  double substeps = 0;        ///< Constant-Constant's M
  double window = 0;          ///< the time that one polynomial of dense output can span
  std::int64_t step_limit = 0;
  std::int64_t fast_eval_limit = 0;
  EventMemory event;
  float cost = 0;      ///< of an attempt, as foreseen at a pause; it decides no result
  float clipped = 0;   ///< in tolerances, where the equations themselves lead below zero
  int overshoots = 0;  ///< steps of this call that were rejected for a negative component
  int rejections = 0;  ///< in a row
  int next_output = 0;
  int next_stop = 0;
  int land_on_output = -1;  ///< an output that interpolation could not give
  int regime = 0;           ///< a `Regime`
  int until_look = 0;       ///< attempts before its stiffness is measured again
};

}  // namespace detail

struct Progress {
  Status status = Status::ok;
  double t = 0;     ///< the last good time, to which the instance's state belongs
  double step = 0;  ///< the adaptive slow step to try next; 0 until one is chosen
  std::int64_t steps = 0;
  std::int64_t rejected = 0;
  std::int64_t fast_evals = 0;  ///< evaluations of the whole fast part, over all points of a field
  std::int64_t slow_evals = 0;
  std::int64_t implicit_solves = 0;
  std::int64_t newton_iterations = 0;
  std::int64_t events = 0;       ///< how many have fired
  int event = -1;                ///< the latest to fire; of several at once, the first
  std::uint32_t event_bits = 0;  ///< bit k is set if event k fired then
  std::int64_t stiff_steps = 0;  ///< of the steps, those with a Rosenbrock method or inner method
  detail::Memory memory;         ///< not part of the interface
};

}  // namespace restage
