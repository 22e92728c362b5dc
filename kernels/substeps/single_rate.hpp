// Explicit single-rate steps of a small system, compiled for their table.
//
// They take the state from `slot::state`, and leave in the other slots what the method's rows
// would.
#pragma once

#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

template <class Shape, class L>
KOKKOS_INLINE_FUNCTION void count_whole_slopes(Step<L>& step, const L& evaluations) {
  step.slow_evals += evaluations;
  if (Shape::has_fast) step.fast_evals += evaluations;
}

/// Takes each lane's `count` fixed steps in registers, and replaces that by how many it took. A
/// lane stops before a step that is not finite, unless that is its first.
template <class Method, class Shape, class L>
RESTAGE_HOT void take_fixed_steps(Shape& shape, Step<L>& step, L& count) {
  using Mask = typename L::Mask;
  const typename Shape::Model model = shape.model;
  auto& good = shape.at(slot::solution, 0);
  good = shape.at(slot::state, 0);
  const L wanted = count;
  count = 0;
  Run<L> run;
  run.bounds = step;
  run.origin_time = step.t;
  run.start = 0;
  run.spacing = 1;
  const auto times = [&](int /*substep*/, int /*stage*/, const L& position) {
    return time_terms(model, run.time_at(position));
  };
  // What is not finite stays so. Only after that has happened is every step looked at.
  bool careful = false;
  for (Mask going = step.alive; any(going);) {
    const int end = careful ? run.skipped + 1
                            : -static_cast<int>(greatest(where(going, -wanted, -greatest(wanted))));
    run.longest = end - run.skipped;
    run.slow_step = where(going, step.size, 0);
    FastPoint<L, Shape::size, 0> point[1];
    point[0].y = good;
    point[0].x = 0;
    take_substeps<Method, false>(model, run, times, point);
    const Mask finite = is_finite(sum_of_squares(L(0) * point[0].y));
    if (run.longest > 1 && any(going && !finite)) {
      careful = true;
      continue;
    }
    const Mask kept = going && (finite || Mask(end == 1));
    assign_where(kept, good, point[0].y);
    count = where(kept, end, count);
    going = going && finite && wanted > end;
    run.skipped = end;
  }
  count_whole_slopes<Shape>(step, count * Method::solution_stages);
}

/// One step with its embedding. The slopes leave the registers only if they are to be `kept`.
template <class Method, class Shape, class T, class L>
RESTAGE_HOT void take_embedded_step(Shape& shape, const Program<T>& program, Step<L>& step,
                                    bool kept) {
  using Point = StateOf<typename Shape::Model>;
  constexpr int last = Method::stages - 1;
  constexpr bool reuses = Method::reuses_last_stage;
  const typename Shape::Model& model = shape.model;
  const Point y = shape.at(slot::state, 0);
  const L h = step.size;
  Point slopes[Method::stages];
  Point next = y;
  Point error;
  static_for<Method::stages>([&](auto stage) {
    constexpr int i = decltype(stage)::value;
    if constexpr (reuses && i == 0) {
      slopes[i] = shape.at(program.slopes[0], 0);
    } else if constexpr (reuses && i == last) {
      // By the same code as after a pause, so that it has the same bits.
      shape.at(slot::solution, 0) = next;
      shape.evaluate(slot::solution, step.end, {program.reused_slope, slot::none, true});
      slopes[i] = shape.at(program.reused_slope, 0);
    } else {
      Point probe = y;
      static_for<i>([&](auto earlier) {
        constexpr int j = decltype(earlier)::value;
        constexpr double a = Method::template a<i, j>;
        if constexpr (a != 0) add_scaled(probe, h * a, slopes[j]);
      });
      constexpr double c = Method::template c<i>;
      slopes[i] = sum_of_parts<every_part>(model, time_terms(model, step.time_at(c)), L(0), probe);
      if (kept && program.slopes[i] != slot::none) shape.at(program.slopes[i], 0) = slopes[i];
    }
    constexpr double b = Method::template b<i>;
    constexpr double e = Method::template error<i>;
    if constexpr (b != 0) add_scaled(next, h * b, slopes[i]);
    if constexpr (i == 0) {
      error = (h * e) * slopes[i];
    } else if constexpr (e != 0) {
      add_scaled(error, h * e, slopes[i]);
    }
  });
  if (!reuses) shape.at(slot::solution, 0) = next;
  shape.at(slot::embedding, 0) = next - error;
  count_whole_slopes<Shape>(step, where(step.alive, Method::stages - (reuses ? 1 : 0), 0));
}

}  // namespace restage::detail
