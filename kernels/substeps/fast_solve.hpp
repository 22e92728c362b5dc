// A forced fast solve, cut into runs of equal substeps.
//
// Steps are accepted and resized a run at a time, so that a point's state stays in registers for
// many substeps and the controller is paid once for all of them.
#pragma once

#include <restage/kernels/substeps/fast_run.hpp>
#include <restage/kernels/substeps/spread_run.hpp>
#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

/// A solve that needs more fails, and the slow step shrinks.
inline constexpr int max_substeps_in_solve = 100'000;

template <class Pack>
class FastSolve {
  using L = typename Pack::Real;
  using T = typename L::Scalar;
  using Mask = typename L::Mask;
  static constexpr int capacity = Pack::longest_run;

 public:
  KOKKOS_INLINE_FUNCTION FastSolve(Pack& pack, const Row<T>& row, const Term<T>* terms,
                                   const L& from, const L& to, Step<L>& step)
      : pack_(pack), row_(row), step_(step), end_(to - row.origin) {
    run_.source = row.source;
    run_.target = row.target;
    run_.terms = terms;
    run_.forcing = row.forcing;
    run_.origin_time = step.t + row.origin * step.size;
    run_.slow_step = step.size;
    run_.bounds = step;
    run_.start = from - row.origin;
    run_.estimate = pack.adaptive();
    run_.stiff = Pack::may_be_stiff && step.stiff;
  }

  /// Returns whether it has also added the row's correction.
  KOKKOS_INLINE_FUNCTION bool operator()() {
    if constexpr (Pack::may_adapt) {
      if (run_.estimate) {
        const bool counted = pack_.plan->controller == Controller::constant_constant;
        counted ? take_counted_substeps() : take_adaptive_substeps();
        return !counted && corrects();
      }
    }
    return take_fixed_substeps();
  }

 private:
  /// On a large grid, that hides the correction's loads behind the substeps' arithmetic.
  KOKKOS_INLINE_FUNCTION bool corrects() const {
    return Pack::is_grid && row_.correction_powers == 1;
  }

  KOKKOS_INLINE_FUNCTION bool take_fixed_substeps() {
    run_.finishing = true;
    // Only the table of time terms bounds a run that estimates no error.
    const int longest = Pack::tabulates_time ? capacity : row_.substeps;
    const bool glances = Pack::has_event && row_.follows_solution;
    run_.spacing = (end_ - run_.start) / row_.substeps;
    const L start = run_.start;
    for (int done = 0; done < row_.substeps; done += longest) {
      run_.start = start + done * run_.spacing;
      const int count = Kokkos::min(longest, row_.substeps - done);
      run_.longest = glances ? 1 : count;
      run_.count = run_.longest;
      for (run_.skipped = 0; run_.skipped < count; run_.skipped += run_.longest) {
        const int taken = run_.skipped + run_.longest;
        if (corrects() && done + taken == row_.substeps) run_.correction = row_.correction[0];
        take_run(pack_, run_, result_);
        step_.fast_evals += where(step_.alive, result_.evaluations, 0);
        run_.source = run_.target;
        if (glances) pack_.glance(run_.target, run_.time_at(run_.position(1, 0)));
      }
    }
    return corrects();
  }

  /// Constant-Constant: each lane's own M fixes its substeps, and only the slow step is judged.
  KOKKOS_INLINE_FUNCTION void take_counted_substeps() {
    const L span = end_ - run_.start;
    const L total = max(ceil(span * step_.substeps * (1 - 4 * epsilon)), 1);
    run_.spacing = span / total;
    const L start = run_.start;
    for (int done = 0; any(step_.alive && total > done); done += capacity) {
      const Mask going = step_.alive && total > done;
      run_.start = start + done * run_.spacing;
      take(going, min(total - done, capacity));
      const L sum = sqrt(result_.squares);
      if (row_.counts_fast_error) step_.fast_error += where(going, sum, 0);
      step_.fail(going && !is_finite(sum), Status::not_finite);
      run_.source = run_.target;
    }
  }

