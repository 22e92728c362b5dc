// A mesh's vectors, and the launches and calls of the host code that work on them.
#pragma once

#include <functional>
#include <restage/ensemble/device_plan.hpp>
#include <restage/ensemble/mesh_kernels.hpp>
#include <restage/ensemble/mesh_shape.hpp>
#include <span>

namespace restage {

enum class Reduction { sum, max };

/// The host code's share of the right-hand side. The Views are (cell, component), and the work
/// belongs on the integrator's execution space instance. A part that is left empty is absent.
template <class T, class Exec = Kokkos::DefaultExecutionSpace>
struct SlowParts {
  using Cells = Kokkos::View<T**, typename Exec::array_layout, typename Exec::memory_space>;
  using ConstCells = typename Cells::const_type;

  std::function<void(double t, ConstCells y, Cells slope)> slow_explicit = {};
  std::function<void(double t, ConstCells y, Cells slope)> slow_implicit = {};
  /// Replaces `y` by the z that solves z = y + weight fI(t, z), or returns false.
  std::function<bool(double t, double weight, Cells y)> solve_implicit = {};
  /// For a mesh that is spread over ranks: replaces each value by its sum or its maximum over all
  /// of them, with the same bits on each.
  std::function<void(std::span<double> values, Reduction how)> reduce = {};
};

namespace detail {

template <class Cell, class Exec>
class Mesh final : public MeshOperations<RealOf<Cell>> {
  using T = RealOf<Cell>;
  using L = Lanes<T>;
  using Cells = typename SlowParts<T, Exec>::Cells;
  static constexpr Mapping way = usual_mapping<Cell, Exec>;
  using Solve = SolveCells<Cell, way>;
  static constexpr int block = on_host<Exec> ? 32 : 1;

 public:
  template <class Models>
  Mesh(const Exec& exec, const Models& cells, SlowParts<T, Exec> slow, const Options& options)
      : host(plan_of(slow, options)),
        exec_(exec),
        slow_(std::move(slow)),
        device_(exec, host, options),
        owner_(std::make_shared<Models>(cells)),
        cells_(cells.data()),
        cell_stride_(stride(cells, 0)),
        count_(cells.extent_int(0)) {
    const std::size_t size = cells.extent(0) * components<Cell>;
    storage_ = {exec, "restage::mesh_vectors", size * (device_.slots + max_powers)};
    fast_steps_ = {exec, "restage::fast_steps", cells.extent(0)};
    const States<T> vectors = {strided<Cell>(view(0)), static_cast<std::ptrdiff_t>(size), 0};
    mesh_ = {vectors, device_.plan.data(), count_, components<Cell>};
    mesh_.vectors.first.point_stride = stride(view(0), 0);
    TeamShape team;
    const std::size_t bytes = workspace_bytes<Cell, way>(device_);
    if constexpr (way == Mapping::team) {
      const TeamShape asked = {options.team_size, options.vector_length};
      team = fit_team(exec, components<Cell>, bytes, asked,
                      [](const auto& /*policy*/) { return largest_block; });
      // The reduction needs an unknown share of the scratch.
      team.scratch_bytes = 0;
    }
    workers_ = {exec, team, packs(), bytes};
    forget_fast_steps();
    unknowns_ = static_cast<T>(size);
    reduce(Reduction::sum, unknowns_);
    if (unknowns_ == 0) refuse("restage: a mesh needs a cell, but has none");
  }

  HostPlan<T> host;

  [[nodiscard]] const Exec& exec() const { return exec_; }
  [[nodiscard]] int count() const { return count_; }
  /// Of all ranks.
  [[nodiscard]] T unknowns() const { return unknowns_; }
  [[nodiscard]] Strided<T> vector(int index) const override { return mesh_.vectors(index); }

  void forget_fast_steps() { fast_steps_.zero(exec_); }

  void copy(Strided<T> target, Strided<T> source) override {
    Kokkos::parallel_for("restage::copy_cells", Policy(exec_, 0, count_),
                         CopyCells<T>{target, source, components<Cell>});
  }

  void combine(int target, int base, T scale, const Term<T>* terms, Range range) override {
    launch({mesh_, target, base, slot::none, scale, on_device(terms), range});
  }

  Inspection<L> inspect(int index, int other) override {
    Inspection<L> result;
    Kokkos::parallel_reduce("restage::inspect_cells", Policy(exec_, 0, count_),
                            InspectCells<T>{mesh_, index, other}, result.squared_error.part[0],
                            result.not_finite.part[0], result.negatives.part[0]);
    reduce(Reduction::sum, result.squared_error.part[0], result.not_finite.part[0],
           result.negatives.part[0]);
    return result;
  }

  T read(Gauge gauge, T scale) override {
    T sum = 0;
    Kokkos::parallel_reduce("restage::gauge_cells", Policy(exec_, 0, count_),
                            GaugeCells<T>{mesh_, gauge, scale}, sum);
    reduce(Reduction::sum, sum);
    return sum;
  }

