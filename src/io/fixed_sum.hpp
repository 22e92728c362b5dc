// A sum of floating-point numbers that is the same in any order.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace restage::detail {

/// Terms are cut into digits of 32 bits at fixed powers of two. Each of the highest places that any
/// term has reached keeps the exact sum of its digits, with no carries, and lower places are
/// dropped. So it holds up to 2^31 terms, each to at least 32 (Places - 1) bits of the largest.
template <int Places>
struct FixedSum {
  static constexpr int digit_bits = 32;

  int top = -1000;  ///< sums[k] counts in units of 2^(32 (top - k))
  std::array<std::int64_t, Places> sums = {};

  /// Adds sign * magnitude * 2^exponent, where the magnitude has exactly or one less than `bits`
  /// bits.
  void add(int sign, __uint128_t magnitude, int bits, int exponent) {
    if (magnitude == 0) return;
    raise((exponent + bits - 1) >> 5);
    for (int k = 0; k < Places; ++k) {
      const int shift = digit_bits * (top - k) - exponent;
      if (shift >= bits || shift <= -digit_bits) continue;
      const auto digit =
          static_cast<std::uint32_t>(shift >= 0 ? magnitude >> shift : magnitude << -shift);
      sums[k] += sign * std::int64_t{digit};
    }
  }

  void add(FixedSum other) {
    raise(other.top);
    other.raise(top);
    for (int k = 0; k < Places; ++k) sums[k] += other.sums[k];
  }

  template <class Number>
  [[nodiscard]] Number as() const {
    Number sum = 0;
    for (int k = 0; k < Places; ++k) sum += ldexp(Number(sums[k]), digit_bits * (top - k));
    return sum;
  }

 private:
  void raise(int place) {
    if (place <= top) return;
    for (int k = Places - 1; k >= 0; --k) sums[k] = k >= place - top ? sums[k - (place - top)] : 0;
    top = place;
  }
};

}  // namespace restage::detail