  KOKKOS_INLINE_FUNCTION void take_adaptive_substeps() {
    const Plan<T>& plan = *pack_.plan;
    // A Rosenbrock substep dwarfs its controller, and must grow quickly after a transient.
    const bool stiff = Pack::may_be_stiff && run_.stiff;
    const L longest = stiff ? 1 : Pack::adaptive_run;
    const L strictness = plan.strictness / step_.fast_tolerance;
    const L norm_scale = strictness * strictness / pack_.unknowns();
    const L least = max(step_.least_fast_step / step_.size, 4 * epsilon * end_);

    L wanted = step_.fast_step / step_.size;
    L attempted = 0;
    // Where stability limits explicit substeps, the estimate is tiny up to the limit and huge past
    // it. So growth starts gently, gains pace while it succeeds, and is undone when it fails.
    L most_growth = stiff ? 8 : 1.2;
    Mask going = step_.alive;
    Mask at_start = going;
    Mask retrying = !going;
    while (any(going)) {
      const L remaining = end_ - run_.start;
      // The bounds on growth often make this ratio whole, and then rounding must not decide.
      const L needed = max(ceil(remaining / wanted - T(1e-3)), 1);
      run_.spacing = remaining / needed;
      // Runs go back and forth between two vectors, so that only a rejection needs a copy.
      run_.target = run_.source == row_.target ? slot::trial : row_.target;
      run_.finishing = going && needed <= longest;
      if (corrects()) run_.correction = any(run_.finishing) ? row_.correction[0] : Range{};
      take(going, min(needed, longest));
      attempted += run_.count;

      const Mask finite = is_finite(result_.squares);
      const L squared_sum = result_.squares * norm_scale;
      const L squared_mean = squared_sum / (run_.count * run_.count);
      const Mask accepted = going && finite && squared_mean <= 1;
      if (any(going && !accepted)) pack_.copy_where(!accepted, run_.target, run_.source);
      run_.source = run_.target;
      if (plan.controller == Controller::h_tol && row_.counts_fast_error) {
        step_.fast_error += where(accepted, sqrt(squared_sum), 0);
      }

      // A substep cut short by the end of the solve says nothing against the size wanted before.
      const L ceiling = where(retrying, run_.spacing, max(wanted, most_growth * run_.spacing));
      const L floor = stiff ? L(0.2) : where(retrying, 0.2, 0.8 / most_growth);
      const L factor = T(0.85) * rough_power(squared_mean, plan.inners[stiff].exponent);
      const L proposal = run_.spacing * where(finite, max(factor, floor), floor);
      wanted = min(proposal, ceiling);
      if (!stiff) {
        most_growth = where(proposal > ceiling, min(1.5 * most_growth - 0.5, 3), most_growth);
        most_growth = where(accepted, most_growth, 1.04);
      }
      // The next solve restarts from the same state, so it inherits the size found at the start.
      step_.fast_step = where(accepted && at_start, wanted * step_.size, step_.fast_step);
      step_.last_fast_step = where(accepted, wanted * step_.size, step_.last_fast_step);
      at_start = at_start && !accepted;
      retrying = !accepted;
      going = going && !(accepted && run_.finishing);
      run_.start = where(accepted && going, run_.start + run_.count * run_.spacing, run_.start);

      const Mask stuck = going && (!(wanted > least) || attempted > max_substeps_in_solve);
      step_.fail(stuck && !finite, Status::not_finite);
      step_.fail(stuck, Status::step_too_small);
      going = going && !stuck;
    }
    if (run_.source != row_.target) pack_.copy(row_.target, run_.source);
  }

  KOKKOS_INLINE_FUNCTION void take(const Mask& going, const L& count) {
    run_.count = where(going, count, 0);
    run_.longest = static_cast<int>(greatest(run_.count));
    take_run(pack_, run_, result_);
    step_.fast_evals += where(going, result_.evaluations, 0);
  }

  static constexpr T epsilon = Kokkos::Experimental::epsilon_v<T>;

  Pack& pack_;
  const Row<T>& row_;
  Step<L>& step_;
  L end_;
  Run<L> run_;
  RunResult<L> result_;
};

}  // namespace restage::detail
