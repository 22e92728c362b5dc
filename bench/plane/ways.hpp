// The ways to integrate a problem on the plane.
#pragma once

#include <functional>
#include <string>
#include "models.hpp"

namespace restage::bench::plane {

struct Way {
  std::string family, name;
  /// Gives the state at the end, or nothing after a failure. Fixed steps derive from the tolerance.
  std::function<std::vector<double>(double tolerance)> integrate;
};

inline double step_for(double tolerance, int order) {
  return t_end / std::ceil(2 * std::pow(tolerance, -1.0 / order));
}

/// The part of the tolerance that multigrid may leave, for fixed steps of an order, or with 0 for
/// adaptive ones, whose estimates would magnify more.
inline double solver_share(int order) { return order == 0 ? 0.01 : order > 2 ? 0.1 : 1; }

/// The first is Restage's default.
template <template <class> class Cell>
std::vector<Way> ways_on_mesh();

template <template <class> class Cell>
std::vector<Way> ways_with_sundials();

}  // namespace restage::bench::plane
