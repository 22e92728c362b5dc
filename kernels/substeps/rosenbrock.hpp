// Runs of substeps of the stiff inner method.
#pragma once

#include <restage/kernels/linear/dense_solver.hpp>
#include <restage/kernels/model/jacobian.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

template <class L, int N>
struct Linearisation {
  Matrix<L, N> jacobian;
  DenseSolver<L, N> solver;
};

/// The twin of `take_substeps` for one point.
template <class Model, class L, int N, int Powers, class Times>
KOKKOS_INLINE_FUNCTION void take_rosenbrock_substeps(const Model& model, const Run<L>& run,
                                                     const Times& times,
                                                     FastPoint<L, N, Powers>& point,
                                                     Linearisation<L, N>& matrices, L* squares) {
  auto& [jacobian, solver] = matrices;
  constexpr auto table = Rodas4::table<typename L::Scalar>();
  const L h = run.spacing * run.slow_step;
  const L weight = h * table.gamma;
  for (int substep = 0; substep < run.longest; ++substep) {
    const auto within = L(substep) < run.count;
    const L start = run.position(substep, 0);
    jacobian_of<fast_only>(jacobian, model, times(substep, 0, start), point.x, point.y);
    solver.factor(jacobian, weight, within);

    State<L, N> forcing_rate = L(Powers - 1) * point.forcing[Powers - 1];
    for (int k = Powers - 2; k >= 1; --k) {
      forcing_rate = L(k) * point.forcing[k] + start * forcing_rate;
    }
    const State<L, N> drift = h * drift_of<fast_only>(model, run.time_at(start), point.x, point.y) +
                              run.spacing * forcing_rate;

    State<L, N> u[Rodas4::stages];
    State<L, N> probe;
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
      solver.solve(sum);
      u[i] = sum;
    }
    const State<L, N>& error = u[Rodas4::stages - 1];
    assign_where(within, point.y, probe + error);
    if (run.estimate) squares[substep] += where(within, sum_of_squares(error * point.weights), 0);
  }
}

}  // namespace restage::detail
