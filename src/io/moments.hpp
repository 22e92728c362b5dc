// The mean, spread and extremes of each output over the ensemble.
#pragma once

#include <restage/io/chunk.hpp>

namespace restage::detail {

/// Instances are added in order, so chunks, threads and ranks do not change a bit. Outputs that an
/// instance never reached are left out.
class Moments {
 public:
  explicit Moments(const Layout& layout);
  void add(const Chunk& chunk);

  /// Each is [time][point][variable], and NaN where no instance counts.
  std::vector<double> count, mean, min, max;
  /// The population's standard deviation.
  [[nodiscard]] std::vector<double> deviation() const;

 private:
  std::vector<double> squares_;
};

}  // namespace restage::detail
