// A number that holds one value for each of several instances.
#pragma once

#include <Kokkos_Core.hpp>
#include <Kokkos_SIMD.hpp>
#include <concepts>
#include <restage/kernels/numbers/portability.hpp>
#include <type_traits>

namespace restage::detail {

/// Lanes in one vector register. Kokkos's wide types are host-only, so a GPU build has none.
template <class T>
inline constexpr int native_width =
#ifdef RESTAGE_GPU_BUILD
    1;
#else
    static_cast<int>(Kokkos::Experimental::simd<T>::size());
#endif

/// The compiler's own vector type.
template <class T, int Width>
struct Vector {
  // GCC ignores a dependent vector size on an alias.
  typedef T type __attribute__((vector_size(sizeof(T) * Width)));
};
template <class T>
struct Vector<T, 1> {
  using type = T;
};

template <class T, int Width>
struct Register {
  using Values = Kokkos::Experimental::simd<T>;
  using Flags = typename Values::mask_type;
  static RESTAGE_INLINE Values choose(const Flags& flags, const Values& yes, const Values& no) {
    return Kokkos::Experimental::condition(flags, yes, no);
  }
  static RESTAGE_INLINE bool any(const Flags& flags) { return any_of(flags); }
  // In this form each is one instruction, and gives `a` if either is NaN.
  static RESTAGE_INLINE Values lesser(const Values& a, const Values& b) {
    return Kokkos::bit_cast<Values>(plain(b) < plain(a) ? plain(b) : plain(a));
  }
  static RESTAGE_INLINE Values greater(const Values& a, const Values& b) {
    return Kokkos::bit_cast<Values>(plain(b) > plain(a) ? plain(b) : plain(a));
  }
  static RESTAGE_INLINE auto plain(const Values& a) {
    return Kokkos::bit_cast<typename Vector<T, Width>::type>(a);
  }
};

template <class T>
struct Register<T, 1> {
  using Values = T;
  using Flags = bool;
  static RESTAGE_INLINE T choose(bool flag, T yes, T no) { return flag ? yes : no; }
  static RESTAGE_INLINE bool any(bool flag) { return flag; }
  static RESTAGE_INLINE T lesser(T a, T b) { return b < a ? b : a; }
  static RESTAGE_INLINE T greater(T a, T b) { return a < b ? b : a; }
};

// Defines a function of whole packs from an expression in `part[k]`.
#define RESTAGE_BY_PART(Result, signature, expression)    \
  friend RESTAGE_INLINE Result signature {                \
    Result result;                                        \
    RESTAGE_EACH(k, Parts, result.part[k] = (expression)) \
    return result;                                        \
  }

template <class T, int Width, int Parts>
struct LaneMask {
  using Flags = typename Register<T, Width>::Flags;
  Flags part[Parts];

  LaneMask() = default;
  /// Implicit, so that a model can combine a condition with one that all instances share.
  template <std::same_as<bool> Bool>
  RESTAGE_INLINE LaneMask(Bool everywhere) {
    for (Flags& flags : part) flags = Flags(everywhere);
  }

  RESTAGE_BY_PART(LaneMask, operator&&(const LaneMask & a, const LaneMask & b),
                  a.part[k] && b.part[k])
  RESTAGE_BY_PART(LaneMask, operator||(const LaneMask & a, const LaneMask & b),
                  a.part[k] || b.part[k])
  RESTAGE_BY_PART(LaneMask, operator!(const LaneMask & a), !a.part[k])

  friend RESTAGE_INLINE bool any(const LaneMask& mask) {
    auto flags = mask.part[0];
    RESTAGE_EACH(k, Parts - 1, flags = flags || mask.part[k + 1])
    return Register<T, Width>::any(flags);
  }
};

// GCC 12.2 warns of the deliberately undefined registers in its own AVX-512 header.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

/// `Parts` registers of `Width` lanes. A second register fills the gaps while the first waits on
/// its own divisions. No operation lets one lane's value reach another.
template <class T, int Width = 1, int Parts = 1>
struct Lanes {
  using Scalar = T;
  using Mask = LaneMask<T, Width, Parts>;
  using Values = typename Register<T, Width>::Values;
  static constexpr int width = Width;
  static constexpr int parts = Parts;
  static constexpr int count = Width * Parts;

  Values part[Parts];

  Lanes() = default;

  /// Implicit, so that a model can write `2 * u`. Literals are rounded to T before any arithmetic.
  template <class Number>
    requires std::is_arithmetic_v<Number>
  RESTAGE_INLINE Lanes(Number value){
      RESTAGE_EACH(k, Parts, part[k] = Values(static_cast<T>(value)))}

  RESTAGE_INLINE T get(int lane) const {
    if constexpr (Width == 1) {
      return part[lane];
    } else {
      T value;
      __builtin_memcpy(&value, reinterpret_cast<const char*>(part) + lane * sizeof(T), sizeof(T));
      return value;
    }
  }

