#include <restage/ensemble/summary.hpp>

namespace restage {
namespace {

struct Words {
  std::string_view name, advice;
};

constexpr std::array<Words, detail::status_count> words = {{
    {"ok", "it reached the end time"},
    {"event", "an event stopped it"},
    {"running", "it has not finished"},
    {"not_finite",
     "a value became infinite or NaN; check the parameters and the initial state, and at fixed "
     "steps try a smaller step, more substeps or adaptive steps"},
    {"newton_failed",
     "an implicit stage could not be solved; check the implicit part, or try a smaller step"},
    {"step_too_small",
     "the step fell below its minimum; the solution may blow up there; otherwise loosen the "
     "tolerance, lower the minimum step, declare a discontinuity, or leave the method to auto"},
    {"budget_spent",
     "it used up its steps or fast evaluations; raise the budget, loosen the tolerance, or if the "
     "model is stiff, leave the method to auto or use the rodas4 inner method"},
    {"negative",
     "a component could not be kept non-negative; check the initial state and that the equations "
     "keep it so, and use adaptive steps"},
    {"invalid_input",
     "its end time has passed, which needs the option backward, or is not finite, which needs an "
     "event that stops; or a call from a kernel had the wrong extents or no workspace"},
    {"time_unresolved",
     "the model changes by far more than the tolerance between two times that its precision can "
     "hold; use double precision, count time from a nearer origin, or loosen the tolerance"},
    {"events_pile_up",
     "an event repeats so quickly that its crossings cannot be told apart, as when a bouncing ball "
     "comes to rest; give the model a state of rest, or an event that stops it before that"},
}};

}  // namespace

std::string_view status_name(Status status) { return words.at(static_cast<int>(status)).name; }

std::string_view status_advice(Status status) { return words.at(static_cast<int>(status)).advice; }

void Summary::add(const Summary& other) {
  for (int status = 0; status < detail::status_count; ++status) {
    counts_.at(status) += other.counts_.at(status);
  }
}

int Summary::failed() const {
  int total = 0;
  for (int status = 0; status < detail::status_count; ++status) {
    if (is_failure(static_cast<Status>(status))) total += counts_.at(status);
  }
  return total;
}

}  // namespace restage
