// Lets Kokkos Kernels' batched solvers work on lanes and on states of lanes.
#pragma once

#include <KokkosKernels_config.h>
#include <KokkosBatched_Util.hpp>
#include <restage/kernels/numbers/lanes.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage::detail {

/// Pttrf stops at the first pivot that is `<= zero()`, which would let one lane stop its
/// neighbours. Against this zero no pivot stops it, and a bad one shows as a value that is not
/// finite.
struct NeverReached {
  template <class Pivot>
  friend KOKKOS_INLINE_FUNCTION bool operator<=(const Pivot& /*pivot*/, NeverReached /*zero*/) {
    return false;
  }
  template <class Pivot>
  friend KOKKOS_INLINE_FUNCTION bool operator<(const Pivot& /*pivot*/, NeverReached /*zero*/) {
    return false;
  }
};

template <class Entry, class T>
struct BatchedTraits {
  using val_type = Entry;
  using mag_type = T;
  static constexpr bool is_complex = false;
  static KOKKOS_INLINE_FUNCTION NeverReached zero() { return {}; }
  static KOKKOS_INLINE_FUNCTION Entry conj(const Entry& x) { return x; }
  // Only LU's shift of tiny pivots asks for this, and we never enable it.
  static KOKKOS_INLINE_FUNCTION T real(const Entry& /*x*/) { return 0; }
};

template <class Data, class Layout = Kokkos::LayoutRight>
using Borrowed =
    Kokkos::View<Data, Layout, Kokkos::AnonymousSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

}  // namespace restage::detail

#if KOKKOSKERNELS_VERSION >= 50000
namespace KokkosKernels {
#else
namespace Kokkos {
#endif
template <class T, int Width, int Parts>
class ArithTraits<restage::detail::Lanes<T, Width, Parts>>
    : public restage::detail::BatchedTraits<restage::detail::Lanes<T, Width, Parts>, T> {};

template <class L, int N>
class ArithTraits<restage::State<L, N>>
    : public restage::detail::BatchedTraits<restage::State<L, N>, typename L::Scalar> {};
}

template <class T, int Width, int Parts>
struct KokkosBatched::MagnitudeScalarType<restage::detail::Lanes<T, Width, Parts>> {
  using type = T;
};
