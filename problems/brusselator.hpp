// The stiff Brusselator on a line: fast reaction, explicit advection and implicit diffusion.
#pragma once

#include <array>
#include <numbers>
#include <restage/model.hpp>

namespace restage::problems {

/// The rate goes into the terms, where its products with the parameters leave the loops.
template <class Real>
KOKKOS_FUNCTION State<Real, 3> brusselator_reaction(const State<Real, 3>& y, const Real& rate,
                                                    const Real& a, const Real& b,
                                                    const Real& epsilon) {
  const auto [u, v, w] = y;
  const Real decay = rate * (1 / epsilon);
  const Real loss = rate * u;
  const Real exchange = loss * (u * v - w);
  return {(rate * a - loss) + exchange, -exchange, decay * b - w * (decay + loss)};
}

template <class Real>
State<Real, 3> brusselator_start(Real u, Real v, Real w, Real x) {
  const Real bump = Real(0.1) * sin(std::numbers::pi_v<Real> * x);
  return {u + bump, v + bump, w + bump};
}

template <class Real>
struct Brusselator {
  static constexpr int species = 3;
  static constexpr Boundary boundary = Boundary::fixed;

  Real a = 0.6, b = 2, epsilon = 1e-2, diffusion = 1e-2, advection = 1e-3, reaction = 1;

  KOKKOS_FUNCTION State<Real, 3> fast(Real /*t*/, const State<Real, 3>& y) const {
    return brusselator_reaction(y, reaction, a, b, epsilon);
  }

  KOKKOS_FUNCTION State<Real, 3> slow_explicit(Real /*t*/, const Stencil<Real, 3>& y) const {
    return advection * y.gradient();
  }

  KOKKOS_FUNCTION Real diffusivity(Real /*t*/) const { return diffusion; }

  // The rest is for the command.
  static constexpr const char* name = "brusselator";
  static constexpr const char* title = "a stiff Brusselator with advection and diffusion";
  static constexpr std::array parameters = {"a",         "b",         "epsilon",
                                            "diffusion", "advection", "reaction"};
  static constexpr std::array variables = {"u", "v", "w"};
  static constexpr double t_end = 3;
  static constexpr int points = 201;

  State<Real, 3> initial(Real /*t*/, Real x) const { return brusselator_start(a, b / a, b, x); }
};

}  // namespace restage::problems
