// Jacobians of a model's parts: its own where it has them, otherwise by dual numbers.
#pragma once

#include <new>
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

/// Written out where that lets the compiler follow each number through the model, and take all but
/// the slopes out of a loop over directions.
template <int N, class Body>
KOKKOS_INLINE_FUNCTION void each_unknown(const Body& body) {
  if constexpr (N <= 64 && !strains_stack<N>) {
    static_for<N>(body);
  } else {
    RESTAGE_EACH(i, N, body(i))
  }
}

template <class L, int N, class Direction>
  requires requires(Direction direction) { direction[0]; }
KOKKOS_INLINE_FUNCTION State<Dual<L>, N> seeded(const State<L, N>& y, const Direction& direction) {
  State<Dual<L>, N> result;
  each_unknown<N>([&](int i) { result[i] = Dual<L>(y[i], direction[i], true); });
  return result;
}

/// The neighbours move against the centre, as in the grid's quickest mode.
template <class L, int N>
KOKKOS_INLINE_FUNCTION Stencil<Dual<L>, N> seeded(const Stencil<L, N>& y,
                                                  const State<L, N>& direction) {
  return {seeded(y.left, -direction), seeded(y.centre, direction), seeded(y.right, -direction),
          Dual<L>(y.x), Dual<L>(y.dx)};
}

template <class L, int N>
KOKKOS_INLINE_FUNCTION State<L, N> slopes_of(const State<Dual<L>, N>& y) {
  State<L, N> result;
  each_unknown<N>([&](int i) { result[i] = y[i].slope; });
  return result;
}

/// The parts whose Jacobians the model gives entry by entry.
template <class Model>
inline constexpr int listed_jacobians = (lists_fast_jacobian<Model> ? fast_only : 0) |
                                        (lists_implicit_jacobian<Model> ? implicit_only : 0);

/// The parts whose Jacobians are taken as the model writes them out. A GPU thread would return a
/// large one on its stack.
template <class Model>
inline constexpr int written_jacobians =
    strains_stack<components<Model>> ? 0
                                     : ((has_fast_jacobian<Model> ? fast_only : 0) |
                                        (has_implicit_jacobian<Model> ? implicit_only : 0)) &
                                           ~listed_jacobians<Model>;

template <class L, int N, class Duals>
__attribute__((noinline)) KOKKOS_FUNCTION void add_slopes(State<L, N>& sum, const Duals& duals) {
  const State<Dual<L>, N> values = duals();
  RESTAGE_EACH(i, N, sum[i] += values[i].slope)
}

/// `duals(parts)` evaluates a set of parts on dual numbers. Large ones take turns on the stack.
template <int Parts, class Model, class Duals>
KOKKOS_INLINE_FUNCTION StateOf<Model> differentiate(const Duals& duals) {
  if constexpr (strains_stack<components<Model>>) {
    StateOf<Model> sum = {};
    static_for<3>([&](auto bit) {
      using Part = std::integral_constant<int, (Parts & parts_of<Model>)&1 << decltype(bit)::value>;
      if constexpr (Part::value != 0) add_slopes(sum, [&] { return duals(Part{}); });
    });
    return sum;
  } else {
    return slopes_of(duals(std::integral_constant<int, Parts>{}));
  }
}

/// The derivative along a direction, which is a state or the number of an unknown.
template <int Parts, class Model, class Place, class Direction>
KOKKOS_INLINE_FUNCTION StateOf<Model> derivative_along(const Model& model, const TimeOf<Model>& t,
                                                       const RealOf<Model>& x, const Place& place,
                                                       const Direction& direction) {
  using L = RealOf<Model>;
  return differentiate<Parts, Model>([&](auto parts) {
    return sum_of_parts<decltype(parts)::value>(lift<DualModel<Model>, L>(model),
                                                lift<TimeOf<DualModel<Model>>, L>(t), Dual<L>(x),
                                                seeded(place, direction));
  });
}

/// One column of the Jacobian of those parts that have none written out.
template <int Parts, class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> automatic_column(const Model& model, const TimeOf<Model>& t,
                                                       const RealOf<Model>& x, const Place& place,
                                                       int column) {
  return derivative_along<(Parts & ~written_jacobians<Model>)>(model, t, x, place, column);
}

