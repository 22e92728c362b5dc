// The slow parts of a field: stencils, and a tridiagonal solve or Newton's method on a band.
#pragma once

#include <restage/kernels/linear/band_solver.hpp>
#include <restage/kernels/linear/cyclic_reduction.hpp>
#include <restage/kernels/linear/diffusion_solver.hpp>
#include <restage/kernels/shapes/newton.hpp>
#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

template <class Model, class Crew>
class Field : public Pack<Model, Crew> {
  using Base = Pack<Model, Crew>;
  using L = RealOf<Model>;
  using T = typename L::Scalar;
  using Point = StateOf<Model>;
  static constexpr int species = Model::species;
  static constexpr bool symmetric = has_diffusivity<Model> && Model::boundary != Boundary::periodic;
  using Band = BandSolver<L, species, Model::boundary>;
  /// Species that diffuse alike share one matrix.
  static constexpr int matrices = requires(const Model m, TimeOf<Model> t) {
    { m.diffusivity(t) } -> std::convertible_to<L>;
  } ? 1 : species;
  using Diffusion =
      std::conditional_t<Crew::alone, DiffusionSolver<L, species, matrices, Model::boundary>,
                         CyclicReduction<L, species, matrices, Model::boundary>>;

  static constexpr std::size_t vector_bytes(const Demands& demands) {
    const bool matrices_too = Base::keeps_matrices && demands.stiff_inner;
    return demands.points *
           (sizeof(Point) * demands.slots + (matrices_too ? sizeof(Linearisation<L, species>) : 0));
  }
  static constexpr std::size_t diffusion_bytes(const Demands& demands) {
    return symmetric ? Diffusion::workspace_bytes(demands.points) : 0;
  }

 public:
  static constexpr std::size_t workspace_bytes(const Demands& demands) {
    const bool banded = demands.whole_jacobian || (has_implicit<Model> && !symmetric);
    return vector_bytes(demands) + diffusion_bytes(demands) +
           (banded ? Band::workspace_bytes(demands.points) : 0);
  }

  KOKKOS_FUNCTION Field(const Plan<T>* settings, const Crew& workers, void* workspace)
      : Base(settings, workers, workspace),
        diffusion_(static_cast<char*>(workspace) + vector_bytes(*settings), settings->points),
        band_(static_cast<char*>(workspace) + vector_bytes(*settings) + diffusion_bytes(*settings),
              settings->points) {}

  RESTAGE_HOT void evaluate(int vector, const L& t, Slopes slopes) {
    const Model parts = this->model;
    const auto time = time_terms(parts, t);
    clear_fixed_ends(slopes.slow);
    clear_fixed_ends(slopes.implicit);
    // With a loop of their own, the fast part's constants leave it.
    if (slopes.with_fast) {
      Point* const sums = &this->at(slopes.slow, 0);
      each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
        sums[point] = sum_of_parts<every_part>(parts, time, y.x, y);
      });
    } else {
      each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
        this->store_slopes(parts, time, y, point, {slopes.slow, slopes.implicit, false});
      });
    }
  }

  /// Replaces the vector by the y that solves y = vector + weight fI(t, y).
  RESTAGE_HOT void solve_implicit(int vector, [[maybe_unused]] int guess, const L& t,
                                  const L& weight, Step<L>& step) {
    const auto time = time_terms(this->model, t);
    if constexpr (symmetric) {
      Point scale;
      RESTAGE_EACH(s, species, scale[s] = weight / (this->plan->dx * this->plan->dx))
      diffusion_.solve(this->crew, this->model.diffusivity(time) * scale, &this->at(vector, 0),
                       &this->at(change, 0));
    } else {
      solve_by_newton(*this, vector, guess, t, weight, step, [&](const typename L::Mask& going) {
        clear_fixed_ends(change);
        each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
          this->at(change, point) = (this->at(slot::known, point) - y.centre) +
                                    weight * implicit_part(this->model, time, y);
          jacobian_of<implicit_only>(band_.jacobian(point), this->model, time, y);
        });
        band_.factor(this->crew, weight, going, step.doubts);
      });
    }
  }

  /// Factors I - weight df/dy, and sets `slot::drift`.
  RESTAGE_HOT void linearise(int vector, const L& t, const L& weight, const Step<L>& step) {
    const Model parts = this->model;
    const L now = t;
    const auto time = time_terms(parts, now);
    clear_fixed_ends(slot::drift);
    each_stencil(vector, [&](int point, const StencilOf<Model>& y) {
      this->at(slot::drift, point) = step.size * drift_of<every_part>(parts, now, y.x, y);
      jacobian_of<every_part>(band_.jacobian(point), parts, time, y);
    });
    band_.factor(this->crew, weight, step.alive, step.doubts);
  }

  /// By the latest factors, on the way from the state to this vector.
  KOKKOS_FUNCTION typename L::Mask hides_growth(int vector) {
    return band_.hides_growth(this->crew, [&](int point) {
      return this->at(vector, point) - this->at(slot::state, point);
    });
  }

  KOKKOS_FUNCTION void solve_linear(int vector) { band_.solve(this->crew, &this->at(vector, 0)); }

 private:
  static constexpr int change = slot::trial;

  /// Of the points that move.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void each_stencil(int vector, const Body& body) {
    const int count = this->points();
    const T dx = this->plan->dx;
    const Point* const y = &this->at(vector, 0);
    this->crew.share(this->first_moving(), this->end_moving(), [&](int point) {
      body(point, {y[neighbour<Model::boundary>(point, -1, count)], y[point],
                   y[neighbour<Model::boundary>(point, 1, count)], static_cast<T>(point) * dx, dx});
    });
  }

  KOKKOS_INLINE_FUNCTION void clear_fixed_ends(int vector) {
    if (Model::boundary != Boundary::fixed || vector == slot::none) return;
    this->crew.share(0, 2,
                     [&](int side) { this->at(vector, side * (this->points() - 1)) = Point{}; });
  }

  Diffusion diffusion_;
  Band band_;
};

}  // namespace restage::detail