  T stiffness(T t, T step) override {
    T greatest = 0;
    Kokkos::parallel_reduce(
        "restage::stiffness_of_cells", Policy(exec_, 0, count_),
        EvaluateCells<Cell>{mesh_, cells_, cell_stride_, slot::state, slot::none, t, step},
        Kokkos::Max<T>(greatest));
    reduce(Reduction::max, greatest);
    return greatest;
  }

  void clip(int target, int source, int slope, T step) override {
    Kokkos::parallel_for("restage::clip_cells", Policy(exec_, 0, count_),
                         ClipCells<T>{mesh_, target, source, slope, step});
  }

  void solve_fast(const Row<T>& row, const Term<T>* terms, Step<L>& step) override {
    // On whole vectors these sums are far quicker than cell by cell.
    for (int k = 0; k < max_powers; ++k) {
      if (row.forcing[k].begin < row.forcing[k].end)
        combine(device_.slots + k, slot::none, 1, terms, row.forcing[k]);
    }
    const Solve kernel = {
        mesh_, cells_,        cell_stride_, fast_steps_.data(), workers_.workspaces, workers_.count,
        row,   device_.slots, step};
    T failure = 0;
    T evaluations = 0;
    T error = 0;
    if (count_ > 0) {
      Kokkos::parallel_reduce("restage::solve_cells", solving_policy(), kernel,
                              Kokkos::Max<T>(failure), Kokkos::Max<T>(evaluations),
                              Kokkos::Max<T>(error));
    }
    // Whether a maximum keeps NaN could differ between ranks.
    if (std::isnan(error)) error = std::numeric_limits<T>::infinity();
    reduce(Reduction::max, failure, evaluations, error);
    step.fail(L(failure) > 0, static_cast<Status>(failure));
    step.fast_evals += evaluations;
    step.fast_error += error;
  }

  void solve_implicit(int index, T t, T weight, Step<L>& step) override {
    if (!any(step.alive)) return;
    T failed = slow_.solve_implicit(t, weight, view(index)) ? 0 : 1;
    reduce(Reduction::max, failed);
    if (failed > 0) step.fail(step.alive, Status::newton_failed);
  }

  void evaluate(int index, T t, Slopes slopes) override {
    const int implicit = slopes.implicit == slot::none ? slot::trial : slopes.implicit;
    if (slow_.slow_implicit) slow_.slow_implicit(t, view(index), view(implicit));
    if (slopes.slow == slot::none) return;
    if (slow_.slow_explicit) slow_.slow_explicit(t, view(index), view(slopes.slow));
    launch({mesh_, slopes.slow, slow_.slow_explicit ? slopes.slow : slot::none,
            slow_.slow_implicit ? implicit : slot::none});
    if (!slopes.with_fast) return;
    Kokkos::parallel_for("restage::evaluate_cells", Policy(exec_, 0, count_),
                         EvaluateCells<Cell>{mesh_, cells_, cell_stride_, index, slopes.slow, t});
  }

 private:
  using Policy = RangePolicy<Exec>;

  static HostPlan<T> plan_of(const SlowParts<T, Exec>& slow, Options options) {
    options.stop_at_outputs = true;  // it has none, and so needs no vectors for dense output
    const Parts parts = {true, bool(slow.slow_explicit), bool(slow.slow_implicit)};
    HostPlan<T> result(options, {.components = components<Cell>, .parts = parts, .mesh = true});
    if (way == Mapping::team) result.plan->slots = std::max(result.plan->slots, Solve::slots);
    return result;
  }

  template <class... Values>
  void reduce(Reduction how, Values&... values) const {
    if (!slow_.reduce) return;
    std::array<double, sizeof...(Values)> all = {values...};
    slow_.reduce(all, how);
    const double* next = all.data();
    ((values = static_cast<T>(*next++)), ...);
  }

  [[nodiscard]] int packs() const { return (count_ + Solve::L::count - 1) / Solve::L::count; }

  [[nodiscard]] auto solving_policy() const {
    if constexpr (way == Mapping::team) {
      return workers_.team.policy(exec_, workers_.count);
    } else {
      return Policy(exec_, 0, workers_.count);
    }
  }

  [[nodiscard]] Cells view(int index) const {
    const std::size_t size = static_cast<std::size_t>(count_) * components<Cell>;
    return Cells(storage_.data() + index * size, count_, components<Cell>);
  }

  void launch(const CombineValues<T, block>& kernel) {
    const int size = count_ * components<Cell>;
    Kokkos::parallel_for("restage::combine_cells",
                         Policy(exec_, 0, size / block + (size % block != 0)), kernel);
  }

  [[nodiscard]] const Term<T>* on_device(const Term<T>* terms) const {
    const Plan<T>* const plan = device_.plan.data();
    return terms == host.plan->program.terms ? plan->program.terms : plan->alternate.terms;
  }

  Exec exec_;
  SlowParts<T, Exec> slow_;
  DevicePlan<Cell, Exec> device_;
  std::shared_ptr<const void> owner_;
  const Cell* cells_;
  std::ptrdiff_t cell_stride_;
  int count_;
  T unknowns_ = 0;
  Buffer<T, Exec> storage_, fast_steps_;
  MeshVectors<T> mesh_{};
  Workers<Exec> workers_;
};

}  // namespace detail
}  // namespace restage
