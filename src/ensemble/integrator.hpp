// Advances an ensemble from the host.
#pragma once

#include <algorithm>
#include <restage/ensemble/device_plan.hpp>
#include <restage/ensemble/regrouping.hpp>
#include <restage/ensemble/summary.hpp>
#include <span>

namespace restage {
namespace detail {

template <class Model, Mapping Way>
class ModelSolver;

struct ResetProgress {
  Progress* progress;
  PerInstance t_start;

  KOKKOS_FUNCTION void operator()(int instance) const {
    progress[instance] = Progress{};
    progress[instance].t = t_start(instance);
  }
};

}  // namespace detail

/// Misuse throws std::invalid_argument before any state changes. Numerical failure is a status of
/// the instance that failed. Every call returns when its work is done, having fenced `exec` alone.
template <class Model, class Exec = Kokkos::DefaultExecutionSpace,
          Mapping Way = detail::usual_mapping<Model, Exec>>
class Integrator {
  static_assert(check_model<Model>());
  using T = detail::RealOf<Model>;
  using L = detail::LanesFor<Model, Way>;
  using Launcher = detail::Launcher<Model, Exec, Way>;
  template <class Value>
  using Array = Kokkos::View<Value*, typename Exec::memory_space>;

 public:
  /// Instances in one vector register.
  static constexpr int lanes = L::width;

  /// `models` holds each instance's parameters. It is shared, not copied, so the caller may change
  /// them between calls.
  template <class Models>
  Integrator(const Exec& exec, const Models& models, const Options& options = {})
      : Integrator(Common{}, exec, models, options) {}

  template <class Models>
    requires(Way != Mapping::team && detail::overloads_a_thread<Model, Exec>)
  [[deprecated(RESTAGE_TOO_LARGE_FOR_A_THREAD "leave out the mapping, or choose Mapping::team")]]
  Integrator(const Exec& exec, const Models& models, const Options& options = {})
      : Integrator(Common{}, exec, models, options) {}

  /// Forgets all steps and counters, and sets the time: a number, or a View with one an instance.
  template <class Time>
  void reset(const Time& t_start) {
    const auto times = detail::checked_times<Exec>("t_start", t_start, count_);
    Kokkos::parallel_for("restage::reset", Kokkos::RangePolicy<Exec>(exec_, 0, count_),
                         detail::ResetProgress{progress_.data(), times});
    exec_.fence("restage::reset");
  }

  /// Advances each instance's state in `y` from its own time to `t_end`, a number or a View.
  template <class States, class Time>
  Summary advance(const States& y, const Time& t_end) {
    return run(checked_batch(y, t_end));
  }

  /// Also stores the states at `times`, which must be in order. Those that an instance does not
  /// pass through in this call are NaN. It allocates only when given more times than ever before.
  template <class States, class Time, class Outputs>
  Summary advance(const States& y, const Time& t_end, std::span<const double> times,
                  const Outputs& outputs) {
    return run(checked_batch(y, t_end, times, outputs));
  }

  /// Each instance's status, time and counters, in the memory of `exec`. Copying a saved one back
  /// resumes exactly where it stood.
  [[nodiscard]] Array<Progress> progress() const { return progress_; }

 private:
  // The command launches in slices of its own, between which it saves and shares out the work.
  friend class detail::ModelSolver<Model, Way>;

  static constexpr std::size_t max_instances = std::size_t{1} << 30;
  /// Statuses, and then the queue's tickets.
  static constexpr int tally_size = detail::status_count + 1;

  /// Instances that wait for each other: a pack, or a warp.
  static constexpr int together = detail::on_host<Exec> ? L::count : 32;

  struct Common {};

  template <class Models>
  Integrator(Common /*tag*/, const Exec& exec, const Models& models, const Options& options)
      : exec_(exec), plan_(exec, options), count_(models.extent(0)) {
    static_assert(Models::rank() == 1,
                  "restage: models is a View with one model for each instance");
    detail::require_accessible<Exec>("models", models);
    if (count_ > max_instances) {
      detail::refuse("restage: one Integrator takes at most ", max_instances, " instances, not ",
                     count_);
    }
    models_owner_ = std::make_shared<Models>(models);
    batch_.models = models.data();
    batch_.model_stride = detail::stride(models, 0);
    allocate_workspace(options);
    reset(options.t_start);
  }

