// Reading the tables that all instances share. A table is a View, a Kokkos::Array or a plain array.
#pragma once

#include <restage/kernels/numbers/discrete.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage {
namespace detail {

template <class Table>
KOKKOS_INLINE_FUNCTION int length_of(const Table& table) {
  if constexpr (std::is_array_v<Table>) {
    return std::extent_v<Table>;
  } else {
    return static_cast<int>(table.size());
  }
}

/// `read(x)` gives N plain numbers for each lane's x. They are constants to a dual number.
template <int N, class X, class Read>
KOKKOS_INLINE_FUNCTION State<X, N> read_by_lane(const X& x, const Read& read) {
  if constexpr (is_dual<X>) {
    const auto values = read_by_lane<N>(x.value, read);
    State<X, N> result;
    RESTAGE_EACH(i, N, result[i] = X(values[i]))
    return result;
  } else if constexpr (is_lanes<X>) {
    State<X, N> result = {};
    for (int lane = 0; lane < X::count; ++lane) {
      const auto values = read(x.get(lane));
      RESTAGE_EACH(i, N, result[i].set(lane, values[i]))
    }
    return result;
  } else {
    return read(x);
  }
}

/// How many of the rising knots are at or before x.
template <class Table, class T>
KOKKOS_INLINE_FUNCTION int knots_up_to(const Table& knots, T x) {
  int low = 0;
  for (int high = length_of(knots); low < high;) {
    const int middle = (low + high) / 2;
    if (static_cast<T>(knots[middle]) <= x) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace detail

/// The entry at each instance's own index, or NaN if there is none.
template <class Table, detail::Numeric Real>
KOKKOS_INLINE_FUNCTION Real lookup(const Table& table, const Real& index) {
  using T = Scalar<Real>;
  return detail::read_by_lane<1>(index, [&](T i) -> State<T, 1> {
    if (!(i >= 0 && i < detail::length_of(table))) return {Kokkos::Experimental::quiet_NaN_v<T>};
    return {static_cast<T>(table[static_cast<int>(i)])};
  })[0];
}

template <class Table, class Real>
KOKKOS_INLINE_FUNCTION Real lookup(const Table& table, const Integer<Real>& index) {
  return restage::lookup(table, index.value);
}

/// Linear between the knots, which must not fall, and constant beyond the ends. A repeated knot is
/// a jump. Tables that are empty or differ in length give NaN.
template <class Knots, class Values, detail::Numeric Real>
KOKKOS_INLINE_FUNCTION Real interpolate(const Knots& knots, const Values& values, const Real& x) {
  using T = Scalar<Real>;
  const auto line = detail::read_by_lane<3>(x, [&](T at) -> State<T, 3> {
    const int count = detail::length_of(knots);
    if (count == 0 || count != detail::length_of(values)) {
      return {0, Kokkos::Experimental::quiet_NaN_v<T>, 0};
    }
    const int next = detail::knots_up_to(knots, at);
    const int last = next > 0 ? next - 1 : 0;
    const auto knot = static_cast<T>(knots[last]);
    const auto value = static_cast<T>(values[last]);
    if (next == 0 || next == count) return {knot, value, 0};
    return {knot, value,
            (static_cast<T>(values[next]) - value) / (static_cast<T>(knots[next]) - knot)};
  });
  return line[1] + line[2] * (x - line[0]);
}

/// The last knot at or before x and the first after it, or infinities: for `discontinuities`.
template <class Knots, detail::Numeric Real>
KOKKOS_INLINE_FUNCTION State<Real, 2> knots_around(const Knots& knots, const Real& x) {
  using T = Scalar<Real>;
  return detail::read_by_lane<2>(x, [&](T at) -> State<T, 2> {
    constexpr T none = Kokkos::Experimental::infinity_v<T>;
    const int next = detail::knots_up_to(knots, at);
    return {next > 0 ? static_cast<T>(knots[next - 1]) : -none,
            next < detail::length_of(knots) ? static_cast<T>(knots[next]) : none};
  });
}

}  // namespace restage