/// The sum of those that the model writes out for these parts. The first is built in place, because
/// a large matrix does not fit on a GPU thread's stack.
template <int Parts, class Model>
KOKKOS_INLINE_FUNCTION void written_jacobian(MatrixOf<Model>& sum, const Model& model,
                                             const TimeOf<Model>& t, const StateOf<Model>& y) {
  constexpr int written = Parts & written_jacobians<Model>;
  if constexpr (written == implicit_only) {
    new (&sum) MatrixOf<Model>(model.implicit_jacobian(t, y));
  } else if constexpr (written != 0) {
    new (&sum) MatrixOf<Model>(model.fast_jacobian(t, y));
    if constexpr (written != fast_only) sum += model.implicit_jacobian(t, y);
  }
  // As in `Dual::through_steep`.
  constexpr int n = written != 0 ? components<Model> : 0;
  RESTAGE_EACH(i, n, RESTAGE_EACH(j, n, sum[i][j] = finite_or_zero(sum[i][j])))
}

/// Sets column j, or adds to it.
template <bool Adds, class L, int N>
KOKKOS_INLINE_FUNCTION void put_column(Matrix<L, N>& matrix, int j, const State<L, N>& column) {
  RESTAGE_EACH(i, N, matrix[i][j] = Adds ? matrix[i][j] + column[i] : column[i])
}

template <int Parts, class Model>
KOKKOS_INLINE_FUNCTION void jacobian_of(MatrixOf<Model>& jacobian, const Model& model,
                                        const TimeOf<Model>& t, const RealOf<Model>& x,
                                        const StateOf<Model>& y) {
  constexpr bool adds = (Parts & written_jacobians<Model>) != 0;
  written_jacobian<Parts>(jacobian, model, t, y);
  RESTAGE_EACH(j, components<Model>,
               put_column<adds>(jacobian, j, automatic_column<Parts>(model, t, x, y, j)))
}

/// The blocks of the left, centre and right point.
template <int Parts, class Model>
KOKKOS_INLINE_FUNCTION void jacobian_of(State<MatrixOf<Model>, 3>& blocks, const Model& model,
                                        const TimeOf<Model>& t, const StencilOf<Model>& y) {
  constexpr int n = components<Model>;
  constexpr bool adds = (Parts & written_jacobians<Model>) != 0;
  written_jacobian<Parts>(blocks[1], model, t, y.centre);
  RESTAGE_EACH(side, 3, RESTAGE_EACH(j, n, {
                 const auto column = automatic_column<Parts>(model, t, y.x, y, side * n + j);
                 put_column<(adds && side == 1)>(blocks[side], j, column);
               }))
}

/// The partial derivative by time.
template <int Parts, class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> drift_of(const Model& model, const RealOf<Model>& t,
                                               const RealOf<Model>& x, const Place& place) {
  using L = RealOf<Model>;
  return differentiate<Parts, Model>([&](auto parts) {
    const auto dual_model = lift<DualModel<Model>, L>(model);
    const auto time = time_terms(dual_model, Dual<L>(t, L(1), true));
    return sum_of_parts<decltype(parts)::value>(dual_model, time, Dual<L>(x), seeded(place, -1));
  });
}

/// The part whose stiffness decides the method: the fast one, or a model's only one.
template <class Model>
inline constexpr int watched_part = has_fast<Model>                              ? fast_only
                                    : has_explicit<Model> && has_implicit<Model> ? 0
                                                                                 : parts_of<Model>;

/// The square of `step` over the time scale of these parts' quickest mode, by the power method. It
/// compares the fourth product with the second, which is fair to an oscillation in any units.
template <int Parts, class Model, class Place, class L = RealOf<Model>>
KOKKOS_INLINE_FUNCTION L squared_stiffness(const Model& model, const TimeOf<Model>& t, const L& x,
                                           const Place& place, const L& step) {
  constexpr int n = components<Model>;
  StateOf<Model> v;
  // Uneven, so that no symmetry of a model hides a mode from it.
  RESTAGE_EACH(i, n, v[i] = (i % 2 == 0 ? 1 : -1) * (5 + (i * 7 + i / 3) % 11))
  L second = 0;
  L latest = 0;
  RESTAGE_DO_NOT_UNROLL
  for (int product = 1; product <= 4; ++product) {
    v = step * derivative_along<Parts>(model, t, x, place, v);
    latest = 0;
    RESTAGE_EACH(i, n, latest += abs(v[i]))
    if (product == 2) second = latest;
  }
  // Past this, the fourth may have overflowed.
  constexpr double huge = 1e16;
  return where(second > huge, huge, finite_or_zero(latest / second));
}

}  // namespace restage::detail
