// Where one instance stands. This header needs no Kokkos.
#pragma once

#include <cstdint>

namespace restage {

enum class Status : int {
  ok,              ///< It reached the end time.
  event,           ///< It stopped where the model's `event` crossed zero.
  running,         ///< It is between two launches; no finished call leaves this.
  not_finite,      ///< The state or a right-hand side became infinite or NaN.
  newton_failed,   ///< An implicit stage did not converge, or its matrix was singular.
  step_too_small,  ///< The tolerance needs a step below `min_step` or below rounding.
  budget_spent,    ///< It used up `max_steps` or `max_fast_evals`.
  negative,        ///< A `non_negative` component could not be kept so.
  invalid_input    ///< Its end time is not finite or has passed, or a device call was misused.
};

namespace detail {

inline constexpr int status_count = static_cast<int>(Status::invalid_input) + 1;

/// The bracket around a zero of the event function.
struct EventSearch {
  double value = 0;       ///< of the event function at the current time
  double near_value = 0;  ///< weights of the two ends in the next secant
  double far_value = 0;
  double width = 0;  ///< from the current time to the far end; 0 if there is no bracket
  double tolerance = 0;
  int last_side = 0;
};

/// All else that decides an instance's next step, so that it can change lanes between any two.
struct Memory {
  double t_low = 0;  ///< what `Progress::t` lost to rounding
  double fast_step = 0;
  double fast_tolerance = 1;  ///< H-Tol's factor on the tolerances
  double substeps = 0;        ///< Constant-Constant's M
  std::int64_t step_limit = 0;
  std::int64_t fast_eval_limit = 0;
  EventSearch event;
  float cost = 0;  ///< fast evaluations in the latest attempt
  int rejections = 0;
  int next_output = 0;
  int next_stop = 0;
  int land_on_output = -1;  ///< an output that interpolation could not give
  bool needs_start = true;  ///< the event function has not seen this call's state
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
  detail::Memory memory;  ///< not part of the interface
};

}  // namespace restage
