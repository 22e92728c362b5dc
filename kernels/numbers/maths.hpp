// The functions that a model may call, for plain numbers, lanes and dual numbers alike.
#pragma once

#include <concepts>
#include <restage/kernels/numbers/dual.hpp>
#include <restage/kernels/numbers/sine.hpp>

namespace restage::detail {

template <class X>
concept Numeric = std::floating_point<X> || is_lanes<X> || is_dual<X>;

template <class L, class Function>
RESTAGE_INLINE L lane_by_lane(const L& x, const Function& function) {
  L result = x;
  for (int lane = 0; lane < L::count; ++lane) result.set(lane, function(x.get(lane)));
  return result;
}

/// `yes` where the condition holds and `no` elsewhere: a model's `if`.
template <class T, int Width, int Parts, class Yes, class No>
RESTAGE_INLINE auto where(const LaneMask<T, Width, Parts>& condition, Yes yes, No no) {
  using Real = std::conditional_t<is_dual<Yes> || is_dual<No>, Dual<Lanes<T, Width, Parts>>,
                                  Lanes<T, Width, Parts>>;
  return blend(condition, Real(yes), Real(no));
}

template <class Yes, class No>
RESTAGE_INLINE std::common_type_t<Yes, No> where(bool condition, Yes yes, No no) {
  return condition ? yes : no;
}

/// `min` and `max` return their first argument if either is NaN. Like `where` they take values,
/// because device code cannot refer to a constexpr variable.
template <class A, class B>
  requires Numeric<A> || Numeric<B>
RESTAGE_INLINE auto min(A a, B b) {
  return where(b < a, b, a);
}

template <class A, class B>
  requires Numeric<A> || Numeric<B>
RESTAGE_INLINE auto max(A a, B b) {
  return where(a < b, b, a);
}

template <Numeric X>
RESTAGE_INLINE X abs(const X& x) {
  if constexpr (is_dual<X>) {
    return x.through(abs(x.value), where(x.value < 0, -1, 1));
  } else if constexpr (is_lanes<X>) {
    return lanes_abs(x);
  } else {
    return Kokkos::abs(x);
  }
}

template <Numeric X>
RESTAGE_INLINE X sqrt(const X& x) {
  if constexpr (is_dual<X>) {
    const auto root = sqrt(x.value);
    return x.through(root, 0.5 / root);
  } else if constexpr (is_lanes<X>) {
    return lanes_sqrt(x);
  } else {
    return Kokkos::sqrt(x);
  }
}

template <Numeric X>
RESTAGE_INLINE SineCosine<X> sin_cos(const X& x) {
  if constexpr (is_dual<X>) {
    const auto wave = sin_cos(x.value);
    return {x.through(wave.sine, wave.cosine), x.through(wave.cosine, -wave.sine)};
  } else if constexpr (!is_lanes<X>) {
    return {Kokkos::sin(x), Kokkos::cos(x)};
  } else if constexpr (X::width > 1) {
    return polynomial_sin_cos(x);
  } else {
    using T = typename X::Scalar;
    return {lane_by_lane(x, [](T value) { return Kokkos::sin(value); }),
            lane_by_lane(x, [](T value) { return Kokkos::cos(value); })};
  }
}

template <Numeric X>
RESTAGE_INLINE X sin(const X& x) {
  return sin_cos(x).sine;
}

template <Numeric X>
RESTAGE_INLINE X cos(const X& x) {
  return sin_cos(x).cosine;
}

// A function that the C library supplies lane by lane; `derivative` is in `x.value` and `result`.
#define RESTAGE_LIBRARY_FUNCTION(name, derivative)                                          \
  template <Numeric X>                                                                      \
  RESTAGE_INLINE X name(const X& x) {                                                       \
    if constexpr (is_dual<X>) {                                                             \
      const auto result = name(x.value);                                                    \
      return x.through(result, derivative);                                                 \
    } else if constexpr (is_lanes<X>) {                                                     \
      return lane_by_lane(x, [](typename X::Scalar value) { return Kokkos::name(value); }); \
    } else {                                                                                \
      return Kokkos::name(x);                                                               \
    }                                                                                       \
  }

RESTAGE_LIBRARY_FUNCTION(exp, result)
RESTAGE_LIBRARY_FUNCTION(log, 1 / x.value)
RESTAGE_LIBRARY_FUNCTION(tanh, 1 - result * result)
RESTAGE_LIBRARY_FUNCTION(atan, 1 / (1 + x.value * x.value))

#undef RESTAGE_LIBRARY_FUNCTION

template <class Base, class Exponent>
  requires Numeric<Base> || Numeric<Exponent>
RESTAGE_INLINE std::common_type_t<Base, Exponent> pow(const Base& base, const Exponent& exponent) {
  using X = std::common_type_t<Base, Exponent>;
  const X x = base;
  const X p = exponent;
  if constexpr (is_dual<X>) {
    const auto power = pow(x.value, p.value);
    X result(power);
    if (x.varies) result = x.through(power, p.value * pow(x.value, p.value - 1));
    if (p.varies) result += p.through(0, power * log(x.value));
    return result;
  } else if constexpr (is_lanes<X>) {
    X result = x;
    for (int lane = 0; lane < X::count; ++lane) {
      result.set(lane, Kokkos::pow(x.get(lane), p.get(lane)));
    }
    return result;
  } else {
    return Kokkos::pow(x, p);
  }
}

}  // namespace restage::detail

namespace restage {
using detail::abs;
using detail::atan;
using detail::cos;
using detail::exp;
using detail::log;
using detail::max;
using detail::min;
using detail::pow;
using detail::sin;
using detail::sin_cos;
using detail::sqrt;
using detail::tanh;
using detail::where;
}  // namespace restage
