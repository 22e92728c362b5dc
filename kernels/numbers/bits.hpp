// Arithmetic on the bits of whole registers.
#pragma once

#include <cstdint>
#include <restage/kernels/numbers/lanes.hpp>

namespace restage::detail {

template <class T>
using WordOf = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;

/// Applies `function` to the bits of two numbers, as unsigned integers.
template <class L, class Function>
RESTAGE_INLINE L by_bits(const L& a, const L& b, const Function& function) {
  using Bits = typename Vector<WordOf<typename L::Scalar>, L::width>::type;
  L result;
  RESTAGE_EACH(k, L::parts, {
    const Bits bits =
        function(Kokkos::bit_cast<Bits>(a.part[k]), Kokkos::bit_cast<Bits>(b.part[k]));
    result.part[k] = Kokkos::bit_cast<typename L::Values>(bits);
  })
  return result;
}

/// x^exponent for x >= 0 and an exponent from -2 to 2, to 0.2% and without jumps. That is enough
/// for a controller, and needs no call.
template <class L>
RESTAGE_INLINE L rough_power(const L& x, typename L::Scalar exponent) {
  using T = typename L::Scalar;
  constexpr int digits = Kokkos::Experimental::digits_v<T> - 1;
  constexpr int bias = Kokkos::Experimental::max_exponent_v<T> - 1;
  // The lowest bits of this plus a whole number are that number.
  constexpr T shift = WordOf<T>{1} << digits;
  const L octave =
      by_bits(x, L(shift), [](auto a, auto b) { return a >> digits | b; }) - (shift + bias);
  const L m =
      by_bits(x, L(1), [](auto a, auto b) { return (a & ((WordOf<T>{1} << digits) - 1)) | b; }) - 1;
  L z = exponent * ((octave + m) + (m - m * m) * (0.42286 - 0.15639 * m));
  z = lanes_min(lanes_max(z, 2 - bias), bias);
  const L whole = ceil(z) - 1;
  const L f = z - whole;
  const L scale =
      by_bits(whole + (shift + bias), x, [](auto a, auto /*b*/) { return a << digits; });
  return scale * ((1 + f) - (f - f * f) * (0.30424 + 0.07827 * f));
}

}  // namespace restage::detail
