// A run of substeps of a system that a team shares. One thread evaluates the model, which cannot
// be divided, and all share the sums, the Jacobian and the solves.
#pragma once

#include <restage/kernels/linear/team_dense_solver.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

/// The vectors that such a run keeps after those of the slow step. The matrix comes after them.
struct InnerSlots {
  static constexpr int count = 3 + max_powers + StageTable<double>::capacity;
  int probe, weights = probe + 1, drift = probe + 2, forcing = probe + 3;
  int stages = forcing + max_powers, end = probe + count;
};

template <class Pack>
KOKKOS_INLINE_FUNCTION auto team_solver(Pack& pack) {
  return TeamDenseSolver<typename Pack::Model>(&pack.at(InnerSlots{pack.plan->slots}.end, 0));
}

/// The barriers cost more than a table of constants would save, so one loop serves every method.
template <bool Light, class Pack, class L, int Capacity>
  requires(Pack::spread)
RESTAGE_HOT void take_run(Pack& pack, const Run<L>& run, RunResult<L, Capacity>& result) {
  const InnerSlots slots = {pack.plan->slots};
  const auto& table = pack.plan->inner_table;
  const auto& crew = pack.crew;
  const int n = pack.points();
  const bool stiff = pack.plan->inner == Inner::rodas4;
  const int stages = run.estimate ? table.stages : table.solution_stages;
  const L h = run.spacing * run.slow_step;
  const L weight = h * table.gamma;
  auto solver = team_solver(pack);

  const auto entry = [&](int vector, int i) -> L& { return pack.at(vector, i)[0]; };
  const auto sum_of_stages = [&](const typename L::Scalar* weights, int count, int i) {
    L sum = 0;
    for (int j = 0; j < count; ++j) sum += weights[j] * entry(slots.stages + j, i);
    return sum;
  };
  crew.share(0, n, [&](int i) {
    pack.at(run.target, i) = pack.at(run.source, i);
    pack.at(slots.weights, i) = pack.weights(pack.at(run.source, i), i);
    for (int k = 0; k < max_powers; ++k) {
      State<L, 1> sum[1];
      pack.sum_terms(sum, {i}, run.terms, run.forcing[k]);
      pack.at(slots.forcing + k, i) = sum[0];
    }
  });

  for (int substep = 0; substep < run.longest; ++substep) {
    const L start = run.position(substep, 0);
    if (stiff) {
      const L t = run.time_at(start);
      const auto y = pack.gather(run.target);
      solver.template factor<fast_only>(crew, pack.model, time_terms(pack.model, t), y,
                                        weight.get(0));
      crew.once([&] { pack.scatter(slots.drift, 0, drift_of<fast_only>(pack.model, t, L(0), y)); });
    }
    for (int s = 0; s < stages; ++s) {
      const L position = run.position(substep, table.c[s]);
      crew.share(0, n, [&](int i) {
        entry(slots.probe, i) = entry(run.target, i) + sum_of_stages(table.a[s], s, i);
      });
      crew.once([&] {
        const auto time = time_terms(pack.model, run.time_at(position));
        pack.scatter(slots.stages + s, 0,
                     fast_part(pack.model, time, L(0), pack.gather(slots.probe)));
      });
      crew.share(0, n, [&](int i) {
        L forcing = 0;
        L forcing_rate = 0;
        for (int k = max_powers - 1; k >= 0; --k) {
          forcing = entry(slots.forcing + k, i) + position * forcing;
          if (k > 0) forcing_rate = k * entry(slots.forcing + k, i) + start * forcing_rate;
        }
        L& u = entry(slots.stages + s, i);
        u = weight * (u + forcing);
        if (!stiff) return;
        u += weight * table.d[s] * (h * entry(slots.drift, i) + run.spacing * forcing_rate) +
             table.gamma * sum_of_stages(table.g[s], s, i);
      });
      if (stiff) solver.solve(crew, &pack.at(slots.stages + s, 0));
    }
    L squares = 0;
    crew.share(0, n, [&](int i) {
      entry(run.target, i) += sum_of_stages(table.b, table.solution_stages, i);
      const L error = sum_of_stages(table.error, stages, i) * entry(slots.weights, i);
      squares += error * error;
    });
    if (!run.estimate) continue;
    crew.sum(squares);
    result.squares[substep] = squares;
  }
  result.evaluations = run.count * stages;
}

}  // namespace restage::detail
