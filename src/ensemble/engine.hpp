// All that launches on one ensemble share: the plan, the workers and the progress.
#pragma once

#include <algorithm>
#include <restage/ensemble/device_plan.hpp>
#include <restage/ensemble/regrouping.hpp>
#include <restage/ensemble/summary.hpp>
#include <span>

namespace restage::detail {

struct ResetProgress {
  Progress* progress;
  PerInstance t_start;

  KOKKOS_FUNCTION void operator()(int instance) const {
    progress[instance] = Progress{};
    progress[instance].t = t_start(instance);
  }
};

template <class Model, class Exec, Mapping Way>
class Engine {
  using L = LanesFor<Model, Way>;
  /// After the statuses come the queue's tickets, and a count for the caller.
  static constexpr int tally_size = status_count + 2;

 public:
  static constexpr std::size_t max_instances = std::size_t{1} << 30;
  /// Instances that wait for each other: a pack, or a warp.
  static constexpr int together = on_host<Exec> ? L::count : 32;

  Engine(const Exec& space, const Options& options, std::size_t capacity)
      : exec(space), plan(space, options, Way) {
    if (capacity > max_instances) {
      refuse("restage: one Integrator takes at most ", max_instances, " instances, not ", capacity);
    }
    const TeamShape asked = {options.team_size, options.vector_length};
    workers_ = {exec, Launcher<Model, Exec, Way>::choose_team(exec, plan, asked), packs(capacity),
                launch_workspace_bytes<Model, Way>(plan)};
    progress = allocate_view<Progress>(exec, "restage::progress", capacity);
    tally_ = {exec, "restage::tally", tally_size};
  }

  /// Whether instances should pause to be regrouped by cost. Lanes are refilled as their instances
  /// end, so single-rate steps, which all cost the same, need none there.
  [[nodiscard]] bool regroups(std::size_t count) const {
    const bool waits = on_host<Exec> ? L::count > 1 && !plan.single_rate : Way != Mapping::team;
    return plan.adaptive && waits && count > together;
  }

  /// It lacks the models, the states and the times.
  [[nodiscard]] Batch<Model> batch() const {
    Batch<Model> result;
    result.plan = plan.plan.data();
    result.schedule.stops = plan.stops.data();
    result.progress = progress.data();
    result.tally = tally_.data();
    return result;
  }

  void reset(std::size_t count, const PerInstance& t_start) const {
    Kokkos::parallel_for("restage::reset", RangePolicy<Exec>(exec, 0, static_cast<int>(count)),
                         ResetProgress{progress.data(), t_start});
  }

  /// On the host, `times` must outlive the launches.
  void schedule_outputs(Batch<Model>& batch, std::span<const double> times) {
    check_output_times(times, plan.backward);
    batch.schedule.outputs = times.data();
    batch.schedule.output_count = static_cast<int>(times.size());
    if constexpr (!on_host<Exec>) {
      if (times.size() > times_.size()) times_ = {exec, "restage::times", times.size()};
      upload(exec, times_.data(), times.data(), times.size());
      batch.schedule.outputs = times_.data();
    }
  }

  /// Starts `count` instances, listed in `order` unless that is null.
  void launch(const Batch<Model>& batch, const int* order, int count) {
    tally_.zero(exec);
    if (count == 0) return;
    const Queue queue = {order, count, std::min(workers_.count, packs(count)),
                         tally_.data() + status_count, workers_.workspaces};
    Launcher<Model, Exec, Way>::launch(exec, plan, batch, queue, workers_.team);
  }

  /// A launch zeroes this number on the device, and `wait` brings it back with the statuses.
  [[nodiscard]] int* spare_count() const { return tally_.data() + tally_size - 1; }

  /// One small copy and one fence.
  Summary wait(int* spare = nullptr) const {
    std::array<int, tally_size> tally{};
    download(exec, tally.data(), tally_.data(), tally_size);
    Summary summary;
    for (int status = 0; status < status_count; ++status) {
      summary.add(static_cast<Status>(status), tally[status]);
    }
    if (spare != nullptr) *spare = tally.back();
    return summary;
  }

  Exec exec;
  DevicePlan<Model, Exec> plan;
  Kokkos::View<Progress*, typename Exec::memory_space> progress;

 private:
  static int packs(std::size_t instances) {
    return static_cast<int>((instances + L::count - 1) / L::count);
  }

  Buffer<int, Exec> tally_;
  Buffer<double, Exec> times_;
  Workers<Exec> workers_;
};

}  // namespace restage::detail
