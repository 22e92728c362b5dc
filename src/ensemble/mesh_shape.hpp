// A whole mesh as a shape of model: the same step and driver run on the host, and launch kernels.
#pragma once

#include <functional>
#include <restage/ensemble/device_plan.hpp>
#include <restage/ensemble/mesh_kernels.hpp>

namespace restage {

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
};

namespace detail {

template <class Cell, class Exec>
class Mesh {
  using T = RealOf<Cell>;
  using L = Lanes<T>;
  using Cells = typename SlowParts<T, Exec>::Cells;

 public:
  template <class Models>
  Mesh(const Exec& exec, const Models& cells, SlowParts<T, Exec> slow, const Options& options)
      : host(options, {components<Cell>,
                       false,
                       false,
                       {true, bool(slow.slow_explicit), bool(slow.slow_implicit)}}),
        exec_(exec),
        slow_(std::move(slow)),
        device_(exec, host),
        owner_(std::make_shared<Models>(cells)),
        cells_(cells.data()),
        cell_stride_(stride(cells, 0)),
        count_(cells.extent_int(0)) {
    const std::size_t size = cells.extent(0) * components<Cell>;
    storage_ = allocate<T>(exec, "restage::mesh_vectors", size * device_.slots);
    fast_steps_ = allocate<T>(exec, "restage::fast_steps", count_);
    const States<T> vectors = {strided<Cell>(view(0)), static_cast<std::ptrdiff_t>(size), 0};
    mesh_ = {vectors, device_.plan.data(), count_, components<Cell>};
    mesh_.vectors.first.point_stride = stride(view(0), 0);
    forget_fast_steps();
  }

  HostPlan<T> host;

  [[nodiscard]] const Exec& exec() const { return exec_; }
  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] Strided<T> vector(int index) const { return mesh_.vectors(index); }

  void forget_fast_steps() { Kokkos::deep_copy(exec_, fast_steps_, T(0)); }

  void assign(Strided<T> target, Strided<T> first, Strided<T> second = {}) {
    launch({mesh_, target, first, second});
  }

  void combine(int target, int base, T scale, const Term<T>* terms, Range range) {
    launch({mesh_,
            vector(target),
            base == slot::none ? Strided<T>{} : vector(base),
            {},
            scale,
            on_device(terms),
            range});
  }

  Inspection<L> inspect(int index, int other) {
    Inspection<L> result;
    Kokkos::parallel_reduce("restage::inspect_cells", Policy(exec_, 0, count_),
                            InspectCells<T>{mesh_, index, other}, result.squared_error.part[0],
                            result.not_finite.part[0], result.negatives.part[0]);
    return result;
  }

  void solve_fast(const Row<T>& row, const Term<T>* terms, T to, Step<L>& step) {
    constexpr int width = SolveCells<Cell>::L::count;
    const SolveCells<Cell> kernel = {mesh_, cells_,           cell_stride_, fast_steps_.data(),
                                     row,   on_device(terms), to,           step};
    T failure = 0;
    T evaluations = 0;
    T error = 0;
    Kokkos::parallel_reduce("restage::solve_cells", Policy(exec_, 0, (count_ + width - 1) / width),
                            kernel, Kokkos::Max<T>(failure), Kokkos::Max<T>(evaluations),
                            Kokkos::Max<T>(error));
    step.fail(L(failure) > 0, static_cast<Status>(failure));
    step.fast_evals += evaluations;
    step.fast_error += error;
  }

  void solve_implicit(int index, T t, T weight, Step<L>& step) {
    if (!any(step.alive)) return;
    if (!slow_.solve_implicit(t, weight, view(index))) step.fail(step.alive, Status::newton_failed);
  }

  void evaluate(int index, T t, Slopes slopes) {
    const int implicit = slopes.implicit == slot::none ? slot::trial : slopes.implicit;
    if (slow_.slow_implicit) slow_.slow_implicit(t, view(index), view(implicit));
    if (slopes.slow == slot::none) return;
    if (slow_.slow_explicit) slow_.slow_explicit(t, view(index), view(slopes.slow));
    assign(vector(slopes.slow), slow_.slow_explicit ? vector(slopes.slow) : Strided<T>{},
           slow_.slow_implicit ? vector(implicit) : Strided<T>{});
  }

