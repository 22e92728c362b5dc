// The slow parts of a field: stencils, and a tridiagonal solve or Newton's method on a band.
#pragma once

#include <restage/kernels/linear/band_solver.hpp>
#include <restage/kernels/linear/cyclic_reduction.hpp>
#include <restage/kernels/linear/diffusion_solver.hpp>
#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

/// Whether the implicit part is a diffusion whose matrix is tridiagonal, and so needs no iteration.
template <class Model>
inline constexpr bool diffuses_on_a_line = false;
template <has_diffusivity Model>
inline constexpr bool diffuses_on_a_line<Model> = Model::boundary != Boundary::periodic;

template <class Model, class Crew, Scope Served>
class Field : public Pack<Model, GridVectors<Model, Crew, Served>, Served> {
  using Base = Pack<Model, GridVectors<Model, Crew, Served>, Served>;
  using L = RealOf<Model>;
  using T = typename L::Scalar;
  using Point = StateOf<Model>;
  static constexpr int species = Model::species;
  static constexpr bool symmetric = diffuses_on_a_line<Model>;
  using Band = BandSolver<L, species, Model::boundary>;
  /// Species that diffuse alike share one matrix.
  static constexpr int matrices = requires(const Model m, TimeOf<Model> t) {
    { m.diffusivity(t) } -> std::convertible_to<L>;
  } ? 1 : species;
  using Diffusion =
      std::conditional_t<Crew::alone, DiffusionSolver<L, species, matrices, Model::boundary>,
                         CyclicReduction<L, species, matrices, Model::boundary>>;

  static constexpr std::size_t diffusion_bytes(const Demands& demands) {
    return symmetric ? Diffusion::workspace_bytes(demands.points) : 0;
  }

