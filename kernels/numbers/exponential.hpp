// exp, log and pow of whole registers, with the C library's values at 0, infinity and NaN.
//
// A product whose rounding error is recovered is written as `fused(a, b, 0)`, so that no compiler
// merges it into the next sum.
#pragma once

#include <numbers>
#include <restage/kernels/numbers/sine.hpp>

namespace restage::detail {

/// A number to about twice the precision.
template <class L>
struct TwoWords {
  L high, low;
};

template <class T>
class Exponential {
  using L = Lanes<T, native_width<T>>;
  using Plain = typename Vector<T, L::width>::type;
  static constexpr bool wide = sizeof(T) == 8;
  static constexpr int digits = std::numeric_limits<T>::digits - 1;
  static constexpr int bias = std::numeric_limits<T>::max_exponent - 1;
  static constexpr T infinity = std::numeric_limits<T>::infinity();
  static constexpr T not_a_number = std::numeric_limits<T>::quiet_NaN();
  /// Adding this rounds to an integer, and leaves that integer in the lowest bits.
  static constexpr T rounder = wide ? 0x1.8p52 : 0x1.8p23;
  static constexpr auto root_half_bits =
      __builtin_bit_cast(WordOf<T>, std::numbers::sqrt2_v<T> / 2);
  static constexpr T ln2 = std::numbers::ln2_v<T>;
  static constexpr T ln2_tail = wide ? 2.3190468138462996e-17 : -1.904654299957768e-09;

 public:
  template <class X>
  static RESTAGE_INLINE X exp(X x) {
    RESTAGE_EACH(k, X::parts, x.part[k] = values(exp_of(plain(x.part[k]))))
    return x;
  }
  template <class X>
  static RESTAGE_INLINE X log(X x) {
    RESTAGE_EACH(k, X::parts, x.part[k] = values(log_of(plain(x.part[k]))))
    return x;
  }
  template <class X>
  static RESTAGE_INLINE X pow(X x, const X& y) {
    RESTAGE_EACH(k, X::parts, x.part[k] = values(pow_of(plain(x.part[k]), plain(y.part[k]))))
    return x;
  }

 private:
  template <class Any>
  static RESTAGE_INLINE Plain plain(const Any& x) {
    return Kokkos::bit_cast<Plain>(x);
  }
  static RESTAGE_INLINE auto values(Plain x) { return Kokkos::bit_cast<typename L::Values>(x); }

  // These are calls, because a model is compiled many times over and may have hundreds. They are
  // `const` on plain vectors, so that a compiler still shares them and moves them out of loops.

  __attribute__((noinline, const)) static Plain exp_of(Plain x) {
    return plain(exponential({Kokkos::bit_cast<L>(x), 0}));
  }

  __attribute__((noinline, const)) static Plain log_of(Plain argument) {
    const auto x = Kokkos::bit_cast<L>(argument);
    const auto [octave, m] = split(x);
    const L f = m - 1;
    const L s = f / (m + 1);
    const L z = s * s;
    // 2 s = f - s f, of which only the smaller part is rounded.
    const L rest = fused(s, fused(z, fused(z, series(z), L(2.0 / 3)), -f), octave * ln2_tail);
    return plain(with_limits_of_log(x, fused(octave, L(ln2), f + rest)));
  }

  __attribute__((noinline, const)) static Plain pow_of(Plain base, Plain exponent) {
    const auto x = Kokkos::bit_cast<L>(base);
    const auto y = Kokkos::bit_cast<L>(exponent);
    const L size = lanes_abs(x);
    const TwoWords<L> logarithm = fine_log(size);
    const L factor = with_limits_of_log(size, logarithm.high);
    const L high = blend(y == 0 || size == 1, L(0), fused(y, factor, L(0)));
    const L low = fused(y, logarithm.low, fused(y, factor, -high));
    const L power = exponential({high, blend(lanes_abs(high) < 1000, finite_or_zero(low), L(0))});

    const auto whole = ceil(y) == y;
    const L sign = blend(whole && ceil(y / 2) != y / 2, x, L(1));
    const L result = by_bits(power, sign, [](auto bits, auto other) {
      return bits | (other & WordOf<T>{1} << (8 * sizeof(T) - 1));
    });
    return plain(blend(x < 0 && size < infinity && !whole, L(not_a_number), result));
  }

  static RESTAGE_INLINE L two_to(const L& whole) {
    return by_bits(whole + (rounder + bias), whole, [](auto a, auto /*b*/) { return a << digits; });
  }

