// The mean, spread and extremes of each output over the ensemble.
#pragma once

#include <restage/ensemble/chunk.hpp>
#include <restage/io/fixed_sum.hpp>
#include <restage/ranks/ranks.hpp>

namespace restage::detail {

/// No bit depends on the order in which instances are added. Outputs that an instance never reached
/// are left out.
class Moments {
 public:
  /// All but the count are NaN where no instance counts.
  struct Values {
    std::int64_t count;
    double mean, deviation, min, max;  ///< the deviation is the population's
  };

  explicit Moments(std::size_t outputs) : sums_(outputs) {}
  /// `outputs` is [instance][output].
  void add(std::span<const double> outputs);
  /// Every rank makes this call, after which rank 0 has the moments of all.
  void reduce(Ranks& ranks);

  [[nodiscard]] std::size_t size() const { return sums_.size(); }
  [[nodiscard]] Values operator[](std::size_t output) const;

 private:
  struct Sums {
    std::int64_t count = 0;
    double min = HUGE_VAL, max = -HUGE_VAL;
    FixedSum<4> values;
    FixedSum<6> squares;
  };

  std::vector<Sums> sums_;
};

}  // namespace restage::detail