 public:
  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    const bool banded = demands.whole_jacobian || (has_implicit<Model> && !symmetric);
    return Base::bytes(demands) + diffusion_bytes(demands) +
           (banded ? Band::workspace_bytes(demands.points) : 0);
  }

  KOKKOS_FUNCTION Field(const Plan<T>* settings, const Crew& workers, void* workspace)
      : Base(settings, workers, workspace),
        diffusion_(static_cast<char*>(workspace) + Base::bytes(*settings), settings->points),
        band_(static_cast<char*>(workspace) + Base::bytes(*settings) + diffusion_bytes(*settings),
              settings->points) {}

  /// With the fast part, it can go on to form the `next` stage, times the step, in the same sweep.
  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes,
                            const Combination<T>* next = nullptr, const L& step = 0) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    clear_fixed_ends(slopes.slow);
    clear_fixed_ends(slopes.implicit);
    if (!Base::may_adapt || !slopes.with_fast) {
      return each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
        this->store_slopes(parts, time, y, point, {slopes.slow, slopes.implicit, false});
      });
    }
    constexpr int count = Base::points_in_flight;
    const Combination<T> sum = next == nullptr ? Combination<T>{slot::none, 0, nullptr, {}} : *next;
    const L scale = step;
    const int first = this->first_moving();
    const int last = this->end_moving() - 1;
    const auto stencil_at = stencils(vector);
    Point* const whole = &this->at(slopes.slow, 0);
    this->each_fixed_end([&](int point) {
      if (sum.target != slot::none) this->at(sum.target, point) = this->at(sum.base, point);
    });
    this->crew.share(0, (last - first) / count + 1, [&](int index) {
      const int begin = first + index * count;
      for (int point = begin; point < begin + count && point <= last; ++point) {
        StencilOf<Model> y = stencil_at(point);  // if it is const, GCC also copies it to the stack
        whole[point] = sum_of_parts<every_part>(parts, time, y.x, y);
      }
      if (sum.target != slot::none) this->combine_block(sum, scale, begin, last);
    });
  }

  /// Replaces the row's target by the y that solves y = target + weight fI(t, y).
  RESTAGE_HOT void solve_implicit(const Row<T>& row, const L& t, const L& weight, Step<L>& step) {
    const int vector = row.target;
    const auto time = time_terms(this->model, t);
    if constexpr (symmetric) {
      Point scale;
      RESTAGE_EACH(s, species, scale[s] = weight / (this->plan->dx * this->plan->dx))
      diffusion_.solve(this->crew, this->model.diffusivity(time) * scale, &this->at(vector, 0),
                       &this->at(row.scratch, 0));
    } else {
      const auto refresh = [&](const typename L::Mask& lanes, const typename L::Mask& going) {
        const bool keeps = L::count > 1 && any(!lanes);
        each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
          auto& blocks = band_.jacobian(point);
          OnlyIf<(L::count > 1), typename Band::Blocks> old;
          if constexpr (L::count > 1) {
            if (keeps) old = blocks;
          }
          jacobian_of<implicit_only>(blocks, this->model, time, y);
          if constexpr (L::count > 1) {
            for (int row = 0; keeps && row < 3 * species; ++row) {
              assign_where(!lanes, blocks[row / species][row % species],
                           old[row / species][row % species]);
            }
          }
        });
        band_.factor(this->crew, weight, going, step.doubts);
      };
      solve_by_newton(*this, vector, row.guess, t, weight, step, false, refresh);
    }
  }

  /// Factors I - weight df/dy.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& step) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
      jacobian_of<every_part>(band_.jacobian(point), parts, time, y);
    });
    band_.factor(this->crew, weight, step.alive, step.doubts);
  }

  /// Returns whether it has set `slot::drift`, which is otherwise 0.
  RESTAGE_HOT bool find_drift(const Step<L>& step) {
    const Model parts = this->model;
    const L t = step.t;
    const L size = step.size;
    clear_fixed_ends(slot::drift);
    each_stencil(slot::state, [&](int point, const StencilOf<Model>& y) {
      this->at(slot::drift, point) = size * drift_of<every_part>(parts, t, y.x, y);
    });
    return true;
  }

  KOKKOS_FUNCTION L stiffness(const L& t, const L& step) {
    if constexpr (!Base::has_fast) {
      return stiffness_of_stencils(t, step);
    } else if constexpr (Base::watches_all_parts) {
      return this->plan->single_rate ? stiffness_of_stencils(t, step) : Base::stiffness(t, step);
    } else {
      return Base::stiffness(t, step);
    }
  }

  RESTAGE_HOT L stiffness_of_stencils(const L& t, const L& step) {
    const auto time = time_terms(this->model, t);
    L least = 0;
    each_stencil(slot::state, [&](int /*point*/, const StencilOf<Model>& y) {
      least = min(least, -squared_stiffness<every_part>(this->model, time, y.x, y, step));
    });
    this->crew.least(least);
    return -least;
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION typename L::Mask hides_growth(int vector) {
    return band_.hides_growth(this->crew, [&](int point) {
      return this->at(vector, point) - this->at(slot::state, point);
    });
  }

  KOKKOS_FUNCTION void solve_linear(int vector) { band_.solve(this->crew, &this->at(vector, 0)); }

 private:
  /// A function that gives the stencil of a point that moves.
  KOKKOS_INLINE_FUNCTION auto stencils(int vector) {
    return [count = this->points(), dx = this->plan->dx, y = &this->at(vector, 0)](int point) {
      return StencilOf<Model>{y[neighbour<Model::boundary>(point, -1, count)], y[point],
                              y[neighbour<Model::boundary>(point, 1, count)],
                              static_cast<T>(point) * dx, dx};
    };
  }

  template <class Body>
  KOKKOS_INLINE_FUNCTION void each_stencil(int vector, const Body& body) {
    const auto stencil_at = stencils(vector);
    this->crew.share(this->first_moving(), this->end_moving(),
                     [&](int point) { body(point, stencil_at(point)); });
  }

  /// A sweep over the other points must follow.
  KOKKOS_INLINE_FUNCTION void clear_fixed_ends(int vector) {
    if (vector == slot::none) return;
    this->each_fixed_end([&](int point) { this->at(vector, point) = Point{}; });
  }

  Diffusion diffusion_;
  Band band_;
};

}  // namespace restage::detail
