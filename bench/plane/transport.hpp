// The slow parts, as a host code would have them. All libraries use these.
#pragma once

#include "models.hpp"

namespace restage::bench::plane {

/// It acts on the first `Moving` species.
template <int Moving>
class Transport {
 public:
  Transport();

  void advect(const double* y, double* slope) const;
  void diffuse(const double* y, double* slope) const;

  /// Improves the guess `z` of z = known + weight diffusion(z) by multigrid, until the root mean
  /// square of the residual is below the tolerance. Returns whether it got there.
  bool solve(double weight, const double* known, double* z, double tolerance);
  /// One cycle of that, from a guess of 0.
  void precondition(double weight, const double* known, double* z);

 private:
  struct Level {
    int side;
    std::vector<double> east, north;  ///< the diffusivity over dx^2 on those faces of each cell
    std::vector<double> known, z;
  };

  void cycle(std::size_t depth, double weight, const double* known, double* z);

  std::vector<Level> levels_;
  std::vector<double> eastward_, northward_;  ///< velocities over 2 dx
};

}  // namespace restage::bench::plane