  RESTAGE_INLINE void set(int lane, T value) {
    if constexpr (Width == 1) {
      part[lane] = value;
    } else {
      __builtin_memcpy(reinterpret_cast<char*>(part) + lane * sizeof(T), &value, sizeof(T));
    }
  }

  RESTAGE_BY_PART(Lanes, operator+(const Lanes & a, const Lanes & b), a.part[k] + b.part[k])
  RESTAGE_BY_PART(Lanes, operator-(const Lanes & a, const Lanes & b), a.part[k] - b.part[k])
  RESTAGE_BY_PART(Lanes, operator*(const Lanes & a, const Lanes & b), a.part[k] * b.part[k])
  RESTAGE_BY_PART(Lanes, operator/(const Lanes & a, const Lanes & b), a.part[k] / b.part[k])
  RESTAGE_BY_PART(Lanes, operator-(const Lanes & a), a.part[k] * Values(T(-1)))
  RESTAGE_BY_PART(Mask, operator<(const Lanes & a, const Lanes & b), a.part[k] < b.part[k])
  RESTAGE_BY_PART(Mask, operator<=(const Lanes & a, const Lanes & b), a.part[k] <= b.part[k])
  RESTAGE_BY_PART(Mask, operator>(const Lanes & a, const Lanes & b), b.part[k] < a.part[k])
  RESTAGE_BY_PART(Mask, operator>=(const Lanes & a, const Lanes & b), b.part[k] <= a.part[k])
  RESTAGE_BY_PART(Mask, operator==(const Lanes & a, const Lanes & b), a.part[k] == b.part[k])
  RESTAGE_BY_PART(Mask, operator!=(const Lanes & a, const Lanes & b), !(a.part[k] == b.part[k]))
  RESTAGE_BY_PART(Lanes, operator+(const Lanes & a), a.part[k])
  RESTAGE_BY_PART(Lanes, blend(const Mask& mask, const Lanes& yes, const Lanes& no),
                  (Register<T, Width>::choose(mask.part[k], yes.part[k], no.part[k])))
  RESTAGE_BY_PART(Lanes, lanes_min(const Lanes& a, const Lanes& b),
                  (Register<T, Width>::lesser(a.part[k], b.part[k])))
  RESTAGE_BY_PART(Lanes, lanes_max(const Lanes& a, const Lanes& b),
                  (Register<T, Width>::greater(a.part[k], b.part[k])))
  RESTAGE_BY_PART(Lanes, lanes_abs(const Lanes& a), Kokkos::abs(a.part[k]))
  RESTAGE_BY_PART(Lanes, lanes_sqrt(const Lanes& a), Kokkos::sqrt(a.part[k]))
  RESTAGE_BY_PART(Lanes, ceil(const Lanes& a), Kokkos::ceil(a.part[k]))
  RESTAGE_BY_PART(Lanes, fused(const Lanes& a, const Lanes& b, const Lanes& c),
                  Kokkos::fma(a.part[k], b.part[k], c.part[k]))

  // An exact match, because KokkosBatched's own vectors would convert from lanes as readily.
  template <std::same_as<T> Number>
  friend RESTAGE_INLINE Lanes operator*(Number a, const Lanes& b) {
    return Lanes(a) * b;
  }

  RESTAGE_INLINE Lanes& operator+=(const Lanes& other) { return *this = *this + other; }
  RESTAGE_INLINE Lanes& operator-=(const Lanes& other) { return *this = *this - other; }
  RESTAGE_INLINE Lanes& operator*=(const Lanes& other) { return *this = *this * other; }
  RESTAGE_INLINE Lanes& operator/=(const Lanes& other) { return *this = *this / other; }

  friend RESTAGE_INLINE Mask is_finite(const Lanes& a) { return a * 0 == 0; }
  friend RESTAGE_INLINE Lanes finite_or_zero(const Lanes& a) { return blend(is_finite(a), a, 0); }

  /// The greatest value of any lane, for the trip count of a masked loop.
  friend RESTAGE_INLINE T greatest(const Lanes& a) {
    T result = a.get(0);
    for (int lane = 1; lane < count; ++lane) result = a.get(lane) > result ? a.get(lane) : result;
    return result;
  }
};

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic pop
#endif
#undef RESTAGE_BY_PART

template <class X>
inline constexpr bool is_lanes = false;
template <class T, int Width, int Parts>
inline constexpr bool is_lanes<Lanes<T, Width, Parts>> = true;

/// 1 in the lanes of `mask` and 0 elsewhere, for counting.
template <class T, int Width, int Parts>
RESTAGE_INLINE Lanes<T, Width, Parts> ones(const LaneMask<T, Width, Parts>& mask) {
  return blend(mask, Lanes<T, Width, Parts>(1), Lanes<T, Width, Parts>(0));
}

template <class T, int Width, int Parts>
RESTAGE_INLINE bool holds(const LaneMask<T, Width, Parts>& mask, int lane) {
  return ones(mask).get(lane) > 0;
}

}  // namespace restage::detail
