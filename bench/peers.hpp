// Other libraries on the same problems, one instance with the default parameters at a time.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace restage::bench {

/// Returns the states at the times, one after the other, from a start at 0 and rtol = atol. A peer
/// with fixed steps derives them from the tolerance, and one that fails returns fewer states.
using Integrate = std::function<std::vector<double>(
    const std::vector<double>& start, const std::vector<double>& times, double tolerance)>;

/// One way to set a library up.
struct Peer {
  std::string name;
  Integrate integrate;
};

struct Library {
  std::string name;
  /// The likeliest first; empty if the library has nothing that suits the problem.
  std::vector<Peer> (*peers)(const std::string& problem, int points);
};

Library odeint();
Library kokkos_ode();
/// Empty if the build found no SUNDIALS.
std::vector<Library> sundials();

}  // namespace restage::bench
