// Runs of equal explicit substeps: the hot loop.
#pragma once

#include <restage/kernels/model/model_traits.hpp>
#include <restage/kernels/plan/inner_tables.hpp>
#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

/// Equal substeps of one fast solve. Positions are in units of the slow step, counted from the
/// origin of the forcing polynomial.
template <class L>
struct Run {
  int source, target;
  const Term<typename L::Scalar>* terms;
  const Range* forcing;  ///< the terms of each power
  Range correction;      ///< terms that a field adds, times the slow step, as it stores the result
  L origin_time, slow_step;
  TimeBounds<L> bounds;
  L start, spacing;
  int skipped = 0;  ///< substeps after `start` that earlier runs have taken
  L count;          ///< of each lane; only runs that estimate their error let lanes differ
  int longest;      ///< the greatest count
  bool estimate;

  KOKKOS_INLINE_FUNCTION L time_at(const L& position) const {
    return bounds.confine(origin_time + position * slow_step);
  }
  KOKKOS_INLINE_FUNCTION L position(int substep, typename L::Scalar c) const {
    return start + L(static_cast<typename L::Scalar>(skipped + substep) + c) * spacing;
  }
};

template <class L>
struct RunResult {
  /// Each unknown's error estimates are added up over the run, weighted, and squared. This is the
  /// sum of those.
  L squares;
  L evaluations;
};

/// Added to those squares to have a run repeated with shorter substeps.
inline constexpr double doubt = 1e12;

/// One grid point, or one system, while it takes a run.
template <class L, int N, int Powers>
struct FastPoint {
  State<L, N> y;
  State<L, N> forcing[Powers];
  State<L, N> error;  ///< the sum of the sizes of the substeps' estimates
  L x;

  KOKKOS_INLINE_FUNCTION State<L, N> forcing_at(const L& position) const {
    State<L, N> sum = forcing[Powers - 1];
    RESTAGE_EACH(k, Powers - 1, sum = forcing[Powers - 2 - k] + position * sum)
    return sum;
  }
};

template <class L, int N>
KOKKOS_INLINE_FUNCTION L sum_of_squares(const State<L, N>& y) {
  L sum = y[0] * y[0];
  RESTAGE_EACH(i, N - 1, sum += y[i + 1] * y[i + 1])
  return sum;
}

template <class L, int N>
KOKKOS_INLINE_FUNCTION void assign_where(const typename L::Mask& mask, State<L, N>& target,
                                         const State<L, N>& source) {
  RESTAGE_EACH(i, N, target[i] = blend(mask, source[i], target[i]))
}

template <class L, int N>
KOKKOS_INLINE_FUNCTION void add_error(const typename L::Mask& mask, State<L, N>& sum,
                                      const State<L, N>& error) {
  RESTAGE_EACH(i, N, sum[i] = blend(mask, sum[i] + abs(error[i]), sum[i]))
}

/// Evaluations of the fast part in `count` substeps.
template <class Method, class L>
KOKKOS_INLINE_FUNCTION L evaluations(const L& count, bool estimate) {
  if (!estimate) return count * Method::solution_stages;
  if (Method::reuses_last_stage) return count * (Method::stages - 1) + 1;
  return count * Method::stages;
}

/// Takes `Block` independent points through a whole run without going back to memory.
/// `times(substep, stage, position)` gives the model's time terms.
template <class Method, bool MayEstimate, class Model, class L, int N, int Powers, int Block,
          class Times>
KOKKOS_INLINE_FUNCTION void take_substeps(const Model& model, const Run<L>& run, const Times& times,
                                          FastPoint<L, N, Powers> (&points)[Block]) {
  constexpr int last = Method::stages - 1;
  const bool estimate = MayEstimate && run.estimate;
  const L h = run.spacing * run.slow_step;
  State<L, N> slopes[Method::stages][Block] = {};
  for (int substep = 0; substep < run.longest; ++substep) {
    State<L, N> next[Block] = {};
    static_for<(MayEstimate ? Method::stages : Method::solution_stages)>([&](auto stage) {
      constexpr int i = decltype(stage)::value;
      if (i >= Method::solution_stages && !estimate) return;
      const bool known = i == 0 && Method::reuses_last_stage && estimate && substep > 0;
      const L position = run.position(substep, Method::template c<i>);
      if (known) {
        RESTAGE_EACH(p, Block, slopes[0][p] = slopes[last][p])
      } else {
        const auto& time = times(substep, i, position);
        RESTAGE_EACH(p, Block, {
          State<L, N> probe = points[p].y;
          if constexpr (i == last && Method::reuses_last_stage) {
            probe = next[p];
          } else {
            static_for<i>([&](auto earlier) {
              constexpr int j = decltype(earlier)::value;
              constexpr double a = Method::template a<i, j>;
              if constexpr (a != 0) probe += (h * a) * slopes[j][p];
            });
          }
          slopes[i][p] =
              fast_part(model, time, points[p].x, probe) + points[p].forcing_at(position);
        })
      }
      constexpr double b = Method::template b<i>;
      if constexpr (i == 0 || b != 0) {
        RESTAGE_EACH(p, Block,
                     { next[p] = (i == 0 ? points[p].y : next[p]) + (h * b) * slopes[i][p]; })
      }
    });
    if (!estimate) {
      RESTAGE_EACH(p, Block, points[p].y = next[p])
      continue;
    }
    const auto within = L(substep) < run.count;
    RESTAGE_EACH(p, Block, {
      State<L, N> error = (h * Method::template error<0>)*slopes[0][p];
      static_for<last>([&](auto earlier) {
        constexpr int j = decltype(earlier)::value + 1;
        constexpr double e = Method::template error<j>;
        if constexpr (e != 0) error += (h * e) * slopes[j][p];
      });
      add_error(within, points[p].error, error);
      assign_where(within, points[p].y, next[p]);
    })
  }
}

}  // namespace restage::detail
