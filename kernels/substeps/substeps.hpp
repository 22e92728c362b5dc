// Runs of equal explicit substeps: the hot loop.
#pragma once

#include <restage/kernels/model/model_traits.hpp>
#include <restage/kernels/plan/inner_tables.hpp>
#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

/// Calls `use` with the type of an explicit method. `Low` leaves out those above third order.
template <bool Low = false, class Use>
KOKKOS_INLINE_FUNCTION void with_explicit_method(Inner inner, const Use& use) {
  if (inner == Inner::heun) return use(Heun{});
  if (inner == Inner::bogacki_shampine) return use(BogackiShampine{});
  if constexpr (!Low) {
    if (inner == Inner::zonneveld) return use(Zonneveld{});
    if (inner == Inner::dormand_prince) return use(DormandPrince{});
    if (inner == Inner::tsitouras) return use(Tsitouras{});
    if (inner == Inner::prince_dormand) return use(PrinceDormand{});
  }
}

/// Equal substeps of one fast solve. Positions are in units of the slow step, counted from the
/// origin of the forcing polynomial.
template <class L>
struct Run {
  int source, target;
  const Term<typename L::Scalar>* terms;
  const Range* forcing;  ///< the terms of each power
  Range correction;      ///< terms that a field adds, times the slow step, as it stores the result
  typename L::Mask finishing = false;  ///< the lanes that get them
  L origin_time, slow_step;
  TimeBounds<L> bounds;
  L start, spacing;
  int skipped = 0;  ///< substeps after `start` that earlier runs have taken
  L count;          ///< of each lane; only runs that estimate their error let lanes differ
  int longest;      ///< the greatest count
  bool estimate;
  bool stiff = false;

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

/// One grid point, or one system, while it takes a run. With no powers of forcing, the run is a
/// single-rate method's, and on the whole right-hand side.
template <class L, int N, int Powers>
struct FastPoint {
  State<L, N> y;
  State<L, N> forcing[Powers > 0 ? Powers : 1];
  State<L, N> error;  ///< the sum of the sizes of the substeps' estimates
  L x;

  KOKKOS_INLINE_FUNCTION State<L, N> forcing_at(const L& position) const {
    State<L, N> sum = forcing[Powers - 1];
    RESTAGE_EACH(k, Powers - 1, sum = forcing[Powers - 2 - k] + position * sum)
    return sum;
  }

  template <class Model>
  KOKKOS_INLINE_FUNCTION State<L, N> slope(const Model& model, const TimeOf<Model>& time,
                                           const L& position, const State<L, N>& value) const {
    if constexpr (Powers == 0) {
      return sum_of_parts<every_part>(model, time, x, value);
    } else {
      return fast_part(model, time, x, value) + forcing_at(position);
    }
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

/// sum += weight * y, register by register, which compiles far more quickly than whole states do.
template <class L, int N>
RESTAGE_INLINE void add_scaled(State<L, N>& sum, const L& weight, const State<L, N>& y) {
  RESTAGE_EACH(
      i, N,
      {RESTAGE_EACH(k, L::parts, sum[i].part[k] = sum[i].part[k] + weight.part[k] * y[i].part[k])})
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
    State<L, N> next[Block];
    RESTAGE_EACH(p, Block, next[p] = points[p].y)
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
              if constexpr (a != 0) add_scaled(probe, h * a, slopes[j][p]);
            });
          }
          slopes[i][p] = points[p].slope(model, time, position, probe);
        })
      }
      constexpr double b = Method::template b<i>;
      if constexpr (b != 0) {
        RESTAGE_EACH(p, Block, add_scaled(next[p], h * b, slopes[i][p]))
      }
    });
    if (!estimate) {
      RESTAGE_EACH(p, Block, points[p].y = next[p])
      continue;
    }
    State<L, N> errors[Block];
    RESTAGE_EACH(p, Block, {
      State<L, N> error = (h * Method::template rest_of_error<0>)*slopes[0][p];
      static_for<last>([&](auto earlier) {
        constexpr int j = decltype(earlier)::value + 1;
        constexpr double e = Method::template rest_of_error<j>;
        if constexpr (e != 0) add_scaled(error, h * e, slopes[j][p]);
      });
      constexpr double share = Method::error_share;
      if constexpr (share != 0) add_scaled(error, L(share), next[p] - points[p].y);
      RESTAGE_EACH(i, N, errors[p][i] = points[p].error[i] + abs(error[i]))
    })
    const auto ended = !(L(substep) < run.count);
    if (L::count > 1 && __builtin_expect(any(ended), 0)) {
      RESTAGE_EACH(p, Block, {
        assign_where(ended, errors[p], points[p].error);
        assign_where(ended, next[p], points[p].y);
      })
    }
    RESTAGE_EACH(p, Block, {
      points[p].error = errors[p];
      points[p].y = next[p];
    })
  }
}

}  // namespace restage::detail
