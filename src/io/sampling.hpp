// Grids and seeded samples of parameters. Any one value is computed alone, so nothing is stored.
#pragma once

#include <cstdint>

namespace restage::detail {

struct Interval {
  double low = 0, high = 0;
  bool logarithmic = false;

  /// Exactly `low` at 0 and `high` at 1.
  [[nodiscard]] double at(double fraction) const;
};

/// The values that a seed gives are part of the run-file format, and must never change.
struct Sampler {
  std::int64_t count = 1;
  std::uint64_t seed = 0;
  bool latin = false;

  /// In [0, 1). In a Latin hypercube, each dimension has one sample in each of `count` equal parts.
  [[nodiscard]] double fraction(std::int64_t sample, int dimension) const;
};

}  // namespace restage::detail
