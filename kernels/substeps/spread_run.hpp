// A run of substeps of a system that a team shares. One thread evaluates the model, which cannot
// be divided, and all share the sums, the Jacobian and the solves.
#pragma once

#include <restage/kernels/linear/team_solver.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

/// The vectors that such a run keeps after those of the slow step. The matrix comes after them.
struct InnerSlots {
  static constexpr int count = 4 + max_powers + max_inner_stages;
  int probe, error = probe + 1, drift = probe + 2, start = probe + 3, forcing = probe + 4;
  int stages = forcing + max_powers, end = probe + count;
};

template <class Pack>
KOKKOS_INLINE_FUNCTION auto team_solver(Pack& pack, const Sparsity& pattern) {
  return TeamSolver<typename Pack::Model>(&pack.at(InnerSlots{pack.plan->slots}.end, 0), pattern);
}

template <int Parts, class Pack, class L>
KOKKOS_INLINE_FUNCTION void store_drift(Pack& pack, int target, int vector, const L& t,
                                        const L& scale) {
  pack.crew.once([&] {
    pack.scatter(target, 0, scale * drift_of<Parts>(pack.model, t, L(0), pack.gather(vector)));
  });
}

/// The barriers cost more than a table of constants would save, so one loop serves every method.
template <class Pack, class L>
  requires(Pack::is_spread)
RESTAGE_HOT void take_run(Pack& pack, const Run<L>& run, RunResult<L>& result) {
  const InnerSlots slots = {pack.plan->slots};
  const auto& table = pack.plan->inners[run.stiff].table;
  const auto& crew = pack.crew;
  const int n = pack.points();
  const bool stiff = run.stiff;
  const bool drifts = stiff && may_drift<typename Pack::Model>(pack.plan->stiff_pattern);
  const int stages = run.estimate ? table.stages : table.solution_stages;
  const L h = run.spacing * run.slow_step;
  const L weight = h * table.gamma;
  auto solver = team_solver(pack, pack.plan->stiff_pattern);

  const auto entry = [&](int vector, int i) -> L& { return pack.at(vector, i)[0]; };
  const auto sum_of_stages = [&](const typename L::Scalar* weights, int count, int i) {
    L sum = 0;
    for (int j = 0; j < count; ++j) sum += weights[j] * entry(slots.stages + j, i);
    return sum;
  };
  crew.share(0, n, [&](int i) {
    entry(slots.start, i) = entry(run.target, i) = entry(run.source, i);
    entry(slots.error, i) = 0;
    for (int k = 0; k < max_powers; ++k) {
      State<L, 1> sum[1];
      pack.sum_terms(sum, {i}, run.terms, run.forcing[k]);
      pack.at(slots.forcing + k, i) = sum[0];
    }
  });

  const auto weight_at = [&](int before, int i) {
    return pack.weights(pack.at(before, i), pack.at(run.target, i), i)[0];
  };
  const auto moved = [&](int i) { return sum_of_stages(table.b, table.solution_stages, i); };
  const bool watches = stiff && run.estimate;
  L squares = 0;  // each thread's own share
  L stirring = 0;
  // One more round takes the Jacobian at the end, and no substep.
  for (int substep = 0; substep < run.longest || any(stirring > 0); ++substep) {
    const L start = run.position(substep, 0);
    if (stiff) {
      const L t = run.time_at(start);
      solver.template factor<fast_only>(crew, pack.model, time_terms(pack.model, t),
                                        pack.gather(run.target), weight);
      if (any(stirring > 0) && any(solver.hides_growth(crew, moved))) squares += doubt;
      if (substep == run.longest) break;
      if (drifts) store_drift<fast_only>(pack, slots.drift, run.target, t, L(1));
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
        const L drift = drifts ? h * entry(slots.drift, i) : L(0);
        u += weight * table.d[s] * (drift + run.spacing * forcing_rate) +
             table.gamma * sum_of_stages(table.g[s], s, i);
        entry(slots.probe, i) = u;
      });
      if (stiff) solver.solve(crew, &pack.at(slots.stages + s, 0));
      if (!watches || s > 0) continue;
      crew.share(0, n, [&](int i) {
        const L& y = entry(run.target, i);
        const auto pinned =
            is_pinned(y, entry(slots.probe, i), entry(slots.stages, i), weight_at(run.target, i));
        squares += where(pinned, doubt, 0);
      });
    }
    stirring = 0;
    crew.share(0, n, [&](int i) {
      L& y = entry(run.target, i);
      const L change = moved(i);
      if (watches) stirring += ones(is_stirring(y, y + change, weight_at(run.target, i)));
      y += change;
      entry(slots.error, i) += abs(sum_of_stages(table.error, stages, i));
    });
    if (!watches) continue;
    crew.sum(stirring);
    if (any(solver.hides_growth(crew, moved))) squares += doubt;
  }
  if (run.estimate) {
    crew.divide(0, n, [&](int i) {
      const L error = entry(slots.error, i) * weight_at(slots.start, i) + 0 * entry(run.target, i);
      squares += error * error;
    });
    crew.sum(squares);
  }
  result.squares = squares;
  result.evaluations = run.count * stages;
}

}  // namespace restage::detail
