// Jacobians of a model's parts: its own where it has them, otherwise by dual numbers.
#pragma once

#include <restage/kernels/model_traits.hpp>

namespace restage::detail {

template <class Model>
using DualModel = Rebind<Model, Dual<RealOf<Model>>>;

template <class L, int N>
KOKKOS_INLINE_FUNCTION State<Dual<L>, N> seeded(const State<L, N>& y, int direction) {
  State<Dual<L>, N> result;
  RESTAGE_EACH(i, N, result[i] = Dual<L>(y[i], L(i == direction ? 1 : 0), i == direction))
  return result;
}

/// `part(model, time, y)` is called with dual numbers, once for each column.
template <class Model, class Part>
KOKKOS_INLINE_FUNCTION void differentiate(MatrixOf<Model>& jacobian, const Model& model,
                                          const TimeOf<Model>& t, const StateOf<Model>& y,
                                          const Part& part) {
  using L = RealOf<Model>;
  const auto dual_model = lift<DualModel<Model>, L>(model);
  const auto dual_t = lift<TimeOf<DualModel<Model>>, L>(t);
  RESTAGE_EACH(j, components<Model>, {
    const auto column = part(dual_model, dual_t, seeded(y, j));
    RESTAGE_EACH(i, components<Model>, jacobian[i][j] = column[i].slope)
  })
}

template <class Model>
KOKKOS_INLINE_FUNCTION void implicit_jacobian(MatrixOf<Model>& jacobian, const Model& model,
                                              const TimeOf<Model>& t, const StateOf<Model>& y) {
  if constexpr (has_implicit_jacobian<Model>) {
    jacobian = model.implicit_jacobian(t, y);
  } else {
    differentiate(jacobian, model, t, y, [](const auto& dual, const auto& time, const auto& z) {
      return dual.slow_implicit(time, z);
    });
  }
}

template <class Model>
KOKKOS_INLINE_FUNCTION void fast_jacobian(MatrixOf<Model>& jacobian, const Model& model,
                                          const TimeOf<Model>& t, const RealOf<Model>& x,
                                          const StateOf<Model>& y) {
  if constexpr (has_fast_jacobian<Model>) {
    jacobian = model.fast_jacobian(t, y);
  } else {
    const Dual<RealOf<Model>> dual_x(x);
    differentiate(jacobian, model, t, y, [&](const auto& dual, const auto& time, const auto& z) {
      return fast_part(dual, time, dual_x, z);
    });
  }
}

/// The partial derivative of the fast part by time.
template <class Model>
KOKKOS_INLINE_FUNCTION StateOf<Model> fast_drift(const Model& model, const RealOf<Model>& t,
                                                 const RealOf<Model>& x, const StateOf<Model>& y) {
  using L = RealOf<Model>;
  const auto dual_model = lift<DualModel<Model>, L>(model);
  const auto time = time_terms(dual_model, Dual<L>(t, L(1), true));
  const auto slope = fast_part(dual_model, time, Dual<L>(x), seeded(y, -1));
  StateOf<Model> result;
  for (int i = 0; i < components<Model>; ++i) result[i] = slope[i].slope;
  return result;
}

}  // namespace restage::detail
