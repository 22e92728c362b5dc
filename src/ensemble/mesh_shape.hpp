// A whole mesh as a shape of model: the same step and driver run on the host, and launch kernels.
#pragma once

#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

/// These are virtual so that a mesh's constructor instantiates their kernels. A GPU's compiler sees
/// none of `MeshShape`'s calls, and would otherwise leave the kernels out.
template <class T>
struct MeshOperations {
  using L = Lanes<T>;

  [[nodiscard]] virtual Strided<T> vector(int index) const = 0;
  virtual void copy(Strided<T> target, Strided<T> source) = 0;
  virtual void combine(int target, int base, T scale, const Term<T>* terms, Range range) = 0;
  virtual Inspection<L> inspect(int index, int other) = 0;
  virtual T read(Gauge gauge, T scale) = 0;
  virtual T stiffness(T t, T step) = 0;
  virtual void clip(int target, int source, int slope, T step) = 0;
  virtual void solve_fast(const Row<T>& row, const Term<T>* terms, Step<L>& step) = 0;
  virtual void solve_implicit(int index, T t, T weight, Step<L>& step) = 0;
  virtual void evaluate(int index, T t, Slopes slopes) = 0;

 protected:
  ~MeshOperations() = default;
};

/// The driver is device code, so what it calls must be declared so, even where only the host runs
/// it.
template <class T>
struct MeshShape {
  using Real = Lanes<T>;
  using Operations = MeshOperations<T>;
  static constexpr bool has_fast = true, has_implicit = true, has_event = false;
  static constexpr bool may_adapt = true, takes_rows = true, takes_rosenbrock_steps = false;
  static constexpr bool may_be_stiff = true, may_switch = true;
  static constexpr bool compiles_steps = false, interpolates = false, is_grid = false;
  static constexpr bool has_discontinuities = false;

  Operations* mesh;
  T size;
  bool adapts;
  Solo crew = {};

  KOKKOS_FUNCTION bool adaptive() const { return adapts; }
  KOKKOS_FUNCTION T unknowns() const { return size; }
  KOKKOS_FUNCTION void load(int /*lane*/, int /*model*/, const Strided<T>& y) {
    copy(vector(slot::state), y);
  }
  KOKKOS_FUNCTION void store(int /*lane*/, int index, const Strided<T>& y) {
    copy(y, vector(index));
  }
  KOKKOS_FUNCTION void copy_where(const typename Real::Mask& mask, int target, int source) {
    if (any(mask)) copy(vector(target), vector(source));
  }
  KOKKOS_FUNCTION void accept(const typename Real::Mask& mask) {
    copy_where(mask, slot::state, slot::solution);
  }
  KOKKOS_FUNCTION void combine(int target, int base, const Real& scale, const Term<T>* terms,
                               Range range) {
    call(&Operations::combine, target, base, scale.get(0), terms, range);
  }
  KOKKOS_FUNCTION bool solve_fast(const Row<T>& row, const Term<T>* terms, const Real& /*from*/,
                                  const Real& /*to*/, Step<Real>& step) {
    call(&Operations::solve_fast, row, terms, step);
    return false;
  }
  KOKKOS_FUNCTION void solve_implicit(const Row<T>& row, const Real& t, const Real& weight,
                                      Step<Real>& step) {
    call(&Operations::solve_implicit, row.target, t.get(0), weight.get(0), step);
  }
  KOKKOS_FUNCTION void evaluate(int index, const Real& t, Slopes slopes) {
    call(&Operations::evaluate, index, t.get(0), slopes);
  }
  KOKKOS_FUNCTION Inspection<Real> inspect(int index, int estimate = slot::none,
                                           int check = slot::none) {
    Inspection<Real> result = call(&Operations::inspect, index, estimate);
    if (check != slot::none)
      result.squared_check = call(&Operations::inspect, index, check).squared_error;
    return result;
  }
  KOKKOS_FUNCTION Real read(Gauge gauge, const Real& scale = 1) {
    return call(&Operations::read, gauge, scale.get(0));
  }
  KOKKOS_FUNCTION Real stiffness(const Real& t, const Real& step) {
    return call(&Operations::stiffness, t.get(0), step.get(0));
  }
  KOKKOS_FUNCTION void clip(int target, int source, int slope = slot::none, const Real& step = 0) {
    call(&Operations::clip, target, source, slope, step.get(0));
  }

 private:
  template <class Operation, class... Arguments>
  KOKKOS_FUNCTION std::invoke_result_t<Operation, Operations*, Arguments...> call(
      [[maybe_unused]] Operation operation, [[maybe_unused]] Arguments&&... arguments) const {
    KOKKOS_IF_ON_HOST((return (mesh->*operation)(arguments...);))
    KOKKOS_IF_ON_DEVICE((Kokkos::abort("restage: a mesh's slow step belongs on the host");))
  }
  KOKKOS_FUNCTION Strided<T> vector(int index) const { return call(&Operations::vector, index); }
  KOKKOS_FUNCTION void copy(const Strided<T>& to, const Strided<T>& from) {
    call(&Operations::copy, to, from);
  }
};

}  // namespace restage::detail
