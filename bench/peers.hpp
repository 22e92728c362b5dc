// Other libraries on the built-in problems, one instance at a time.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace restage::bench {

struct Instance {
  const double* parameters;
  std::vector<double> start;
};

/// Returns the states at the times, one after the other, from a start at 0 and rtol = atol. A peer
/// with fixed steps derives them from the tolerance, and one that fails returns fewer states.
using Integrate = std::function<std::vector<double>(
    const Instance& instance, const std::vector<double>& times, double tolerance)>;

/// The order of a field's unknowns. Each species has a tridiagonal matrix of its own, and loops
/// that vectorise better, if all its points come together.
enum class Order { by_point, by_species };

/// One way to set a library up.
struct Peer {
  std::string name;
  Integrate integrate;
  Order order = Order::by_species;
};

struct Library {
  std::string name;
  /// The likeliest first; empty if the library has nothing that suits the problem.
  std::vector<Peer> (*peers)(const std::string& problem, int points);
};

Library odeint();
Library kokkos_ode();
std::vector<Library> sundials();

}  // namespace restage::bench
