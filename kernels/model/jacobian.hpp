// Jacobians of a model's parts: its own where it has them, otherwise by dual numbers.
#pragma once

#include <restage/kernels/model/model_traits.hpp>

namespace restage::detail {

template <class Model>
using DualModel = Rebind<Model, Dual<RealOf<Model>>>;

template <class L, int N>
KOKKOS_INLINE_FUNCTION State<Dual<L>, N> seeded(const State<L, N>& y, int direction) {
  State<Dual<L>, N> result;
  RESTAGE_EACH(i, N, result[i] = Dual<L>(y[i], L(i == direction ? 1 : 0), i == direction))
  return result;
}

/// `direction` counts through the species on the left, at the centre and on the right.
template <class L, int N>
KOKKOS_INLINE_FUNCTION Stencil<Dual<L>, N> seeded(const Stencil<L, N>& y, int direction) {
  return {seeded(y.left, direction), seeded(y.centre, direction - N),
          seeded(y.right, direction - 2 * N), Dual<L>(y.x), Dual<L>(y.dx)};
}

template <class L, int N>
KOKKOS_INLINE_FUNCTION State<L, N> slopes_of(const State<Dual<L>, N>& y) {
  State<L, N> result;
  RESTAGE_EACH(i, N, result[i] = y[i].slope)
  return result;
}

/// The parts for which the model writes out a Jacobian.
template <class Model>
inline constexpr int written_jacobians =
    (has_fast_jacobian<Model> ? fast_only : 0) | (has_implicit_jacobian<Model> ? implicit_only : 0);

/// One column of the Jacobian of those parts that have none of their own.
template <int Parts, class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> automatic_column(const Model& model, const TimeOf<Model>& t,
                                                       const RealOf<Model>& x, const Place& place,
                                                       int column) {
  using L = RealOf<Model>;
  return slopes_of(sum_of_parts<(Parts & ~written_jacobians<Model>)>(
      lift<DualModel<Model>, L>(model), lift<TimeOf<DualModel<Model>>, L>(t), Dual<L>(x),
      seeded(place, column)));
}

/// Calls `use` with each Jacobian that the model writes out for these parts.
template <int Parts, class Model, class Use>
KOKKOS_INLINE_FUNCTION void with_written_jacobians(const Model& model, const TimeOf<Model>& t,
                                                   const StateOf<Model>& y, const Use& use) {
  constexpr int written = Parts & written_jacobians<Model>;
  if constexpr ((written & fast_only) != 0) use(model.fast_jacobian(t, y));
  if constexpr ((written & implicit_only) != 0) use(model.implicit_jacobian(t, y));
}

template <int Parts, class Model>
KOKKOS_INLINE_FUNCTION void jacobian_of(MatrixOf<Model>& jacobian, const Model& model,
                                        const TimeOf<Model>& t, const RealOf<Model>& x,
                                        const StateOf<Model>& y) {
  RESTAGE_EACH(j, components<Model>, {
    const auto column = automatic_column<Parts>(model, t, x, y, j);
    RESTAGE_EACH(i, components<Model>, jacobian[i][j] = column[i])
  })
  with_written_jacobians<Parts>(model, t, y, [&](const MatrixOf<Model>& own) { jacobian += own; });
}

/// The blocks of the left, centre and right point.
template <int Parts, class Model>
KOKKOS_INLINE_FUNCTION void jacobian_of(State<MatrixOf<Model>, 3>& blocks, const Model& model,
                                        const TimeOf<Model>& t, const StencilOf<Model>& y) {
  constexpr int n = components<Model>;
  RESTAGE_EACH(side, 3, RESTAGE_EACH(j, n, {
                 const auto column = automatic_column<Parts>(model, t, y.x, y, side * n + j);
                 RESTAGE_EACH(i, n, blocks[side][i][j] = column[i])
               }))
  with_written_jacobians<Parts>(model, t, y.centre,
                                [&](const MatrixOf<Model>& own) { blocks[1] += own; });
}

/// The partial derivative by time.
template <int Parts, class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> drift_of(const Model& model, const RealOf<Model>& t,
                                               const RealOf<Model>& x, const Place& place) {
  using L = RealOf<Model>;
  const auto dual_model = lift<DualModel<Model>, L>(model);
  const auto time = time_terms(dual_model, Dual<L>(t, L(1), true));
  return slopes_of(sum_of_parts<Parts>(dual_model, time, Dual<L>(x), seeded(place, -1)));
}

}  // namespace restage::detail
