// The slow parts of a field: stencils, and a tridiagonal solve or Newton's method on a band.
#pragma once

#include <restage/kernels/band_solver.hpp>
#include <restage/kernels/cyclic_reduction.hpp>
#include <restage/kernels/diffusion_solver.hpp>
#include <restage/kernels/newton.hpp>
#include <restage/kernels/pack.hpp>

namespace restage::detail {

struct NoSolver {
  static constexpr std::size_t workspace_bytes(int /*points*/) { return 0; }
  KOKKOS_FUNCTION NoSolver(void* /*workspace*/, int /*points*/) {}
};

template <class Model, class Crew>
class Field : public Pack<Model, Crew> {
  using Base = Pack<Model, Crew>;
  using L = RealOf<Model>;
  using T = typename L::Scalar;
  using Point = StateOf<Model>;
  static constexpr int species = Model::species;
  static constexpr bool symmetric = has_diffusivity<Model> && Model::boundary != Boundary::periodic;
  using Band = BandSolver<L, species, Model::boundary>;
  using Diffusion = std::conditional_t<Crew::alone, DiffusionSolver<L, species, Model::boundary>,
                                       CyclicReduction<L, species, Model::boundary>>;
  using Solver = std::conditional_t<symmetric, Diffusion,
                                    std::conditional_t<has_implicit<Model>, Band, NoSolver>>;

 public:
  static constexpr std::size_t workspace_bytes(int points, int slots) {
    return sizeof(Point) * points * slots + Solver::workspace_bytes(points);
  }

  KOKKOS_FUNCTION Field(const Plan<T>* settings, const Crew& workers, void* workspace)
      : Base(settings, workers, workspace),
        solver_(static_cast<Point*>(workspace) + settings->slots * settings->points,
                settings->points) {}

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    const L dx = this->plan->dx;
    const int last = this->points() - 1;
    if constexpr (Model::boundary == Boundary::fixed) {
      this->crew.share(0, 2, [&](int side) {
        if (slopes.slow != slot::none) this->at(slopes.slow, side * last) = Point{};
        if (slopes.implicit != slot::none) this->at(slopes.implicit, side * last) = Point{};
      });
    }
    this->crew.share(this->first_moving(), this->end_moving(), [&](int point) {
      this->store_slopes(parts, time, stencil(vector, point, dx), point, slopes);
    });
  }

  /// Replaces the vector by the y that solves y = vector + weight fI(t, y).
  RESTAGE_HOT void solve_implicit(int vector, const L& t, const L& weight, Step<L>& step) {
    const auto time = time_terms(this->model, t);
    if constexpr (symmetric) {
      Point scale;
      for (int s = 0; s < species; ++s) scale[s] = weight / (this->plan->dx * this->plan->dx);
      diffuse(vector, this->model.diffusivity(time) * scale);
    } else {
      step.fail(!is_finite(this->inspect(vector, slot::none).not_finite), Status::not_finite);
      this->copy(known, vector);
      iterate_newton(*this->plan, step, [&](const typename L::Mask& going) {
        linearise(vector, time, weight);
        const L wanted = ones(going);
        for (int lane = 0; lane < L::count; ++lane) {
          if (wanted.get(lane) != 0) solver_.solve(this->crew, lane, &this->at(change, 0));
        }
        return apply_change(vector, going);
      });
    }
  }

 private:
  static constexpr int known = slot::known;
  static constexpr int change = slot::trial;

  KOKKOS_INLINE_FUNCTION StencilOf<Model> stencil(int vector, int point, const L& dx) {
    const int count = this->points();
    return {this->at(vector, Band::neighbour(point, 0, count)), this->at(vector, point),
            this->at(vector, Band::neighbour(point, 2, count)), this->position(point), dx};
  }

  /// Solves for the change and not for y itself. The factors' rounding is the same in every step,
  /// and on y it would add up to a drift.
  KOKKOS_INLINE_FUNCTION void diffuse(int vector, const Point& coupling) {
    Point* const y = &this->at(vector, 0);
    Point* const increment = &this->at(change, 0);
    const int count = this->points();
    this->crew.share(0, count, [&](int i) {
      const Point bend =
          (y[Band::neighbour(i, 0, count)] - y[i]) + (y[Band::neighbour(i, 2, count)] - y[i]);
      increment[i] =
          i < this->first_moving() || i >= this->end_moving() ? Point{} : coupling * bend;
    });
    solver_.solve(this->crew, coupling, increment);
    this->crew.share(this->first_moving(), this->end_moving(),
                     [&](int i) { y[i] += increment[i]; });
  }

  /// Sets up (I - weight dfI/dy) change = known - y + weight fI(y).
  KOKKOS_INLINE_FUNCTION void linearise(int vector, const TimeOf<Model>& time, const L& weight) {
    using D = Dual<L>;
    const auto dual_model = lift<DualModel<Model>, L>(this->model);
    const auto dual_time = lift<TimeOf<DualModel<Model>>, L>(time);
    this->crew.share(0, this->points(), [&](int point) {
      auto& blocks = solver_.blocks(point);
      blocks = {};
      for (int s = 0; s < species; ++s) blocks[1][s][s] = 1;
      this->at(change, point) = Point{};
      if (point < this->first_moving() || point >= this->end_moving()) return;

      const auto y = stencil(vector, point, this->plan->dx);
      this->at(change, point) =
          (this->at(known, point) - y.centre) + weight * implicit_part(this->model, time, y);
      for (int side = 0; side < 3; ++side) {
        for (int j = 0; j < species; ++j) {
          const Stencil<D, species> probe = {seeded(y.left, side == 0 ? j : -1),
                                             seeded(y.centre, side == 1 ? j : -1),
                                             seeded(y.right, side == 2 ? j : -1), D(y.x), D(y.dx)};
          const auto column = implicit_part(dual_model, dual_time, probe);
          for (int i = 0; i < species; ++i) blocks[side][i][j] -= weight * column[i].slope;
        }
      }
    });
  }

  KOKKOS_INLINE_FUNCTION L apply_change(int vector, const typename L::Mask& going) {
    L squares = 0;
    this->crew.share(this->first_moving(), this->end_moving(), [&](int point) {
      Point& y = this->at(vector, point);
      assign_where(going, y, y + this->at(change, point));
      squares += sum_of_squares(this->at(change, point) * this->weights(y));
    });
    this->crew.sum(squares);
    return squares / this->unknowns();
  }

  Solver solver_;
};

}  // namespace restage::detail
