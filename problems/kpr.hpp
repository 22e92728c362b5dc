// The Kvaerno-Prothero-Robinson problem, split as by Fish, Reynolds and Roberts.
#pragma once

#include <array>
#include <numbers>
#include <restage/model.hpp>

namespace restage::problems {

/// Its solution is u = sqrt(3 + cos(beta t)), v = sqrt(2 + cos t) for any parameters.
template <class Real>
struct Kpr {
  static constexpr int size = 2;

  Real lambda_f = -10, lambda_s = -1, epsilon = 0.1, alpha = 1, beta = 20;

  struct Time {
    Real t, cos_t, cos_beta_t, sin_beta_t;
  };

  KOKKOS_FUNCTION Time at(Real t) const {
    const auto [sine, cosine] = sin_cos(beta * t);
    return {t, cos(t), cosine, sine};
  }

  KOKKOS_FUNCTION State<Real, 2> fast(const Time& now, const State<Real, 2>& y) const {
    const auto [u, v] = y;
    const Real from_u = lambda_f * (u * u - (3 + now.cos_beta_t)) - beta * now.sin_beta_t;
    const Real from_v = (1 - epsilon) / alpha * (lambda_f - lambda_s) * (v * v - (2 + now.cos_t));
    // Over one denominator, because a division costs as much as all the rest.
    return {(from_u * v + from_v * u) * (0.5 / (u * v)), 0};
  }

  KOKKOS_FUNCTION State<Real, 2> slow_explicit(const Time& now, const State<Real, 2>& y) const {
    return {0, -sin(now.t) * (0.5 / y[1])};
  }

  KOKKOS_FUNCTION State<Real, 2> slow_implicit(const Time& now, const State<Real, 2>& y) const {
    const auto [u, v] = y;
    const Real p = (u * u - (3 + now.cos_beta_t)) * (0.5 / u);
    const Real q = (v * v - (2 + now.cos_t)) * (0.5 / v);
    return {0, lambda_s * q - alpha * epsilon * (lambda_f - lambda_s) * p};
  }

  // The rest is for the command.
  static constexpr const char* name = "kpr";
  static constexpr const char* title = "Kvaerno-Prothero-Robinson: a fast and a slow oscillation";
  static constexpr std::array parameters = {"lambda_f", "lambda_s", "epsilon", "alpha", "beta"};
  static constexpr std::array variables = {"u", "v"};
  static constexpr double t_end = 2.5 * std::numbers::pi;

  State<Real, 2> exact(Real t) const { return {sqrt(3 + cos(beta * t)), sqrt(2 + cos(t))}; }
  State<Real, 2> initial(Real t) const { return exact(t); }
};

}  // namespace restage::problems