  void allocate_workspace(const Options& options) {
    workers_ = {exec_,
                Launcher::choose_team(exec_, plan_, {options.team_size, options.vector_length}),
                packs(count_), detail::launch_workspace_bytes<Model, Way>(plan_)};
    queue_.workspaces = workers_.workspaces;
    progress_ = detail::allocate_view<Progress>(exec_, "restage::progress", count_);
    tally_ = {exec_, "restage::tally", tally_size};
    // Lanes are refilled as their instances end, so steps of equal cost need no regrouping there.
    const bool waits =
        detail::on_host<Exec> ? L::count > 1 && !plan_.single_rate : Way != Mapping::team;
    if (plan_.adaptive && waits && count_ > together) regrouping_ = {exec_, count_};
    batch_.plan = plan_.plan.data();
    batch_.schedule.stops = plan_.stops.data();
    batch_.progress = progress_.data();
    batch_.tally = tally_.data();
    queue_.tickets = tally_.data() + detail::status_count;
  }

  static int packs(std::size_t instances) {
    return static_cast<int>((instances + L::count - 1) / L::count);
  }

  template <class States, class Time>
  detail::Batch<Model> checked_batch(const States& y, const Time& t_end) const {
    auto batch = batch_;
    batch.states = detail::checked_states<Model, Exec>(y, count_, plan_.points);
    batch.t_end = detail::checked_times<Exec>("t_end", t_end, count_,
                                              detail::outline_of<Model>().stopping_event);
    return batch;
  }

  template <class States, class Time, class Outputs>
  detail::Batch<Model> checked_batch(const States& y, const Time& t_end,
                                     std::span<const double> times, const Outputs& outputs) {
    auto batch = checked_batch(y, t_end);
    batch.outputs =
        detail::checked_outputs<Model, Exec>(outputs, count_, times.size(), plan_.points);
    schedule_outputs(batch, times);
    return batch;
  }

  void schedule_outputs(detail::Batch<Model>& batch, std::span<const double> times) {
    detail::check_output_times(times, plan_.backward);
    batch.schedule.outputs = times.data();
    batch.schedule.output_count = static_cast<int>(times.size());
    if constexpr (!detail::on_host<Exec>) {
      if (times.size() > times_.size()) {
        times_ = {exec_, "restage::times", times.size()};
      }
      detail::upload(exec_, times_.data(), times.data(), times.size());
      batch.schedule.outputs = times_.data();
    }
  }

  /// One launch for `count` instances, listed in `order` unless that is null.
  Summary launch(const detail::Batch<Model>& batch, const int* order, int count) {
    Summary summary;
    if (count == 0) return summary;
    detail::Queue queue = queue_;
    queue.order = order;
    queue.count = count;
    queue.workers = std::min(workers_.count, packs(count));
    std::array<int, tally_size> tally{};
    detail::upload(exec_, tally_.data(), tally.data(), tally_size);
    Launcher::launch(exec_, plan_, batch, queue, workers_.team);
    detail::download(exec_, tally.data(), tally_.data(), tally_size);
    for (int status = 0; status < detail::status_count; ++status) {
      summary.add(static_cast<Status>(status), tally[status]);
    }
    return summary;
  }

  /// Adaptive runs pause after ever longer stretches, to regroup their instances by cost.
  Summary run(detail::Batch<Model> batch) {
    batch.attempts = regrouping_.is_wanted() ? detail::stretch_growth : 0;
    Summary summary = launch(batch, nullptr, static_cast<int>(count_));
    while (const auto running = static_cast<int>(summary.count(Status::running))) {
      batch.resumes = true;
      batch.attempts =
          running > together ? std::min(detail::stretch_growth * batch.attempts, 1 << 20) : 0;
      summary.add(Status::running, -running);
      summary.add(launch(batch, regrouping_.order(exec_, progress_.data()), running));
    }
    return summary;
  }

  Exec exec_;
  detail::DevicePlan<Model, Exec> plan_;
  std::size_t count_;
  std::shared_ptr<const void> models_owner_;
  Array<Progress> progress_;
  detail::Buffer<int, Exec> tally_;
  detail::Regrouping<Exec> regrouping_;
  detail::Buffer<double, Exec> times_;
  detail::Batch<Model> batch_;
  detail::Queue queue_;
  detail::Workers<Exec> workers_;
};

template <class Exec, class Models>
Integrator(const Exec&, const Models&, const Options& = {})
    -> Integrator<typename Models::non_const_value_type, Exec>;

}  // namespace restage
