// Sine and cosine of whole registers. A library call would spill every vector register, and a
// GPU's reads its coefficients from memory.
#pragma once

#include <restage/kernels/numbers/bits.hpp>

namespace restage {

template <class Real>
struct SineCosine {
  Real sine, cosine;
};

namespace detail {

/// The polynomial with these coefficients, highest power first, on top of `sum`.
template <class L, class... Coefficients>
RESTAGE_INLINE L horner(const L& z, L sum, Coefficients... coefficients) {
  ((sum = fused(sum, z, L(coefficients))), ...);
  return sum;
}

/// Negates the lanes of `value` in which the lowest bit of `counter` is set.
template <class L>
RESTAGE_INLINE L negate_where_odd(const L& value, const L& counter) {
  return by_bits(value, counter, [](auto bits, auto turns) {
    return bits ^ turns << (8 * sizeof(typename L::Scalar) - 1);
  });
}

/// The absolute error is within two rounding units of 1 for every angle that the type resolves to
/// better than half a radian.
template <class L>
RESTAGE_INLINE SineCosine<L> polynomial_sin_cos(const L& angle) {
  constexpr bool wide = sizeof(typename L::Scalar) == 8;
  constexpr double pi = 3.141592653589793;
  // Adding this rounds to an integer, and leaves that integer in the lowest bits.
  const L rounder = wide ? 0x1.8p52 : 0x1.8p23;
  const L pi_tail = wide ? 1.2246467991473532e-16 : -8.742278000372485e-08;
  const L counter = fused(angle, L(1 / pi), rounder);
  const L turns_back = rounder - counter;
  const L r = fused(turns_back, pi_tail, fused(turns_back, L(pi), angle));
  const L z = r * r;
  // Fits of (sin r - r) / r^3 and (cos r - 1) / r^2 in r^2, for |r| <= pi/2.
  L odd;
  L even;
  if constexpr (wide) {
    odd = horner(z, L(2.7312868913092307e-15), -7.643957622560617e-13, 1.6058976915095007e-10,
                 -2.505210761086116e-08, 2.7557319219115013e-06, -0.00019841269841254795,
                 0.008333333333333316, -0.16666666666666666);
    even = horner(z, L(4.627376904067557e-14), -1.1464665875253933e-11, 2.0876630114624257e-09,
                  -2.7557317755697796e-07, 2.4801587292354853e-05, -0.001388888888886037,
                  0.04166666666666633, -0.5);
  } else {
    odd = horner(z, L(2.6345195628507823e-06), -0.0001982266631335637, 0.008333241592248764,
                 -0.16666665958223517);
    even = horner(z, L(-2.629505188262287e-07), 2.4774473126179338e-05, -0.0013888650235620217,
                  0.04166665930186247, -0.49999999963593394);
  }
  return {negate_where_odd(fused(r * z, odd, r), counter),
          negate_where_odd(fused(z, even, L(1)), counter)};
}

}  // namespace detail
}  // namespace restage
