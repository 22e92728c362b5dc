// A stiffer Brusselator whose rates swing in time, so that no one step size suits it.
#pragma once

#include <restage/problems/brusselator.hpp>

namespace restage::problems {

template <class Real>
struct BrusselatorVarying {
  static constexpr int species = 3;
  static constexpr Boundary boundary = Boundary::fixed;

  Real a = 1, b = 3.5, epsilon = 1e-3;
  Real diffusion = 6e-5, diffusion_swing = 5e-5;
  Real advection = 6e-5, advection_swing = 5e-5;
  Real reaction = 0.6, reaction_swing = 0.5;

  struct Rates {
    Real diffusion, advection, reaction;
  };

  KOKKOS_FUNCTION Rates at(Real t) const {
    constexpr double pi = std::numbers::pi;
    const Real slow_wave = cos(pi * t);
    return {diffusion + diffusion_swing * slow_wave, advection + advection_swing * slow_wave,
            reaction + reaction_swing * cos(4 * pi * t)};
  }

  KOKKOS_FUNCTION State<Real, 3> fast(const Rates& now, const State<Real, 3>& y) const {
    return brusselator_reaction(y, now.reaction, a, b, epsilon);
  }

  KOKKOS_FUNCTION State<Real, 3> slow_explicit(const Rates& now, const Stencil<Real, 3>& y) const {
    return now.advection * y.gradient();
  }

  KOKKOS_FUNCTION Real diffusivity(const Rates& now) const { return now.diffusion; }

  // The rest is for the command.
  static constexpr const char* name = "brusselator-varying";
  static constexpr const char* title = "a stiffer Brusselator whose rates swing in time";
  static constexpr std::array parameters = {"a",
                                            "b",
                                            "epsilon",
                                            "diffusion",
                                            "diffusion_swing",
                                            "advection",
                                            "advection_swing",
                                            "reaction",
                                            "reaction_swing"};
  static constexpr std::array variables = {"u", "v", "w"};
  static constexpr double t_end = 3;
  static constexpr int points = 101;

  State<Real, 3> initial(Real /*t*/, Real x) const {
    return brusselator_start(Real(1.2), Real(3.1), Real(3), x);
  }
};

}  // namespace restage::problems
