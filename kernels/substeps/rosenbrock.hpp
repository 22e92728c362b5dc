// Runs of substeps of the stiff inner method.
#pragma once

#include <restage/kernels/linear/dense_solver.hpp>
#include <restage/kernels/model/jacobian.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

/// What a linearly implicit substep keeps, beyond the state.
template <class L, int N>
struct Linearisation {
  Matrix<L, N> jacobian;
  DenseSolver<L, N> solver;
  State<L, N> stages[Rodas4::stages];
};

/// The twin of `take_substeps` for one point. `weights_of(y)` are those of the error norm. It
/// returns the lanes in which an estimate cannot be trusted.
template <class Model, class L, int N, int Powers, class Times, class WeightsOf>
KOKKOS_INLINE_FUNCTION typename L::Mask take_rosenbrock_substeps(
    const Model& model, const Run<L>& run, const Times& times, const WeightsOf& weights_of,
    FastPoint<L, N, Powers>& point, Linearisation<L, N>& matrices) {
  using Mask = typename L::Mask;
  auto& jacobian = matrices.jacobian;
  auto& solver = matrices.solver;
  auto& u = matrices.stages;
  constexpr auto table = Rodas4::table<typename L::Scalar>();
  constexpr int last = Rodas4::stages - 1;
  const L h = run.spacing * run.slow_step;
  const L weight = h * table.gamma;
  Mask doubted = false;
  Mask stirring = false;
  State<L, N> moved = {};
  // One more round takes the Jacobian at the end, and no substep.
  for (int substep = 0; substep < run.longest || any(stirring); ++substep) {
    const bool ended = substep == run.longest;
    const auto within = L(substep) < run.count;
    const L start = run.position(substep, 0);
    jacobian_of<fast_only>(jacobian, model,
                           times(ended ? substep - 1 : substep, ended ? last : 0, start), point.x,
                           point.y);
    solver.factor(jacobian, weight, within);
    doubted = doubted || (stirring && solver.hides_growth(moved));
    if (ended) break;

    State<L, N> forcing_rate = L(Powers - 1) * point.forcing[Powers - 1];
    for (int k = Powers - 2; k >= 1; --k) {
      forcing_rate = L(k) * point.forcing[k] + start * forcing_rate;
    }
    const State<L, N> drift = h * drift_of<fast_only>(model, run.time_at(start), point.x, point.y) +
                              run.spacing * forcing_rate;

    State<L, N> probe;
    State<L, N> first_side;
    for (int i = 0; i < Rodas4::stages; ++i) {
      probe = point.y;
      State<L, N> sum = (weight * table.d[i]) * drift;
      for (int j = 0; j < i; ++j) {
        probe += L(table.a[i][j]) * u[j];
        sum += L(table.gamma * table.g[i][j]) * u[j];
      }
      const L position = run.position(substep, table.c[i]);
      sum += weight * (fast_part(model, times(substep, i, position), point.x, probe) +
                       point.forcing_at(position));
      if (i == 0) first_side = sum;
      solver.solve(sum);
      u[i] = sum;
    }
    const State<L, N> next = probe + u[last];
    if (run.estimate) {
      const State<L, N> weights = weights_of(point.y);
      moved = next - point.y;
      Mask hidden = solver.hides_growth(moved);
      stirring = false;
      for (int i = 0; i < N; ++i) {
        hidden = hidden || is_pinned(point.y[i], first_side[i], u[0][i], weights[i]);
        stirring = stirring || (within && is_stirring(point.y[i], next[i], weights[i]));
      }
      doubted = doubted || (within && hidden);
      add_error(within, point.error, u[last]);
    }
    assign_where(within, point.y, next);
  }
  return doubted;
}

}  // namespace restage::detail
