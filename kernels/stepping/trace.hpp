// The solution inside the accepted steps, as polynomials, piece by piece.
//
// A single-rate step is one piece. A multirate step may hold any amount of fast motion, so its fast
// solve is taken once more, from node to node, and each piece is as long as the tolerance allows.
// Where outputs are sparser than such nodes, the solve goes straight to each of them.
#pragma once

#include <restage/kernels/stepping/cohort.hpp>
#include <restage/kernels/stepping/slow_step.hpp>

namespace restage::detail {

/// Positions are fractions of the step.
struct Piece {
  double from = 0, to = 0;
  bool wanted = false;    ///< whether the lane needs more of its step
  bool ready = false;     ///< whether the latest try has given a piece
  bool end_only = false;  ///< whether only the value at `to` is known
  int tries = 0;
  int next_output = 0;  ///< of the lane, if its step is accepted
};

template <class Group>
class Trace {
  using L = typename Group::L;
  using T = typename Group::T;
  using Mask = typename Group::Mask;
  static constexpr T epsilon = Kokkos::Experimental::epsilon_v<T>;
  static constexpr int most_tries = 200'000;
  /// The fast solve as it stood at the start of the piece.
  static constexpr int saved = slot::spare_stage;

 public:
  Piece pieces[Group::width];

  KOKKOS_FUNCTION Trace(Group& cohort, const Program<T>& program)
      : cohort_(cohort), program_(program) {
    for (int l = 0; l < Group::width; ++l) pieces[l].next_output = cohort.lanes[l].next_output;
  }

  /// Of a lane's next output, or a later one.
  KOKKOS_INLINE_FUNCTION double output_position(int l, int later = 0) const {
    const double time = cohort_.output_time(pieces[l].next_output + later);
    return cohort_.course.clock(l).until(time) / cohort_.course.size.get(l);
  }

  /// Tries for the next piece of each lane that wants one, and returns whether there was any. A
  /// lane that fails has the cause in the cohort's step.
  KOKKOS_FUNCTION bool advance() {
    Step<L>& step = cohort_.step;
    const Mask wanted = cohort_.lanes_where([&](int l) { return pieces[l].wanted; });
    if (!any(wanted)) return false;
    step.failure = 0;
    step.doubts = false;
    step.alive = wanted;
    if (!begun_) begin();
    if (!program_.single_rate) {
      take_nodes();
    } else if (any(step.alive)) {
      for (int k = 1; k < program_.degree; ++k) require_finite(program_.nodes + k);
      for (Piece& piece : pieces) {
        piece.to = 1;
        piece.ready = piece.wanted;
      }
    }
    for (int l = 0; l < Group::width; ++l)
      pieces[l].ready = pieces[l].ready && step.failure.get(l) == 0;
    cohort_.count_work();
    return true;
  }

  /// Leaves the solution at each lane's `position(lane)` in `slot::stage`.
  template <class Position>
  KOKKOS_INLINE_FUNCTION void evaluate(const Position& position) {
    const auto whole = [&](int l) { return pieces[l].ready && !pieces[l].end_only; };
    if (any(cohort_.lanes_where(whole))) {
      const L place = cohort_.by_lane([&](int l) {
        const Piece& piece = pieces[l];
        return whole(l) ? program_.degree * ((position(l) - piece.from) / (piece.to - piece.from))
                        : 0;
      });
      cohort_.shape.interpolate(slot::stage, program_.nodes, program_.degree, place);
    }
    const Mask ends =
        cohort_.lanes_where([&](int l) { return pieces[l].ready && pieces[l].end_only; });
    if (any(ends)) cohort_.shape.copy_where(ends, slot::stage, program_.nodes + program_.degree);
  }

  KOKKOS_INLINE_FUNCTION double node_spacing(int l) const {
    return (pieces[l].to - pieces[l].from) / program_.degree;
  }

 private:
  KOKKOS_FUNCTION void begin() {
    begun_ = true;
    auto& shape = cohort_.shape;
    run_rows(shape, program_, program_.dense_setup, cohort_.step, L(1));
    if (program_.single_rate) return;
    shape.copy(program_.nodes, slot::state);
    shape.copy(saved, slot::state);
    cohort_.step.last_fast_step = cohort_.step.fast_step;
  }

  KOKKOS_INLINE_FUNCTION void require_finite(int vector) {
    cohort_.step.fail(!is_finite(cohort_.shape.inspect(vector).not_finite), Status::not_finite);
  }

