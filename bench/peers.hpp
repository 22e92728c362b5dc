// Other libraries on the same problems, one instance with the default parameters at a time.
#pragma once

#include <functional>
#include <restage/problems/brusselator_varying.hpp>
#include <restage/problems/kpr.hpp>
#include <string>
#include <vector>

namespace restage::bench {

/// A model's whole right-hand side on plain doubles.
template <class Model>
struct Equations {
  static constexpr bool field = detail::is_field<Model>;
  static constexpr int species = detail::components<Model>;
  Model model;
  int points;

  [[nodiscard]] int size() const { return species * points; }

  void operator()(double t, const double* y, double* slope) const {
    using Point = State<double, species>;
    const Model parts = model;
    const auto now = detail::time_terms(parts, t);
    const auto* const from = reinterpret_cast<const Point*>(y);
    auto* const to = reinterpret_cast<Point*>(slope);
    if constexpr (field) {
      to[0] = to[points - 1] = {};
      for (int p = 1; p < points - 1; ++p) {
        const Stencil<double, species> stencil = {from[p - 1], from[p], from[p + 1], 0,
                                                  1.0 / (points - 1)};
        to[p] = parts.fast(now, from[p]) + parts.slow_explicit(now, stencil) +
                parts.diffusivity(now) * stencil.laplacian();
      }
    } else {
      *to = parts.fast(now, *from) + parts.slow_explicit(now, *from) +
            parts.slow_implicit(now, *from);
    }
  }
};

/// Returns the states at the times, one after the other, from a start at 0 and rtol = atol.
using Integrate = std::function<std::vector<double>(
    const std::vector<double>& start, const std::vector<double>& times, double tolerance)>;

struct Peer {
  std::string name;
  Integrate integrate;
};

/// Each is empty where the library has nothing that suits the problem.
std::vector<Peer> odeint_peers(const std::string& problem, int points);
std::vector<Peer> kokkos_ode_peers(const std::string& problem);

}  // namespace restage::bench
