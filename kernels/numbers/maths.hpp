// The commonest functions of a model, for plain numbers, lanes and dual numbers alike.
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
  using L = Lanes<T, Width, Parts>;
  return blend(condition, L(yes), L(no));
}

template <class L, class Yes, class No>
RESTAGE_INLINE Dual<L> where(const DualMask<L>& condition, Yes yes, No no) {
  return blend(condition, Dual<L>(yes), Dual<L>(no));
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
  using Result = decltype(where(b < a, b, a));
  if constexpr (is_lanes<Result>) {
    return lanes_min(Result(a), Result(b));
  } else {
    return where(b < a, b, a);
  }
}

template <class A, class B>
  requires Numeric<A> || Numeric<B>
RESTAGE_INLINE auto max(A a, B b) {
  using Result = decltype(where(a < b, b, a));
  if constexpr (is_lanes<Result>) {
    return lanes_max(Result(a), Result(b));
  } else {
    return where(a < b, b, a);
  }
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
    return x.through_steep(root, 0.5 / root);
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
    // A processor without vectors may lack the fused multiply-add too.
    KOKKOS_IF_ON_DEVICE((return polynomial_sin_cos(x);))
    KOKKOS_IF_ON_HOST((return {lane_by_lane(x, [](auto angle) { return Kokkos::sin(angle); }),
                               lane_by_lane(x, [](auto angle) { return Kokkos::cos(angle); })};))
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

}  // namespace restage::detail

namespace restage {
using detail::abs;
using detail::cos;
using detail::max;
using detail::min;
using detail::sin;
using detail::sin_cos;
using detail::sqrt;
using detail::where;
}  // namespace restage
