// Runs of substeps of a stiff inner method.
#pragma once

#include <restage/kernels/linear/linearisation.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

/// Stands where an explicit method's type would. Its coefficients are the plan's.
struct Rosenbrock {
  static constexpr int stages = max_rosenbrock_stages;
};

/// What a linearly implicit substep keeps, beyond the state. A small state's stages are on the
/// stack only while they are needed.
template <class Model>
struct Matrices {
  using Stages = StateOf<Model>[max_rosenbrock_stages];
  static constexpr bool has_stages = components<Model> > largest_system_of_a_thread;

  Linearisation<Model> linear;
  OnlyIf<has_stages, Stages> stages;
};

/// Calls `use(i, sum_j a_j u_j[i], sum_j g_j u_j[i])` with the weights of one stage, for each
/// component of `u(j)`. A few components at a time stay in registers.
template <class L, int N, class T, class Stage, class Use>
KOKKOS_INLINE_FUNCTION void sum_stages(const StageTable<T>& table, int stage, const Stage& u,
                                       const Use& use) {
  constexpr int block = N < 4 ? N : 4;
  const auto take = [&](int first, auto count) {
    constexpr int size = decltype(count)::value;
    State<L, size> by_a = {};
    State<L, size> by_g = {};
    RESTAGE_DO_NOT_UNROLL
    for (int j = 0; j < stage; ++j) {
      const L a = table.a[stage][j];
      const L g = table.g[stage][j];
      const L* const values = u(j).value + first;
      RESTAGE_EACH(i, size, by_a[i] += a * values[i]; by_g[i] += g * values[i])
    }
    RESTAGE_EACH(i, size, use(first + i, by_a[i], by_g[i]))
  };
  RESTAGE_DO_NOT_UNROLL
  for (int first = 0; first + block <= N; first += block) {
    take(first, std::integral_constant<int, block>{});
  }
  if constexpr (N % block != 0) take(N - N % block, std::integral_constant<int, N % block>{});
}

/// The twin of `take_substeps` for one point. `weights_of(y)` are those of the error norm. It
/// returns the lanes in which an estimate cannot be trusted.
template <class Model, class T, class L, int N, int Powers, class Times, class WeightsOf>
KOKKOS_INLINE_FUNCTION typename L::Mask take_rosenbrock_substeps(
    const Model& model, const Plan<T>& plan, const Run<L>& run, const Times& times,
    const WeightsOf& weights_of, FastPoint<L, N, Powers>& point, Matrices<Model>& matrices) {
  using Mask = typename L::Mask;
  auto& linear = matrices.linear;
  OnlyIf<!Matrices<Model>::has_stages, typename Matrices<Model>::Stages> own;
  State<L, N>* u = nullptr;
  if constexpr (Matrices<Model>::has_stages) {
    u = matrices.stages;
  } else {
    u = own;
  }
  const StageTable<T>& table = plan.inners[1].table;
  const int last = table.stages - 1;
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
    linear.template take<fast_only>(plan.stiff_pattern, model,
                                    times(ended ? substep - 1 : substep, ended ? last : 0, start),
                                    point.x, point.y);
    linear.factor(weight, within);
    doubted = doubted || (stirring && linear.hides_growth(moved));
    if (ended) break;

    State<L, N> drift = L(Powers - 1) * point.forcing[Powers - 1];
    for (int k = Powers - 2; k >= 1; --k) drift = L(k) * point.forcing[k] + start * drift;
    drift = run.spacing * drift;
    if (may_drift<Model>(plan.stiff_pattern)) {
      drift += h * drift_of<fast_only>(model, run.time_at(start), point.x, point.y);
    }

    State<L, N> probe;
    Mask hidden = false;
    const State<L, N> weights = weights_of(point.y);
    for (int s = 0; s <= last; ++s) {
      State<L, N> side;
      const L by_drift = weight * table.d[s];
      sum_stages<L, N>(
          table, s, [&](int j) -> const auto& { return u[j]; },
          [&](int i, const L& by_a, const L& by_g) {
            probe[i] = point.y[i] + by_a;
            side[i] = by_drift * drift[i] + table.gamma * by_g;
          });
      const L position = run.position(substep, table.c[s]);
      side += weight * point.slope(model, times(substep, s, position), position, probe);
      u[s] = side;
      linear.solve(u[s]);
      for (int i = 0; s == 0 && run.estimate && i < N; ++i) {
        hidden = hidden || is_pinned(point.y[i], side[i], u[0][i], weights[i]);
      }
    }
    probe += u[last];
    if (run.estimate) {
      moved = probe - point.y;
      stirring = false;
      for (int i = 0; i < N; ++i) {
        stirring = stirring || (within && is_stirring(point.y[i], probe[i], weights[i]));
      }
      doubted = doubted || (within && (hidden || linear.hides_growth(moved)));
      add_error(within, point.error, u[last]);
    }
    assign_where(within, point.y, probe);
  }
  return doubted;
}

}  // namespace restage::detail
