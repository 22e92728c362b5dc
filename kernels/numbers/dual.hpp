// Forward-mode automatic differentiation in one direction.
#pragma once

#include <restage/kernels/numbers/lanes.hpp>

namespace restage::detail {

/// A condition on dual numbers. It has a type of its own so that `where` gives a dual number too.
template <class L>
struct DualMask {
  typename L::Mask lanes;

  DualMask() = default;
  RESTAGE_INLINE DualMask(const typename L::Mask& mask) : lanes(mask) {}
  template <std::same_as<bool> Bool>
  RESTAGE_INLINE DualMask(Bool everywhere) : lanes(everywhere) {}

  friend RESTAGE_INLINE DualMask operator&&(const DualMask& a, const DualMask& b) {
    return a.lanes && b.lanes;
  }
  friend RESTAGE_INLINE DualMask operator||(const DualMask& a, const DualMask& b) {
    return a.lanes || b.lanes;
  }
  friend RESTAGE_INLINE DualMask operator!(const DualMask& a) { return !a.lanes; }
};

/// A value and its derivative. Floating-point rules forbid a compiler to drop `0 * x`, so
/// constants are marked instead: once a model is inlined, `varies` is known at compile time and
/// the structural zeros of its Jacobian cost nothing.
template <class L>
struct Dual {
  using Scalar = typename L::Scalar;
  using Mask = DualMask<L>;

  L value;
  L slope;
  bool varies;

  Dual() = default;
  RESTAGE_INLINE Dual(const L& at, const L& rate, bool changes)
      : value(at), slope(rate), varies(changes) {}
  RESTAGE_INLINE explicit Dual(const L& constant) : Dual(constant, L(0), false) {}
  template <class Number>
    requires std::is_arithmetic_v<Number>
  RESTAGE_INLINE Dual(Number constant) : Dual(L(constant)) {}

  /// The chain rule: a function of this number, from its value and derivative here.
  RESTAGE_INLINE Dual through(const L& result, const L& derivative) const {
    if (!varies) return Dual(result);
    return {result, derivative * slope, true};
  }

  /// The same for a function whose derivative can be infinite or undefined where the model's value
  /// is not. That term counts as 0, which costs a short step where any other choice would spread.
  RESTAGE_INLINE Dual through_steep(const L& result, const L& derivative) const {
    if (!varies) return Dual(result);
    return {result, finite_or_zero(derivative * slope), true};
  }

  friend RESTAGE_INLINE Dual operator+(const Dual& a) { return a; }
  friend RESTAGE_INLINE Dual operator+(const Dual& a, const Dual& b) {
    if (!a.varies) return {a.value + b.value, b.slope, b.varies};
    if (!b.varies) return {a.value + b.value, a.slope, true};
    return {a.value + b.value, a.slope + b.slope, true};
  }
  friend RESTAGE_INLINE Dual operator-(const Dual& a) { return a.through(-a.value, L(-1)); }
  friend RESTAGE_INLINE Dual operator-(const Dual& a, const Dual& b) {
    if (!b.varies) return {a.value - b.value, a.slope, a.varies};
    return {a.value - b.value, a.slope - b.slope, true};
  }
  friend RESTAGE_INLINE Dual operator*(const Dual& a, const Dual& b) {
    if (!a.varies) return b.through(a.value * b.value, a.value);
    if (!b.varies) return a.through(a.value * b.value, b.value);
    return {a.value * b.value, a.slope * b.value + a.value * b.slope, true};
  }
  friend RESTAGE_INLINE Dual operator/(const Dual& a, const Dual& b) {
    const L quotient = a.value / b.value;
    if (!a.varies && !b.varies) return Dual(quotient);
    // All directions share this one division.
    const L inverse = 1 / b.value;
    if (!a.varies) return b.through_steep(quotient, -quotient * inverse);
    if (!b.varies) return a.through(quotient, inverse);
    return {quotient, finite_or_zero((a.slope - quotient * b.slope) * inverse), true};
  }

  RESTAGE_INLINE Dual& operator+=(const Dual& other) { return *this = *this + other; }
  RESTAGE_INLINE Dual& operator-=(const Dual& other) { return *this = *this - other; }
  RESTAGE_INLINE Dual& operator*=(const Dual& other) { return *this = *this * other; }
  RESTAGE_INLINE Dual& operator/=(const Dual& other) { return *this = *this / other; }

  friend RESTAGE_INLINE Mask operator<(const Dual& a, const Dual& b) { return a.value < b.value; }
  friend RESTAGE_INLINE Mask operator>(const Dual& a, const Dual& b) { return a.value > b.value; }
  friend RESTAGE_INLINE Mask operator<=(const Dual& a, const Dual& b) { return a.value <= b.value; }
  friend RESTAGE_INLINE Mask operator>=(const Dual& a, const Dual& b) { return a.value >= b.value; }
  friend RESTAGE_INLINE Mask operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
  friend RESTAGE_INLINE Mask operator!=(const Dual& a, const Dual& b) { return a.value != b.value; }

  friend RESTAGE_INLINE Dual blend(const Mask& mask, const Dual& yes, const Dual& no) {
    return {blend(mask.lanes, yes.value, no.value), blend(mask.lanes, yes.slope, no.slope),
            yes.varies || no.varies};
  }
};

/// A parameter on its way into a model of dual numbers.
template <class L>
struct Lifted : Dual<L> {
  using Dual<L>::Dual;
};

template <class X>
inline constexpr bool is_dual = false;
template <class L>
inline constexpr bool is_dual<Dual<L>> = true;

}  // namespace restage::detail
