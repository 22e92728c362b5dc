// The stiff inner method: RODAS4, an L-stable Rosenbrock pair of orders 4 and 3
// (Hairer and Wanner, Solving Ordinary Differential Equations II, section VI.4).
#pragma once

#include <restage/kernels/dense_solver.hpp>
#include <restage/kernels/jacobian.hpp>
#include <restage/kernels/substeps.hpp>

namespace restage::detail {

struct Rodas4 {
  static constexpr int stages = 6;
  static constexpr int solution_stages = stages;
  static constexpr bool reuses_last_stage = false;
};

/// The transformed form, which needs no product with the Jacobian:
///     (I - h gamma J) u_i = h gamma f(t + c_i h, y + sum_j a_ij u_j) + gamma sum_j g_ij u_j
///                           + h^2 gamma d_i df/dt
/// The solution is the last stage's argument plus u_5, and u_5 is the error estimate.
template <class T>
struct RosenbrockTable {
  T gamma = T(0.25);
  T c[6] = {0, T(0.386), T(0.21), T(0.63), 1, 1};
  T d[6] = {T(0.25), T(-0.1043), T(0.1035), T(-0.0362), 0, 0};
  T a[6][5] = {
      {},
      {T(1.544)},
      {T(0.9466785280815826), T(0.2557011698983284)},
      {T(3.314825187068521), T(2.896124015972201), T(0.9986419139977817)},
      {T(1.221224509226641), T(6.019134481288629), T(12.53708332932087), T(-0.687886036105895)},
      {T(1.221224509226641), T(6.019134481288629), T(12.53708332932087), T(-0.687886036105895), 1}};
  T g[6][5] = {
      {},
      {T(-5.6688)},
      {T(-2.430093356833875), T(-0.2063599157091915)},
      {T(-0.1073529058151375), T(-9.594562251023355), T(-20.47028614809616)},
      {T(7.496443313967647), T(-10.24680431464352), T(-33.99990352819905), T(11.7089089320616)},
      {T(8.083246795921522), T(-7.981132988064893), T(-31.52159432874371), T(16.31930543123136),
       T(-6.058818238834054)}};
};

/// The twin of `take_substeps` for one point.
template <class Model, class L, int N, int Powers, class Times>
KOKKOS_INLINE_FUNCTION void take_rosenbrock_substeps(const Model& model, const Run<L>& run,
                                                     const Times& times,
                                                     FastPoint<L, N, Powers>& point, L* squares) {
  constexpr RosenbrockTable<typename L::Scalar> table;
  const L h = run.spacing * run.slow_step;
  const L weight = h * table.gamma;
  for (int substep = 0; substep < run.longest; ++substep) {
    const auto within = L(substep) < run.count;
    const L start = run.position(substep, 0);
    Matrix<L, N> jacobian;
    fast_jacobian(jacobian, model, times(substep, 0, start), point.x, point.y);
    DenseSolver<L, N> solver;
    solver.factor(jacobian, weight, within);

    State<L, N> forcing_rate = L(Powers - 1) * point.forcing[Powers - 1];
    for (int k = Powers - 2; k >= 1; --k) {
      forcing_rate = L(k) * point.forcing[k] + start * forcing_rate;
    }
    const State<L, N> drift =
        h * fast_drift(model, run.time_at(start), point.x, point.y) + run.spacing * forcing_rate;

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
