// Advances one instance from inside the caller's own kernel.
#pragma once

#include <restage/ensemble/device_plan.hpp>

namespace restage {

/// Make it on the host, and capture it by value. A kernel cannot throw, so wrong extents or a
/// missing workspace give Status::invalid_input and change nothing else.
template <class Model, class Exec = Kokkos::DefaultExecutionSpace>
class DeviceIntegrator {
  static_assert(check_model<Model>());
  using T = detail::RealOf<Model>;
  static constexpr int size = detail::components<Model>;

 public:
  explicit DeviceIntegrator(const Exec& exec, const Options& options = {})
      : plan_(exec, options), t_start_(options.t_start) {}

  /// What one call by a thread, or by a team, needs: aligned for doubles, with any contents, and
  /// 0 for a small system.
  [[nodiscard]] std::size_t workspace_bytes() const {
    if (!detail::needs_team<Model>) return 0;
    return std::max(detail::workspace_bytes<Model, Mapping::thread>(plan_),
                    detail::workspace_bytes<Model, Mapping::team>(plan_));
  }

  /// The progress of an instance that has taken no step. Keep it between calls to keep the steps.
  [[nodiscard]] KOKKOS_FUNCTION Progress start() const {
    Progress progress;
    progress.t = t_start_;
    return progress;
  }

  /// By one thread. `y` is a View y(component) or y(point, species), or a system's State.
  template <class States>
  KOKKOS_FUNCTION Status advance(const Model& model, States&& y, Progress& progress, double t_end,
                                 void* workspace = nullptr) const {
    return run(detail::Solo{}, model, y, progress, t_end, workspace);
  }

  template <class States>
    requires detail::overloads_a_thread<Model, Exec>
  [[deprecated(RESTAGE_TOO_LARGE_FOR_A_THREAD "call advance(member, ...) from a whole team")]]
  KOKKOS_FUNCTION Status advance(const Model& model, States&& y, Progress& progress, double t_end,
                                 void* workspace = nullptr) const {
    return run(detail::Solo{}, model, y, progress, t_end, workspace);
  }

  /// By all threads and vector lanes of a team, with the same arguments. `y`, `progress`
  /// and `workspace` must be in memory that the team shares.
  template <class Member, class States>
    requires Kokkos::is_team_handle_v<Member>
  KOKKOS_FUNCTION Status advance(const Member& member, const Model& model, const States& y,
                                 Progress& progress, double t_end,
                                 void* workspace = nullptr) const {
    const detail::Team<Member> team{&member};
    if constexpr (detail::needs_team<Model>) {
      member.team_barrier();
      run(team, model, y, progress, t_end, workspace);
    } else {
      team.once([&] { run(detail::Solo{}, model, y, progress, t_end, workspace); });
    }
    const Status status = progress.status;
    // The caller may reuse `progress` at once, so all must have read it.
    member.team_barrier();
    return status;
  }

 private:
  template <class Crew, class States>
  KOKKOS_FUNCTION Status run(const Crew& crew, const Model& model, States& y, Progress& progress,
                             double t_end, void* workspace) const {
    detail::Batch<Model> batch;
    bool valid = workspace != nullptr || (Crew::alone && !detail::is_field<Model>);
    if constexpr (Kokkos::is_view_v<std::remove_const_t<States>>) {
      constexpr bool field = detail::is_field<Model>;
      static_assert(States::rank() == (field ? 2 : 1),
                    "restage: one instance is y(component), or y(point, species) for a field");
      valid = valid && y.extent_int(States::rank() - 1) == size &&
              (!field || y.extent_int(0) == plan_.points);
      batch.states.first = detail::strided<Model>(y);
    } else {
      static_assert(std::is_same_v<States, State<T, size>> && !detail::is_field<Model>,
                    "restage: y must be a View, or the State of a system");
      batch.states.first = {y.value, 0, 1};
    }
    if (!valid) {
      crew.once([&] { progress.status = Status::invalid_input; });
      return Status::invalid_input;
    }
    batch.plan = plan_.plan.data();
    batch.schedule.stops = plan_.stops.data();
    batch.models = &model;
    batch.progress = &progress;
    batch.t_end.shared = t_end;
    detail::ShapeOf<Model, detail::Lanes<T>, Crew> shape(batch.plan, crew, workspace);
    detail::drive_one(shape, batch);
    return progress.status;
  }

  detail::DevicePlan<Model, Exec> plan_;
  double t_start_;
};

}  // namespace restage
