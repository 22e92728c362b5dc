// The rest of <cmath>. The C library supplies most of it, lane by lane.
#pragma once

#include <numbers>
#include <restage/kernels/numbers/exponential.hpp>
#include <restage/kernels/numbers/maths.hpp>

namespace restage::detail {

/// Has the functions that work on the whole registers of X, if that has any.
template <class X>
struct OnRegisters {};
template <class T, int Width, int Parts>
  requires(Width > 1)
struct OnRegisters<Lanes<T, Width, Parts>> : Exponential<T> {};

template <class Exponent>
RESTAGE_INLINE bool is_two([[maybe_unused]] const Exponent& exponent) {
  if constexpr (std::is_arithmetic_v<Exponent>) {
    return exponent == 2;
  } else {
    return false;
  }
}

// Each has a pack of no further arguments, so that a model's own function of that name is preferred
// to it. Derivatives are in terms of the arguments, `v` or `a` and `b`, and of the `result`. A
// binary one may start with a short cut.
#define RESTAGE_UNARY(name, derivative)                                                     \
  template <Numeric X, class... None>                                                       \
    requires(sizeof...(None) == 0)                                                          \
  RESTAGE_INLINE X name(const X& x, None... /*none*/) {                                     \
    if constexpr (is_dual<X>) {                                                             \
      const auto& v = x.value;                                                              \
      const auto result = detail::name(v);                                                  \
      return x.through_steep(result, derivative);                                           \
    } else if constexpr (requires { OnRegisters<X>::name(x); }) {                           \
      return OnRegisters<X>::name(x);                                                       \
    } else if constexpr (is_lanes<X>) {                                                     \
      return lane_by_lane(x, [](typename X::Scalar value) { return Kokkos::name(value); }); \
    } else {                                                                                \
      return Kokkos::name(x);                                                               \
    }                                                                                       \
  }

#define RESTAGE_BINARY(name, by_a, by_b, ...)                                        \
  template <class A, class B, class... None>                                         \
    requires((Numeric<A> || Numeric<B>) && sizeof...(None) == 0)                     \
  RESTAGE_INLINE std::common_type_t<A, B> name(const A& first, const B& second,      \
                                               None... /*none*/) {                   \
    using X = std::common_type_t<A, B>;                                              \
    X x = first;                                                                     \
    __VA_ARGS__                                                                      \
    const X y = second;                                                              \
    if constexpr (is_dual<X>) {                                                      \
      const auto& a = x.value;                                                       \
      const auto& b = y.value;                                                       \
      const auto result = detail::name(a, b);                                        \
      X sum(result);                                                                 \
      if (x.varies) sum = x.through_steep(result, by_a);                             \
      if (y.varies) sum += y.through_steep(0, by_b);                                 \
      return sum;                                                                    \
    } else if constexpr (requires { OnRegisters<X>::name(x, y); }) {                 \
      return OnRegisters<X>::name(x, y);                                             \
    } else if constexpr (is_lanes<X>) {                                              \
      for (int l = 0; l < X::count; ++l) x.set(l, Kokkos::name(x.get(l), y.get(l))); \
      return x;                                                                      \
    } else {                                                                         \
      return Kokkos::name(x, y);                                                     \
    }                                                                                \
  }

RESTAGE_UNARY(exp, result)
RESTAGE_UNARY(log, 1 / v)
RESTAGE_UNARY(tanh, 1 - result * result)
RESTAGE_UNARY(atan, 1 / (1 + v * v))
RESTAGE_UNARY(exp2, result* std::numbers::ln2)
RESTAGE_UNARY(expm1, result + 1)
RESTAGE_UNARY(log2, std::numbers::log2e / v)
RESTAGE_UNARY(log10, std::numbers::log10e / v)
RESTAGE_UNARY(log1p, 1 / (1 + v))
RESTAGE_UNARY(cbrt, 1 / (3 * result * result))
RESTAGE_UNARY(tan, 1 + result * result)
RESTAGE_UNARY(asin, 1 / sqrt((1 - v) * (1 + v)))
RESTAGE_UNARY(acos, -1 / sqrt((1 - v) * (1 + v)))
RESTAGE_UNARY(sinh, (exp(v) + exp(-v)) / 2)
RESTAGE_UNARY(cosh, sinh(v))
RESTAGE_UNARY(asinh, 1 / sqrt(v * v + 1))
RESTAGE_UNARY(acosh, 1 / sqrt((v - 1) * (v + 1)))
RESTAGE_UNARY(atanh, 1 / ((1 - v) * (1 + v)))
RESTAGE_UNARY(erf, 2 * std::numbers::inv_sqrtpi * exp(-v * v))
RESTAGE_UNARY(erfc, -2 * std::numbers::inv_sqrtpi * exp(-v * v))
RESTAGE_UNARY(fabs, where(v < 0, -1, 1))
RESTAGE_UNARY(floor, 0)
RESTAGE_UNARY(ceil, 0)
RESTAGE_UNARY(trunc, 0)
RESTAGE_UNARY(round, 0)

/// The derivative of lgamma: by its series past 10, and by reflection below 1/2.
template <class L>
KOKKOS_FUNCTION L digamma(const L& v) {
  L x = where(v < 0.5, 1 - v, v);
  L sum = where(v < 0.5, -std::numbers::pi / tan(std::numbers::pi * v), 0);
  for (int k = 0; k < 10; ++k, x += 1) sum -= 1 / x;
  const L z = 1 / (x * x);
  const L series = 1.0 / 12 - z * (1.0 / 120 - z * (1.0 / 252 - z * (1.0 / 240 - z / 132)));
  return sum + log(x) - 0.5 / x - z * series;
}

RESTAGE_UNARY(lgamma, digamma(v))
RESTAGE_UNARY(tgamma, result* digamma(v))
RESTAGE_BINARY(pow, b* pow(a, b - 1), result* log(a), if (is_two(second)) return x * x;)
RESTAGE_BINARY(atan2, b / (a * a + b * b), -a / (a * a + b * b))
RESTAGE_BINARY(hypot, a / result, b / result)
RESTAGE_BINARY(fmod, 1, -round((a - result) / b))
RESTAGE_BINARY(copysign, where(result == a, 1, -1), 0)
RESTAGE_BINARY(fmin, ones(result == a), ones(result != a))
RESTAGE_BINARY(fmax, ones(result == a), ones(result != a))

#undef RESTAGE_UNARY
#undef RESTAGE_BINARY

}  // namespace restage::detail

namespace restage {
using detail::acos, detail::acosh, detail::asin, detail::asinh, detail::atan, detail::atan2,
    detail::atanh, detail::cbrt, detail::ceil, detail::copysign, detail::cosh, detail::erf,
    detail::erfc, detail::exp, detail::exp2, detail::expm1, detail::fabs, detail::floor,
    detail::fmax, detail::fmin, detail::fmod, detail::hypot, detail::lgamma, detail::log,
    detail::log10, detail::log1p, detail::log2, detail::pow, detail::round, detail::sinh,
    detail::tan, detail::tanh, detail::tgamma, detail::trunc;
}  // namespace restage
