// Advances one large problem whose slow parts couple its cells.
#pragma once

#include <restage/ensemble/mesh.hpp>

namespace restage {

/// The host code supplies the slow parts on its own mesh. Restage takes the slow steps, and the
/// forced fast solves of all cells as one batch. `Cell` is a system with a fast part alone.
template <class Cell, class Exec = Kokkos::DefaultExecutionSpace>
class MeshIntegrator {
  static_assert(check_model<Cell>());
  static_assert(
      !detail::is_field<Cell> && !detail::has_explicit<Cell> && !detail::has_implicit<Cell> &&
          !detail::has_event<Cell> && !detail::has_discontinuities<Cell>,
      "restage: a cell's model is a system with a fast part alone; give the slow parts in "
      "restage::SlowParts");
  using T = detail::RealOf<Cell>;

 public:
  /// `cells` holds each cell's parameters, and is shared, not copied. With `slow.reduce`, every
  /// rank makes each call, this one too.
  template <class Models>
  MeshIntegrator(const Exec& exec, const Models& cells, const SlowParts<T, Exec>& slow,
                 const Options& options = {})
      : mesh_(exec, checked(cells, slow, options), slow, options) {
    progress_.t = options.t_start;
  }

  /// Advances y(cell, component) to `t_end`. After a failure, `y` is the last good state.
  template <class States>
  Status advance(const States& y, double t_end) {
    const auto states = detail::checked_states<Cell, Exec>(y, mesh_.count(), 1);
    detail::Batch<int, T> batch;
    const int no_model = 0;
    batch.models = &no_model;
    batch.plan = mesh_.host.plan.get();
    batch.schedule.stops = mesh_.host.stops.data();
    batch.progress = &progress_;
    batch.states.first = {y.data(), states.instance_stride, states.first.component_stride};
    batch.t_end = detail::checked_times<Exec>("t_end", t_end, 1);
    if (progress_.status != Status::ok) mesh_.forget_fast_steps();
    detail::MeshShape<T> shape{&mesh_, mesh_.unknowns(), batch.plan->adaptive};
    detail::drive_one(shape, batch);
    mesh_.exec().fence("restage::advance_mesh");
    return progress_.status;
  }

  /// `fast_evals` counts those of the costliest cell in each solve.
  [[nodiscard]] const Progress& progress() const { return progress_; }

 private:
  template <class Models>
  static Models checked(const Models& cells, const SlowParts<T, Exec>& slow,
                        const Options& options) {
    detail::require_accessible<Exec>("cells", cells);
    constexpr std::size_t most = std::numeric_limits<int>::max() / detail::components<Cell>;
    if ((cells.extent(0) == 0 && !slow.reduce) || cells.extent(0) > most) {
      detail::refuse("restage: a mesh needs 1 to ", most, " cells, but has ", cells.extent(0));
    }
    if (bool(slow.slow_implicit) != bool(slow.solve_implicit)) {
      detail::refuse("restage: slow_implicit and solve_implicit must be given together");
    }
    if (options.method.table().family == "rosenbrock") {
      detail::refuse("restage: a mesh has no Jacobian of its slow parts, which ",
                     options.method.table().name, " needs; name it as the inner method instead");
    }
    return cells;
  }

  detail::Mesh<Cell, Exec> mesh_;
  Progress progress_;
};

template <class Exec, class Models, class T>
MeshIntegrator(const Exec&, const Models&, const SlowParts<T, Exec>&, const Options& = {})
    -> MeshIntegrator<typename Models::non_const_value_type, Exec>;

}  // namespace restage
