// The values that a model receives and returns.
#pragma once

#include <cstddef>
#include <restage/kernels/numbers/portability.hpp>
#include <tuple>

namespace restage {

// Defines an operator of whole states from an expression in the component `i`.
#define RESTAGE_BY_COMPONENT(signature, expression)    \
  friend RESTAGE_INLINE State signature {              \
    State result;                                      \
    RESTAGE_EACH(i, N, result.value[i] = (expression)) \
    return result;                                     \
  }

/// N numbers with elementwise arithmetic. `auto [u, v] = y` names them.
template <class Real, int N>
struct State {
  Real value[N];

  RESTAGE_INLINE constexpr Real& operator[](int i) { return value[i]; }
  RESTAGE_INLINE constexpr const Real& operator[](int i) const { return value[i]; }
  template <std::size_t I>
  RESTAGE_INLINE constexpr Real get() const {
    return value[I];
  }

  RESTAGE_BY_COMPONENT(operator+(const State & a, const State & b), a[i] + b[i])
  RESTAGE_BY_COMPONENT(operator-(const State & a, const State & b), a[i] - b[i])
  RESTAGE_BY_COMPONENT(operator*(const State & a, const State & b), a[i] * b[i])
  RESTAGE_BY_COMPONENT(operator/(const State & a, const State & b), a[i] / b[i])
  RESTAGE_BY_COMPONENT(operator*(const Real & a, const State & b), a* b[i])
  RESTAGE_BY_COMPONENT(operator*(const State & a, const Real & b), a[i] * b)
  RESTAGE_BY_COMPONENT(operator/(const State & a, const Real & b), a[i] / b)
  RESTAGE_BY_COMPONENT(operator/(const Real & a, const State & b), a / b[i])
  RESTAGE_BY_COMPONENT(operator-(const State & a), -a[i])
  RESTAGE_BY_COMPONENT(operator+(const State & a), a[i])

  RESTAGE_INLINE State& operator+=(const State& other) { return *this = *this + other; }
  RESTAGE_INLINE State& operator-=(const State& other) { return *this = *this - other; }
  RESTAGE_INLINE State& operator*=(const State& other) { return *this = *this * other; }
  RESTAGE_INLINE State& operator/=(const State& other) { return *this = *this / other; }
};

#undef RESTAGE_BY_COMPONENT

/// `matrix[i][j]` is the derivative of component i by component j.
template <class Real, int N>
using Matrix = State<State<Real, N>, N>;

/// What a field's slow parts see at one grid point.
template <class Real, int Species>
struct Stencil {
  State<Real, Species> left, centre, right;
  Real x, dx;

  /// The central first derivative.
  RESTAGE_INLINE State<Real, Species> gradient() const { return (right - left) * (Real(0.5) / dx); }
  /// The central second derivative.
  RESTAGE_INLINE State<Real, Species> laplacian() const {
    return ((left - centre) + (right - centre)) * (Real(1) / (dx * dx));
  }
};

enum class Boundary {
  fixed,      ///< The two end points keep their values.
  zero_flux,  ///< The point beyond each end mirrors the one inside it.
  periodic    ///< The last point's right neighbour is the first.
};

}  // namespace restage

template <class Real, int N>
struct std::tuple_size<restage::State<Real, N>> : std::integral_constant<std::size_t, N> {};

template <std::size_t I, class Real, int N>
struct std::tuple_element<I, restage::State<Real, N>> {
  using type = Real;
};
