// Small models for the tests. Those that several tests use are compiled once, in kernels.cpp.in.
#pragma once

#include <numbers>
#include <restage/problems/brusselator_varying.hpp>
#include <restage/problems/kpr.hpp>
#include <restage/problems/lorenz.hpp>
#include <restage/restage.hpp>

namespace restage::tests {

/// One part of a scalar equation, which can be made to do whatever a test needs.
template <class Real>
struct Part {
  Real constant = 0, linear = 0, quadratic = 0, wave = 0;
  Real jump = 0, jump_time = 0;
  Real divisor = 1;
  Real earliest = -1e30, latest = 1e30;  ///< at other times it is NaN

  KOKKOS_FUNCTION Real operator()(const Real& t, const Real& y) const {
    const Real value =
        constant + (linear + quadratic * y) * y + wave * cos(t) + where(t >= jump_time, jump, 0);
    constexpr double not_a_number = Kokkos::Experimental::quiet_NaN_v<double>;
    return where(t >= earliest && t <= latest, value / divisor, not_a_number);
  }
};

template <class Real>
struct Probe {
  static constexpr int size = 1;
  Part<Real> parts[3];  ///< fast, explicit, implicit
  Real level = 1e30;

  KOKKOS_FUNCTION State<Real, 1> fast(Real t, const State<Real, 1>& y) const {
    return {parts[0](t, y[0])};
  }
  KOKKOS_FUNCTION State<Real, 1> slow_explicit(Real t, const State<Real, 1>& y) const {
    return {parts[1](t, y[0])};
  }
  KOKKOS_FUNCTION State<Real, 1> slow_implicit(Real t, const State<Real, 1>& y) const {
    return {parts[2](t, y[0])};
  }
  KOKKOS_FUNCTION Real event(Real /*t*/, const State<Real, 1>& y) const { return level - y[0]; }
};

/// The same equation at every point.
template <class Real>
struct ProbeField {
  static constexpr int species = 1;
  static constexpr int points = 4;
  static constexpr Boundary boundary = Boundary::zero_flux;
  Part<Real> parts[3];
  Real level = 1e30;

  KOKKOS_FUNCTION State<Real, 1> fast(Real t, const State<Real, 1>& y) const {
    return {parts[0](t, y[0])};
  }
  KOKKOS_FUNCTION State<Real, 1> slow_explicit(Real t, const Stencil<Real, 1>& y) const {
    return {parts[1](t, y.centre[0])};
  }
  KOKKOS_FUNCTION State<Real, 1> slow_implicit(Real t, const Stencil<Real, 1>& y) const {
    return {parts[2](t, y.centre[0])};
  }
  KOKKOS_FUNCTION Real event(Real /*t*/, const State<Real, 1>& y) const { return level - y[0]; }
};

/// Each species decays into the next. From the first alone, that gives Poisson's distribution.
template <class Real, int N>
KOKKOS_FUNCTION State<Real, N> chain(const Real& rate, const State<Real, N>& y) {
  State<Real, N> slope;
  for (int i = 0; i < N; ++i) slope[i] = rate * (i > 0 ? y[i - 1] - y[i] : -y[i]);
  return slope;
}

/// A decay chain of 50, half of whose rate is fast and half implicit.
template <class Real>
struct Chain {
  static constexpr int size = 50;

  KOKKOS_FUNCTION State<Real, size> fast(Real /*t*/, const State<Real, size>& y) const {
    return chain(Real(0.5), y);
  }
  KOKKOS_FUNCTION State<Real, size> slow_implicit(Real t, const State<Real, size>& y) const {
    return fast(t, y);
  }
};

/// A cell of a mesh.
template <class Real>
struct Cell {
  static constexpr int size = 1;
  Real rate;

  KOKKOS_FUNCTION State<Real, 1> fast(Real /*t*/, const State<Real, 1>& y) const {
    return {-rate * y[0] * y[0]};
  }
};

/// A cell too large for a GPU thread.
template <class Real>
struct ChainCell {
  static constexpr int size = 50;
  Real rate;

  KOKKOS_FUNCTION State<Real, size> fast(Real /*t*/, const State<Real, size>& y) const {
    return chain(rate, y);
  }
};

using Exec = Kokkos::DefaultExecutionSpace;
using Host = Kokkos::DefaultHostExecutionSpace;
using Kpr = problems::Kpr<double>;
using Lorenz = problems::Lorenz<double>;
using Brusselator = problems::Brusselator<double>;
using Varying = problems::BrusselatorVarying<double>;

}  // namespace restage::tests

#ifndef RESTAGE_TEST_KERNEL
namespace restage::detail {
extern template struct Launcher<tests::Kpr, tests::Exec>;
extern template struct Launcher<tests::Brusselator, tests::Exec>;
extern template struct Launcher<tests::Lorenz, tests::Exec>;
extern template struct Launcher<tests::Varying, tests::Exec>;
extern template struct Launcher<problems::Kpr<float>, tests::Exec>;
extern template struct Launcher<problems::Brusselator<float>, tests::Exec>;
extern template struct Launcher<tests::Probe<double>, tests::Exec>;
extern template struct Launcher<tests::ProbeField<double>, tests::Exec>;
extern template struct Launcher<tests::Chain<double>, tests::Exec>;
#ifdef RESTAGE_GPU_BUILD
extern template struct Launcher<tests::Kpr, tests::Host>;
extern template struct Launcher<tests::Brusselator, tests::Host>;
#else
extern template struct Launcher<tests::Kpr, tests::Exec, Mapping::team>;
extern template struct Launcher<tests::Kpr, tests::Exec, Mapping::thread>;
extern template struct Launcher<tests::Brusselator, tests::Exec, Mapping::team>;
#endif
}  // namespace restage::detail
#endif
