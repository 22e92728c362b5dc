// How long the slices of a run are. This header needs no Kokkos.
#pragma once

#include <algorithm>
#include <restage/kernels/plan/progress.hpp>

namespace restage::detail {

/// After a slice.
struct Standing {
  int running = 0;
  int failed = 0;   ///< in this slice
  double done = 0;  ///< the fraction of the instances' time spans, judged by a sample
  bool regroups =
      false;  ///< whether short slices would pay, because instances are sorted between them
};

/// The attempts of the next slice, if the last had these and took `taken` of the `wanted` seconds.
inline int next_attempts(int attempts, const Standing& standing, double taken, double wanted) {
  const double most_growth = standing.running == 0 ? 1 : standing.regroups ? stretch_growth : 16;
  return static_cast<int>(std::clamp(attempts * std::min(wanted / taken, most_growth), 1.0, 1e6));
}

}  // namespace restage::detail