 private:
  using Policy = Kokkos::RangePolicy<Exec, Kokkos::IndexType<int>>;

  [[nodiscard]] Cells view(int index) const {
    const std::size_t size = static_cast<std::size_t>(count_) * components<Cell>;
    return Cells(storage_.data() + index * size, count_, components<Cell>);
  }

  void launch(const CombineCells<T>& kernel) {
    Kokkos::parallel_for("restage::combine_cells", Policy(exec_, 0, count_), kernel);
  }

  [[nodiscard]] const Term<T>* on_device(const Term<T>* terms) const {
    const Plan<T>* const plan = device_.plan.data();
    return terms == host.plan->program.terms ? plan->program.terms : plan->closing.terms;
  }

  Exec exec_;
  SlowParts<T, Exec> slow_;
  DevicePlan<T, Exec> device_;
  std::shared_ptr<const void> owner_;
  const Cell* cells_;
  std::ptrdiff_t cell_stride_;
  int count_;
  Kokkos::View<T*, typename Exec::memory_space> storage_, fast_steps_;
  MeshVectors<T> mesh_{};
};

/// The driver is device code, so what it calls must be declared so, even where only the host runs
/// it.
template <class Cell, class Exec>
struct MeshShape {
  using T = RealOf<Cell>;
  using Real = Lanes<T>;
  static constexpr bool has_fast = true, has_implicit = true, has_event = false;
  static constexpr bool takes_rosenbrock_rows = false;

  Mesh<Cell, Exec>* mesh;
  int size;
  Solo crew = {};

  KOKKOS_FUNCTION int unknowns() const { return size; }
  KOKKOS_FUNCTION void load(int /*lane*/, int /*model*/, const Strided<T>& y) {
    KOKKOS_IF_ON_HOST((mesh->assign(mesh->vector(slot::state), y);))
  }
  KOKKOS_FUNCTION void store(int /*lane*/, int vector, const Strided<T>& y) {
    KOKKOS_IF_ON_HOST((mesh->assign(y, mesh->vector(vector));))
  }
  KOKKOS_FUNCTION void accept(const typename Real::Mask& mask) {
    KOKKOS_IF_ON_HOST(
        (if (any(mask)) mesh->assign(mesh->vector(slot::state), mesh->vector(slot::solution));))
  }
  KOKKOS_FUNCTION void combine(int target, int base, const Real& scale, const Term<T>* terms,
                               Range range) {
    KOKKOS_IF_ON_HOST((mesh->combine(target, base, scale.get(0), terms, range);))
  }
  KOKKOS_FUNCTION bool solve_fast(const Row<T>& row, const Term<T>* terms, const Real& to,
                                  Step<Real>& step) {
    KOKKOS_IF_ON_HOST((mesh->solve_fast(row, terms, to.get(0), step);))
    return false;
  }
  KOKKOS_FUNCTION void solve_implicit(int vector, const Real& t, const Real& weight,
                                      Step<Real>& step) {
    KOKKOS_IF_ON_HOST((mesh->solve_implicit(vector, t.get(0), weight.get(0), step);))
  }
  KOKKOS_FUNCTION void evaluate(int vector, const Real& t, Slopes slopes) {
    KOKKOS_IF_ON_HOST((mesh->evaluate(vector, t.get(0), slopes);))
  }
  KOKKOS_FUNCTION Inspection<Real> inspect(int vector, int estimate) {
    Inspection<Real> result;
    KOKKOS_IF_ON_HOST((result = mesh->inspect(vector, estimate);))
    if (estimate == slot::none) result.squared_error = 0;
    return result;
  }
  KOKKOS_FUNCTION Scales<Real> scales(int slope) {
    Scales<Real> result;
    KOKKOS_IF_ON_HOST((result.state = mesh->inspect(slot::state, slot::none).squared_error;
                       result.slope = mesh->inspect(slope, slot::none).squared_error;))
    return result;
  }
};

}  // namespace detail
}  // namespace restage
