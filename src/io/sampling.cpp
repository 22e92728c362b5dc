#include <bit>
#include <cmath>
#include <restage/io/sampling.hpp>

namespace restage::detail {
namespace {

/// One step of SplitMix64 (Steele, Lea and Flood 2014).
std::uint64_t mix(std::uint64_t x) {
  x += 0x9E3779B97F4A7C15;
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

/// A Feistel network shuffles a range of even bit width. Repeating it until the result is below
/// `count` shuffles that smaller range.
std::uint64_t shuffled(std::uint64_t index, std::uint64_t count, std::uint64_t key) {
  const auto half = (std::bit_width(count) + 1) / 2;
  const std::uint64_t mask = (std::uint64_t{1} << half) - 1;
  do {
    for (std::uint64_t round = 1; round <= 8; ++round) {
      const std::uint64_t low = index & mask;
      index = low << half | (((index >> half) ^ mix(mix(key + round) ^ low)) & mask);
    }
  } while (index >= count);
  return index;
}

}  // namespace

double Interval::at(double fraction) const {
  if (!logarithmic || fraction == 0 || fraction == 1) return std::lerp(low, high, fraction);
  return std::copysign(
      std::pow(10.0, std::lerp(std::log10(std::abs(low)), std::log10(std::abs(high)), fraction)),
      low);
}

double Sampler::fraction(std::int64_t sample, int dimension) const {
  const std::uint64_t key = mix(mix(seed) + dimension);
  const double uniform = static_cast<double>(mix(mix(key) ^ mix(sample)) >> 11) * 0x1p-53;
  if (!latin) return uniform;
  return (static_cast<double>(shuffled(sample, count, key)) + uniform) / static_cast<double>(count);
}

}  // namespace restage::detail
