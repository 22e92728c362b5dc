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

template <class Method, int Powers, bool MayEstimate, class Pack, class L, int Capacity>
RESTAGE_HOT void run_with(Pack& pack, const Run<L>& shared_run, RunResult<L, Capacity>& result) {
  using Model = typename Pack::Model;
  constexpr int n = components<Model>;
  constexpr bool stiff = std::is_same_v<Method, Rodas4>;
  constexpr int block = stiff ? 1 : Pack::points_in_flight;
  // Local copies cannot alias the workspace, so what depends on them alone leaves the loops.
  const Model model = pack.model;
  const Run<L> run = shared_run;
  const bool estimate = MayEstimate && run.estimate;

  constexpr bool tabulate = Pack::tabulates_time;
  TimeOf<Model> table[tabulate ? Capacity : 1][Method::stages];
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

  if (estimate) {
    for (int substep = 0; substep < run.longest; ++substep) result.squares[substep] = 0;
  }
  const int first = pack.first_moving();
  const int last = pack.end_moving() - 1;
  pack.crew.share_backwards((last - first + block) / block, [&](int index) {
    // The last block repeats the last point, with no weight in the norm.
    FastPoint<L, n, Powers> points[block];
    int places[block];
    RESTAGE_EACH(p, block, {
      const int wanted = first + index * block + p;
      places[p] = Kokkos::min(wanted, last);
      points[p].y = pack.at(run.source, places[p]);
      points[p].x = pack.position(places[p]);
      points[p].weights =
          estimate && wanted <= last ? pack.weights(points[p].y, places[p]) : State<L, n>{};
    })
    static_for<Powers>([&](auto power) {
      State<L, n> sums[block];
      pack.sum_terms(sums, places, run.terms, run.forcing[power]);
      RESTAGE_EACH(p, block, points[p].forcing[power] = sums[p])
    });
    if constexpr (stiff && Pack::keeps_matrices) {
      take_rosenbrock_substeps(model, run, times, points[0], pack.kept_matrices(places[0]),
                               result.squares);
    } else if constexpr (stiff) {
      Linearisation<L, n> matrices;
      take_rosenbrock_substeps(model, run, times, points[0], matrices, result.squares);
    } else {
      take_substeps<Method, MayEstimate>(model, run, times, points, result.squares);
    }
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
  if (estimate) {
    for (int substep = 0; substep < run.longest; ++substep) pack.crew.sum(result.squares[substep]);
  }
  result.evaluations = evaluations<Method>(run.count, estimate);
}

/// Linear forcing is by far the most common, so it has loops of its own.
template <class Method, class Pack, class L, int Capacity>
KOKKOS_INLINE_FUNCTION void run_explicit(Pack& pack, const Run<L>& run,
                                         RunResult<L, Capacity>& result) {
  if (run.forcing[2].begin < run.forcing[2].end || run.forcing[3].begin < run.forcing[3].end) {
    run_with<Method, max_powers, true>(pack, run, result);
  } else if (run.estimate) {
    run_with<Method, 2, true>(pack, run, result);
  } else {
    run_with<Method, 2, false>(pack, run, result);
  }
}

/// `Light` leaves out what a light plan never needs.
template <bool Light, class Pack, class L, int Capacity>
  requires(!Pack::spread)
KOKKOS_FUNCTION void take_run(Pack& pack, const Run<L>& run, RunResult<L, Capacity>& result) {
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