  KOKKOS_FUNCTION void plan_piece(int l) {
    Piece& piece = pieces[l];
    double& window = cohort_.lanes[l].window;
    if (piece.ready) piece.from = piece.to;
    if (window == 0) window = window_degree * double{cohort_.pace.fast_step.get(l)};
    double length = max(window / cohort_.course.size.get(l), shortest(piece));
    // At fixed steps, the nodes are one substep apart.
    const int pieces_in_step = (cohort_.plan.substeps + window_degree - 1) / window_degree;
    if (!cohort_.plan.adaptive) length = 1.0 / pieces_in_step;
    const double rest = 1 - piece.from;
    piece.to = rest <= 1.001 * length ? 1 : piece.from + min(length, rest / 2);

    piece.end_only = !Group::Shape::has_event && !(output_position(l, window_degree) < piece.to);
    if (piece.end_only) piece.to = max(output_position(l), double{epsilon * epsilon});
  }

  static KOKKOS_INLINE_FUNCTION double shortest(const Piece& piece) {
    return 64 * epsilon * (piece.from + epsilon);
  }

  RESTAGE_RARE void take_nodes() {
    auto& shape = cohort_.shape;
    Step<L>& step = cohort_.step;
    const int nodes = program_.nodes;
    const Mask moving_on = cohort_.lanes_where([&](int l) { return pieces[l].ready; });
    if (any(moving_on)) {
      shape.copy_where(moving_on, nodes, nodes + window_degree);
      shape.copy_where(moving_on, saved, slot::carried);
    }
    shape.copy(slot::carried, saved);
    for (int l = 0; l < Group::width; ++l) {
      if (pieces[l].wanted) plan_piece(l);
    }
    step.fail(cohort_.lanes_where([&](int l) { return pieces[l].tries > most_tries; }),
              Status::step_too_small);

    const Mask wanted = step.alive;
    const Mask whole = cohort_.lanes_where([&](int l) { return !pieces[l].end_only; });
    const L from = cohort_.by_lane([&](int l) { return pieces[l].from; });
    const L to = cohort_.by_lane([&](int l) { return pieces[l].to; });
    L reached = from;
    L cost = 0;
    for (int k = 1; k <= window_degree; ++k) {
      const bool last = k == window_degree;
      step.alive = wanted && step.failure == 0 && (whole || Mask(last));
      if (!any(step.alive)) continue;
      const L next =
          where(step.alive, last ? to : from + (T(k) / window_degree) * (to - from), reached);
      const L before = step.fast_evals;
      step.fast_step = step.last_fast_step;
      run_rows(shape, program_, program_.dense_output, step, next, reached);
      if (!any(step.alive)) continue;
      require_finite(slot::stage);
      shape.copy(nodes + k, slot::stage);
      cost = max(cost, step.fast_evals - before);
      reached = next;
    }
    // Positions are rounded, and so each node is a little early or late.
    const bool checks = cohort_.plan.adaptive && any(step.alive && whole);
    const L squares =
        checks ? shape.roughness(nodes, 4 * epsilon * to / (to - from)) / shape.unknowns() : L(0);
    for (int l = 0; l < Group::width; ++l) {
      pieces[l].ready = pieces[l].wanted && step.failure.get(l) == 0;
      if (pieces[l].ready && cohort_.plan.adaptive) judge_piece(l, squares.get(l), cost.get(l));
    }
  }

  KOKKOS_FUNCTION void judge_piece(int l, double squares, double evaluations) {
    Piece& piece = pieces[l];
    const double size = cohort_.course.size.get(l);
    double& window = cohort_.lanes[l].window;
    if (piece.end_only) {
      // The solution may have become smoother.
      window = max(window, min(1.25 * window, size));
      return;
    }
    ++piece.tries;
    const int most = cohort_.plan.inners[cohort_.step.stiff].evaluations_between_nodes;
    const double room = min(1 / sqrt(sqrt(sqrt(squares))), most / evaluations);
    const double length = piece.to - piece.from;
    piece.ready = room >= 1 || length <= 1.01 * shortest(piece);
    const double next = length * size * (room > 0.25 ? min(0.8 * room, 2.0) : 0.2);
    // A piece cut short by the end of the step says nothing against the length wanted before.
    window = next >= length * size ? max(window, next) : next;
  }

  Group& cohort_;
  const Program<T>& program_;
  bool begun_ = false;
};

}  // namespace restage::detail
