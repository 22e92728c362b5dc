// Takes all points of a pack through one run of substeps.
#pragma once

#include <restage/kernels/substeps/rosenbrock.hpp>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

template <class Method, int I, class T>
KOKKOS_INLINE_FUNCTION T abscissa() {
  if constexpr (std::is_same_v<Method, Rodas4>) {
    constexpr T c = Rodas4::table<T>().c[I];
    return c;
  } else {
    return static_cast<T>(Method::template c<I>);
  }
}

template <class Method, int Powers, bool MayEstimate, class Pack, class L>
RESTAGE_HOT void run_with(Pack& pack, const Run<L>& shared_run, RunResult<L>& result) {
  using Model = typename Pack::Model;
  constexpr int n = components<Model>;
  constexpr bool stiff = std::is_same_v<Method, Rodas4>;
  constexpr int block = stiff ? 1 : Pack::points_in_flight;
  // Local copies cannot alias the workspace, so what depends on them alone leaves the loops.
  const Model model = pack.model;
  const Run<L> run = shared_run;
  const bool estimate = MayEstimate && run.estimate;

  constexpr bool tabulate = Pack::tabulates_time;
  TimeOf<Model> table[tabulate ? Pack::longest_run : 1][Method::stages];
  if constexpr (tabulate) {
    typename L::Scalar abscissae[Method::stages];
    static_for<Method::stages>([&](auto stage) {
      abscissae[stage] = abscissa<Method, decltype(stage)::value, typename L::Scalar>();
    });
    const int stages = estimate ? Method::stages : Method::solution_stages;
    for (int stage = 0; stage < stages; ++stage) {
      for (int substep = 0; substep < run.longest; ++substep) {
        table[substep][stage] =
            time_terms(model, run.time_at(run.position(substep, abscissae[stage])));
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
  const bool by_worst = Pack::field && pack.plan->controller != Controller::constant_constant;
  L squares = 0;
  const int first = pack.first_moving();
  const int last = pack.end_moving() - 1;
  pack.crew.share_backwards((last - first + block) / block, [&](int index) {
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
    if constexpr (stiff) {
      const auto weights = [&](const State<L, n>& y) { return pack.weights(y, y, places[0]); };
      const auto take_with = [&](Linearisation<L, n>& matrices) {
        const auto doubted =
            take_rosenbrock_substeps(model, run, times, weights, points[0], matrices);
        squares += where(doubted, doubt, 0);
      };
      if constexpr (Pack::keeps_matrices) {
        take_with(pack.kept_matrices(places[0]));
      } else {
        Linearisation<L, n> matrices;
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
    if (Pack::field && run.correction.begin < run.correction.end) {
      State<L, n> sums[block];
      pack.sum_terms(sums, places, run.terms, run.correction);
      RESTAGE_EACH(p, block, points[p].y += run.slow_step * sums[p])
    }
    RESTAGE_EACH(p, block, {
      if (first + index * block + p <= last) {
        pack.at(run.target, first + index * block + p) = points[p].y;
      }
    })
  });
  if (first > 0) {
    pack.crew.share(0, 2, [&](int side) {
      pack.at(run.target, side * (last + 1)) = pack.at(run.source, side * (last + 1));
    });
  }
  if (estimate && by_worst) {
    squares = -pack.points() * squares;
    pack.crew.least(squares);
    squares = -squares;
  } else if (estimate) {
    pack.crew.sum(squares);
  }
  result.squares = squares;
  result.evaluations = evaluations<Method>(run.count, estimate);
}

/// Linear forcing is by far the most common, so it has loops of its own.
template <class Method, class Pack, class L>
KOKKOS_INLINE_FUNCTION void run_explicit(Pack& pack, const Run<L>& run, RunResult<L>& result) {
  if (run.forcing[2].begin < run.forcing[2].end || run.forcing[3].begin < run.forcing[3].end) {
    run_with<Method, max_powers, true>(pack, run, result);
  } else if (run.estimate) {
    run_with<Method, 2, true>(pack, run, result);
  } else {
    run_with<Method, 2, false>(pack, run, result);
  }
}

/// `Light` leaves out what a light plan never needs.
template <bool Light, class Pack, class L>
  requires(!Pack::spread)
KOKKOS_FUNCTION void take_run(Pack& pack, const Run<L>& run, RunResult<L>& result) {
  const Inner inner = pack.plan->inner;
  if (inner == Inner::heun) return run_explicit<Heun>(pack, run, result);
  if (inner == Inner::bogacki_shampine) return run_explicit<BogackiShampine>(pack, run, result);
  if constexpr (!Light) {
    if (inner == Inner::zonneveld) return run_explicit<Zonneveld>(pack, run, result);
    if (inner == Inner::dormand_prince) return run_explicit<DormandPrince>(pack, run, result);
    run_with<Rodas4, max_powers, true>(pack, run, result);
  }
}

}  // namespace restage::detail
