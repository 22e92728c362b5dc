// Doubles for as many instances as lanes of either precision hold, for clocks and counters.
#pragma once

#include <restage/kernels/numbers/bits.hpp>

namespace restage::detail {

template <class L, int Width = L::width == 1 ? 1 : native_width<double>>
using Wide = Lanes<double, Width, L::count / Width>;

/// Between lanes and their `Wide`, either way.
template <class To, class T, int Width, int Parts>
RESTAGE_INLINE To convert(const Lanes<T, Width, Parts>& from) {
  using Other = typename To::Scalar;
  if constexpr (std::is_same_v<T, Other>) {
    return from;
  } else if constexpr (Width == 1) {
    return from.get(0);
  } else {
    using Source = typename Vector<T, To::count>::type;
    using Target = typename Vector<Other, To::count>::type;
    Source source;
    __builtin_memcpy(&source, from.part, sizeof source);
    const Target target = __builtin_convertvector(source, Target);
    To result;
    __builtin_memcpy(static_cast<void*>(result.part), &target, sizeof target);
    return result;
  }
}

template <class To, class T, int Width, int Parts>
RESTAGE_INLINE typename To::Mask convert(const LaneMask<T, Width, Parts>& mask) {
  if constexpr (std::is_same_v<T, typename To::Scalar>) {
    return mask;
  } else if constexpr (Width == 1) {
    return mask.part[0];
  } else {
    return convert<To>(ones(mask)) > 0;
  }
}

}  // namespace restage::detail
