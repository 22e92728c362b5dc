// Parameters that are whole numbers or switches.
#pragma once

#include <restage/kernels/numbers/maths.hpp>

namespace restage {
namespace detail {

template <class Real>
struct ScalarOf {
  using type = Real;
};
template <class Real>
  requires requires { typename Real::Scalar; }
struct ScalarOf<Real> {
  using type = typename Real::Scalar;
};

}  // namespace detail

/// `double` or `float`, whatever a kernel makes of `Real`.
template <class Real>
using Scalar = typename detail::ScalarOf<Real>::type;

/// Both are kept as a `Real`, so that each lane can have its own.
template <class Real>
struct Integer {
  Real value;

  Integer() = default;
  template <std::integral Whole>
  RESTAGE_INLINE constexpr Integer(Whole whole) : value(static_cast<Scalar<Real>>(whole)) {}
  template <class L>
  RESTAGE_INLINE Integer(const detail::Lifted<L>& lifted) : value(lifted) {}

  RESTAGE_INLINE constexpr operator Real() const { return value; }
};

template <class Real>
struct Boolean {
  using Condition = decltype(std::declval<Real>() < 0);
  Real value;

  Boolean() = default;
  template <std::same_as<bool> Bool>
  RESTAGE_INLINE constexpr Boolean(Bool on) : value(on ? 1 : 0) {}
  template <class L>
  RESTAGE_INLINE Boolean(const detail::Lifted<L>& lifted) : value(lifted) {}

  RESTAGE_INLINE operator Condition() const { return value != 0; }
  RESTAGE_INLINE Condition operator!() const { return value == 0; }
  template <class Other>
  RESTAGE_INLINE Condition operator&&(const Other& other) const {
    return value != 0 && Condition(other);
  }
  template <class Other>
  RESTAGE_INLINE Condition operator||(const Other& other) const {
    return value != 0 || Condition(other);
  }
};

template <class Real, class Yes, class No>
RESTAGE_INLINE Real where(const Boolean<Real>& on, Yes yes, No no) {
  return detail::where(on.value != 0, Real(yes), Real(no));
}

}  // namespace restage
