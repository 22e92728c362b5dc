// The Lorenz system, as in the benchmarks of GPU ensemble codes, which sweep rho from 0 to 21.
#pragma once

#include <array>
#include <restage/model.hpp>

namespace restage::problems {

template <class Real>
struct Lorenz {
  static constexpr int size = 3;

  Real sigma = 10, rho = 21, beta = 8.0 / 3;

  KOKKOS_FUNCTION State<Real, 3> fast(Real /*t*/, const State<Real, 3>& state) const {
    const auto [x, y, z] = state;
    return {sigma * (y - x), x * (rho - z) - y, x * y - beta * z};
  }

  // The rest is for the command.
  static constexpr const char* name = "lorenz";
  static constexpr const char* title = "the Lorenz system, which has one time scale";
  static constexpr std::array parameters = {"sigma", "rho", "beta"};
  static constexpr std::array variables = {"x", "y", "z"};
  static constexpr double t_end = 1;

  State<Real, 3> initial(Real /*t*/) const { return {1, 0, 0}; }
};

}  // namespace restage::problems
