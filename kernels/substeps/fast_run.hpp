// Takes all points of a pack through one run of substeps.
#pragma once

#include <restage/kernels/substeps/lookahead.hpp>
#include <restage/kernels/substeps/rosenbrock.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

template <class Method, int Powers, bool MayEstimate, class Pack, class L>
KOKKOS_INLINE_FUNCTION void run_inline(Pack& pack, const Run<L>& shared_run, RunResult<L>& result) {
  using Model = typename Pack::Model;
  constexpr int n = components<Model>;
  constexpr bool stiff = std::is_same_v<Method, Rosenbrock>;
  constexpr int block = stiff || Method::stages > 7 ? 1 : Pack::points_in_flight;
  // Local copies cannot alias the workspace, so what depends on them alone leaves the loops.
  const Model model = pack.model;
  const Run<L> run = shared_run;
  const bool estimate = MayEstimate && run.estimate;

  constexpr bool tabulate = Pack::tabulates_time;
  TimeOf<Model> table[tabulate ? Pack::longest_run : 1][Method::stages];
  if constexpr (tabulate) {
    const auto& method = pack.plan->inners[stiff].table;
    for (int stage = 0; stage < (estimate ? method.stages : method.solution_stages); ++stage) {
      bool known = false;
      if constexpr (!stiff) known = stage == 0 && Method::reuses_last_stage && estimate;
      for (int substep = 0; substep < (known ? 1 : run.longest); ++substep) {
        table[substep][stage] =
            time_terms(model, run.time_at(run.position(substep, method.c[stage])));
      }
    }
  }
  const auto times = [&](int substep, int stage, const L& position) {
    if constexpr (tabulate) {
      return table[substep][stage];
    } else {
      return time_terms(model, run.time_at(position));
    }
  };

  // A mean would hide the few points of a field at which the substeps turn unstable.
  const bool by_worst = Pack::is_grid && pack.plan->controller != Controller::constant_constant;
  L squares = 0;
  const int first = pack.first_moving();
  const int last = pack.end_moving() - 1;
  constexpr bool looks_ahead = Pack::is_grid && L::count > 1 && !stiff;
  [[maybe_unused]] OnlyIf<looks_ahead, Lookahead<State<L, n>, block>> lookahead;
  if constexpr (looks_ahead) lookahead.follow(pack, run);
  pack.crew.divide_backwards((last - first + block) / block, [&](int index) {
    // The last block repeats the last point, with no weight in the norm.
    FastPoint<L, n, Powers> points[block];
    int places[block];
    RESTAGE_EACH(p, block, {
      places[p] = Kokkos::min(first + index * block + p, last);
      points[p].y = pack.at(run.source, places[p]);
      points[p].x = pack.position(places[p]);
      points[p].error = {};
    })
    static_for<Powers>([&](auto power) {
      State<L, n> sums[block];
      pack.sum_terms(sums, places, run.terms, run.forcing[power]);
      RESTAGE_EACH(p, block, points[p].forcing[power] = sums[p])
    });
    if constexpr (looks_ahead) lookahead.fetch_ahead_of(places[0]);
    if constexpr (stiff) {
      const auto weights = [&](const State<L, n>& y) { return pack.weights(y, y, places[0]); };
      const auto take_with = [&](Matrices<Model>& matrices) {
        const auto doubted =
            take_rosenbrock_substeps(model, *pack.plan, run, times, weights, points[0], matrices);
        squares += where(doubted, doubt, 0);
      };
      if constexpr (Pack::keeps_matrices) {
        take_with(pack.kept_matrices(places[0]));
      } else {
        Matrices<Model> matrices;
        take_with(matrices);
      }
    } else {
      take_substeps<Method, MayEstimate>(model, run, times, points);
    }
    RESTAGE_EACH(p, block, {
      if (estimate && first + index * block + p <= last) {
        const auto weights = pack.weights(pack.at(run.source, places[p]), points[p].y, places[p]);
        // A state that has overflowed would have no weight.
        const L own = sum_of_squares(points[p].error * weights + L(0) * points[p].y);
        constexpr auto infinity = Kokkos::Experimental::infinity_v<typename L::Scalar>;
        squares = by_worst ? max(squares, where(own < infinity, own, infinity)) : squares + own;
      }
    })
    if (Pack::is_grid && run.correction.begin < run.correction.end) {
      State<L, n> sums[block];
      pack.sum_terms(sums, places, run.terms, run.correction);
      RESTAGE_EACH(p, block, {
        const auto corrected = points[p].y + run.slow_step * sums[p];
        assign_where(MayEstimate ? run.finishing : true, points[p].y, corrected);
      })
    }
    RESTAGE_EACH(p, block, {
      if (first + index * block + p <= last) {
        pack.at(run.target, first + index * block + p) = points[p].y;
      }
    })
  });
  pack.each_fixed_end([&](int point) { pack.at(run.target, point) = pack.at(run.source, point); });
  if (estimate && by_worst) {
    squares = -pack.points() * squares;
    pack.crew.least(squares);
    squares = -squares;
  } else if (estimate) {
    pack.crew.sum(squares);
  } else {
    pack.crew.wait();
  }
  result.squares = squares;
  if constexpr (stiff) {
    result.evaluations = run.count * pack.plan->inners[1].table.stages;
  } else {
    result.evaluations = evaluations<Method>(run.count, estimate);
  }
}

template <class Method, int Powers, bool MayEstimate, class Pack, class L>
RESTAGE_HOT void run_with(Pack& pack, const Run<L>& run, RunResult<L>& result) {
  run_inline<Method, Powers, MayEstimate>(pack, run, result);
}

template <class L>
KOKKOS_INLINE_FUNCTION bool is_linear(const Run<L>& run) {
  return run.forcing[2].begin == run.forcing[2].end && run.forcing[3].begin == run.forcing[3].end;
}

template <class Pack, class L>
  requires(!Pack::is_spread)
KOKKOS_INLINE_FUNCTION void take_run(Pack& pack, const Run<L>& run, RunResult<L>& result) {
  constexpr bool full = Pack::scope == Scope::full;
  if constexpr (full) {
    if (run.stiff) return run_with<Rosenbrock, max_powers, true>(pack, run, result);
  }
  with_explicit_method<!full>(pack.plan->inners[0].id, [&](auto method) {
    using Method = decltype(method);
    if constexpr (Pack::scope == Scope::lean) {
      run_inline<Method, 2, false>(pack, run, result);
    } else {
      // The commonest runs have loops of their own. Each more would cost every model a compile.
      if constexpr (Method::order <= 4) {
        if (is_linear(run) && !run.estimate) return run_with<Method, 2, false>(pack, run, result);
      }
      if constexpr (Method::order == 3 || Method::order == 4 ||
                    std::is_same_v<Method, DormandPrince>) {
        if (is_linear(run)) return run_with<Method, 2, true>(pack, run, result);
      }
      run_with<Method, max_powers, true>(pack, run, result);
    }
  });
}

}  // namespace restage::detail