  static RESTAGE_INLINE L exponential(const TwoWords<L>& argument) {
    // Beyond these the result is 0 or infinite anyway. NaN passes.
    const L x = lanes_min(lanes_max(argument.high, wide ? -750 : -110), wide ? 710 : 89);
    const L n = fused(x, L(std::numbers::log2e), L(rounder)) - rounder;
    const L r = fused(n, L(-ln2), x);
    const L excess = fused(n, L(-ln2_tail), argument.low);
    // Taylor's series, for |r| <= ln(2) / 2. Its even and odd terms do not wait for each other.
    const L z = r * r;
    L even = 1.0 / 40320;
    L odd = 1.0 / 5040;
    if constexpr (wide) {
      even = horner(z, L(1.0 / 479001600), 1.0 / 3628800, 1.0 / 40320);
      odd = horner(z, L(1.0 / 6227020800), 1.0 / 39916800, 1.0 / 362880, 1.0 / 5040);
    }
    const L tail =
        z * fused(r, horner(z, odd, 1.0 / 120, 1.0 / 6), horner(z, even, 1.0 / 720, 1.0 / 24, 0.5));
    const L head = 1 + r;
    const L value = head + fused(excess, head + tail, ((1 - head) + r) + tail);
    // In two steps, so that each factor is a normal number.
    const L half = fused(n, L(0.5), L(rounder)) - rounder;
    return value * two_to(half) * two_to(n - half);
  }

  /// A positive x as 2^octave m, with m from sqrt(1/2) to sqrt(2).
  struct Split {
    L octave, m;
  };
  static RESTAGE_INLINE Split split(const L& x) {
    constexpr T shift = WordOf<T>{1} << digits;
    const auto subnormal = x < std::numeric_limits<T>::min();
    const L moved = by_bits(x * blend(subnormal, L(shift), L(1)), L(1),
                            [](auto bits, auto one) { return bits + (one - root_half_bits); });
    const L biased = by_bits(moved, L(shift), [](auto a, auto b) { return a >> digits | b; });
    return {biased - blend(subnormal, L(shift + bias + digits), L(shift + bias)),
            by_bits(moved, moved, [](auto a, auto /*b*/) {
              return (a & ((WordOf<T>{1} << digits) - 1)) + root_half_bits;
            })};
  }

  /// log m = 2 s + s^3 (2/3 + z series(z)), with s = (m - 1) / (m + 1) and z = s^2.
  static RESTAGE_INLINE L series(const L& z) {
    L sum = 2.0 / 13;
    if constexpr (wide) {
      sum = horner(z, L(2.0 / 25), 2.0 / 23, 2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13);
    }
    return horner(z, sum, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5);
  }

  static RESTAGE_INLINE L with_limits_of_log(const L& x, const L& usual) {
    return blend(x > 0 && x < infinity, usual,
                 blend(x == 0, L(-infinity), blend(x < 0, L(not_a_number), x)));
  }

  static RESTAGE_INLINE TwoWords<L> product(const TwoWords<L>& a, const TwoWords<L>& b) {
    const L high = fused(a.high, b.high, L(0));
    return {high, fused(a.high, b.low, fused(a.low, b.high, fused(a.high, b.high, -high)))};
  }

  /// The first must be the larger, or 0.
  static RESTAGE_INLINE TwoWords<L> sum(const TwoWords<L>& a, const TwoWords<L>& b) {
    const L high = a.high + b.high;
    return {high, ((a.high - high) + b.high) + (a.low + b.low)};
  }

  /// A power's exponent multiplies the error of this by up to 700.
  static RESTAGE_INLINE TwoWords<L> fine_log(const L& x) {
    constexpr T third_tail = wide ? 3.700743415417188e-17 : -1.9868214925130207e-08;
    const auto [octave, m] = split(x);
    const L divisor = m + 1;
    const L inverse = 1 / divisor;
    TwoWords<L> s = {fused(m - 1, inverse, L(0)), 0};
    s.low = fused(s.high, (divisor - 1) - m, fused(-s.high, divisor, m - 1)) * inverse;
    const TwoWords<L> z = product(s, s);
    const TwoWords<L> rest =
        product(product(s, z), sum({2.0 / 3, third_tail}, product(z, {series(z.high), 0})));
    const TwoWords<L> octaves = product({octave, 0}, {ln2, ln2_tail});
    return sum(sum(octaves, {2 * s.high, 2 * s.low}), rest);
  }
};

}  // namespace restage::detail
