#include <chrono>
#include <cmath>
#include <restage/c/named_options.hpp>
#include <restage/c/solver.hpp>
#include <restage/methods/messages.hpp>
#include <utility>

namespace restage::detail {
namespace {

using Stage = Stepper::Stage;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

Solver::Solver(const LinkedModel& model, std::int64_t instances)
    : model_(model), count_(static_cast<int>(instances)) {
  constexpr int most = 1 << 30;
  if (instances < 0 || instances > most)
    refuse("instances must be from 0 to ", most, ", but is ", instances);
  start_kokkos();
  stepper_ = model.make(instances);
}

void Solver::require_no_call() const {
  if (call_)
    refuse("a call is paused; finish it with restage_resume, or drop it with restage_reset");
}

void Solver::set(const std::string& option, std::span<const double> values) {
  require_no_call();
  if (option == "pause_after") {
    if (values.size() != 1 || !(values[0] >= 0))
      refuse("pause_after takes one number of seconds, or 0");
    pause_after_ = values[0];
    return;
  }
  set_option(options_, option, values);
  options_changed_ = true;
  must_restart_ = must_restart_ || option == "t_start";
}

void Solver::set(const std::string& option, const std::string& text) {
  require_no_call();
  set_option(options_, option, text);
  // In C++, this controller is the default and names nothing.
  if (option == "controller" && options_.method.is_auto()) options_.method = "sr32";
  options_changed_ = true;
}

/// Each instance keeps its time and its counters, and chooses its steps anew.
void Solver::configure() {
  if (options_changed_) {
    std::vector<Progress> kept(must_restart_ ? 0 : count_);
    const std::size_t bytes = kept.size() * sizeof(Progress);
    if (bytes > 0) stepper_->download(kept.data(), stepper_->progress(), bytes);
    part_ = stepper_->configure(options_);
    for (Progress& progress : kept) {
      progress.step = 0;
      progress.memory = {.event = progress.memory.event};
    }
    stepper_->upload(stepper_->progress(), kept.data(), bytes);
    options_changed_ = false;
  }
  if (!must_restart_) return;
  const restage_array t_start = {.data = &options_.t_start};
  restart(&t_start);
}

Borrowing Solver::lend(CallerArray& array, Stage which, bool with_values) {
  if (array.on_device() || !model_.on_device) return array.in_place();
  return array.staged(*stepper_, which, with_values);
}

Borrowing Solver::keep(CallerArray times, Stage which) {
  return times.on_device() ? times.in_place() : times.staged(*stepper_, which);
}

void Solver::set_parameters(const restage_array* parameters) {
  require_no_call();
  CallerArray array("parameters", parameters, type(),
                    {{"instances", count_, &Borrowing::instance},
                     {"parameters", model_.parameters, &Borrowing::component}});
  array.require_reachable(model_.on_device);
  stepper_->set_parameters(lend(array, Stage::parameters));
}

CallerArray Solver::checked_states(const char* name, const restage_array* array,
                                   std::optional<std::int64_t> times) const {
  std::vector<Axis> axes = {{"instances", count_, &Borrowing::instance}};
  if (times) axes.push_back({"output times", *times, &Borrowing::output});
  if (model_.outline.field) axes.push_back({"points", options_.points, &Borrowing::point});
  axes.push_back({"components", model_.outline.components, &Borrowing::component});
  CallerArray result(name, array, type(), axes);
  result.require_writable();
  result.require_reachable(model_.on_device);
  return result;
}

CallerArray Solver::checked_times(const char* name, const restage_array* array,
                                  bool may_be_infinite) const {
  std::vector<Axis> axes;
  if (array != nullptr && array->rank != 0)
    axes.push_back({"instances", count_, &Borrowing::instance});
  CallerArray result(name, array, RESTAGE_DOUBLE, axes);
  result.require_reachable(model_.on_device);
  if (result.on_device()) return result;
  result.for_each_element([&](const char* element) {
    const double time = *reinterpret_cast<const double*>(element);
    if (may_be_infinite ? std::isnan(time) : !std::isfinite(time))
      refuse(name, " must be finite, but is ", time);
  });
  return result;
}

void Solver::restart(const restage_array* t_start) {
  stepper_->reset(keep(checked_times("t_start", t_start, false), Stage::t_start));
  must_restart_ = false;
  call_.reset();
}

void Solver::reset(const restage_array* t_start) {
  configure();
  restart(t_start);
}

int Solver::advance(const restage_array* y, const restage_array* t_end,
                    std::span<const double> times, const restage_array* outputs) {
  require_no_call();
  configure();
  Call call = {checked_states("y", y, {}), {}, {times.begin(), times.end()}};
  const CallerArray ends = checked_times("t_end", t_end, model_.outline.stopping_event);
  Borrowing stored;
  if (!times.empty()) {
    call.outputs = checked_states("outputs", outputs, times.size());
    stored = lend(call.outputs, Stage::outputs, false);
  }
  stepper_->aim(lend(call.states, Stage::states), keep(ends, Stage::t_end), call.times, stored);
  call_ = std::move(call);
  // Until a slice has been timed, it must be short.
  attempts_ = count_ > 16 ? 1 : 16;
  return resume();
}

int Solver::resume() {
  if (!call_) refuse("no call is paused");
  Call& call = *call_;
  const double start = now();
  const double slice_seconds =
      pause_after_ > 0 ? pause_after_ : std::numeric_limits<double>::infinity();
  for (double time = start; call.first < count_;) {
    if (time - start >= slice_seconds) return RESTAGE_PAUSED;
    const int count = std::min(part_, count_ - call.first);
    Standing& standing = call.standing;
    const bool pauses = pause_after_ > 0 || standing.regroups;
    standing = stepper_->advance(call.first, count, standing.running, pauses ? attempts_ : 0);
    const double before = std::exchange(time, now());
    attempts_ = next_attempts(attempts_, standing, time - before, slice_seconds);
    call.failed = call.failed || standing.failed > 0;
    if (standing.running > 0) continue;
    call.first += count;
    standing.done = 0;
    // The next part may be far costlier than this one.
    attempts_ = std::min(attempts_, 256);
  }
  const Call ended = *std::exchange(call_, std::nullopt);
  ended.states.copy_back(*stepper_);
  ended.outputs.copy_back(*stepper_);
  return ended.failed ? RESTAGE_SOME_FAILED : RESTAGE_OK;
}

double Solver::fraction_done() const {
  if (!call_) return 1;
  return (call_->first + call_->standing.done * std::min(part_, count_ - call_->first)) / count_;
}

void Solver::read_progress(std::int64_t first, std::span<restage_progress> records) {
  if (first < 0 || first > count_ - std::ssize(records)) {
    refuse("there are ", count_, " instances, but ", records.size(), " are asked for from ", first,
           " on");
  }
  configure();
  std::vector<Progress> copies(model_.on_device ? records.size() : 0);
  const Progress* next = stepper_->progress() + first;
  if (model_.on_device) {
    stepper_->download(copies.data(), next, copies.size() * sizeof(Progress));
    next = copies.data();
  }
  for (restage_progress& record : records) {
    const Progress& p = *next++;
    record = {static_cast<int>(p.status),
              p.event,
              p.t,
              p.step,
              p.steps,
              p.rejected,
              p.fast_evals,
              p.slow_evals,
              p.implicit_solves,
              p.newton_iterations,
              p.stiff_steps,
              p.events,
              p.event_bits};
  }
}

}  // namespace restage::detail
