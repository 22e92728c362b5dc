// A field of your own: Fisher's equation, u' = D u'' + r u (1 - u), with a travelling front.
#pragma once

#include <array>
#include <restage/model.hpp>

template <class Real>
struct Fisher {
  static constexpr int species = 1;
  static constexpr restage::Boundary boundary = restage::Boundary::zero_flux;
  Real diffusion = 1, growth = 6;

  KOKKOS_FUNCTION restage::State<Real, 1> fast(Real /*t*/, const restage::State<Real, 1>& u) const {
    return {growth * u[0] * (1 - u[0])};
  }
  KOKKOS_FUNCTION Real diffusivity(Real /*t*/) const { return diffusion; }

  // What a command needs to know.
  static constexpr const char* name = "fisher";
  static constexpr std::array parameters = {"diffusion", "growth"};
  static constexpr std::array variables = {"u"};
  static constexpr double t_end = 1, length = 40;
  static constexpr int points = 401;

  /// The front of Ablowitz and Zeppetella, which is a solution on the whole line.
  restage::State<Real, 1> exact(Real t, Real x) const {
    const Real root = 1 + exp((x - 15) * sqrt(growth / (6 * diffusion)) - 5 * growth * t / 6);
    return {1 / (root * root)};
  }
  restage::State<Real, 1> initial(Real t, Real x) const { return exact(t, x); }
};
