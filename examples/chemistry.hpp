// Two stiff problems from the Test Set for IVP Solvers (Mazzia and Magherini, University of Bari).
#pragma once

#include <restage/model.hpp>

/// All of it is fast, for the stiff inner method.
template <class Real>
struct Robertson {
  static constexpr int size = 3;
  Real k1 = 0.04, k2 = 3e7, k3 = 1e4;

  KOKKOS_FUNCTION restage::State<Real, 3> fast(Real /*t*/, const restage::State<Real, 3>& y) const {
    const Real exchange = k1 * y[0] - k3 * y[1] * y[2];
    const Real pairing = k2 * y[1] * y[1];
    return {-exchange, exchange - pairing, pairing};
  }
};

/// Its one quick reaction is fast, and the linear network is implicit.
template <class Real>
struct Hires {
  static constexpr int size = 8;
  using Species = restage::State<Real, 8>;

  KOKKOS_FUNCTION Species fast(Real /*t*/, const Species& y) const {
    const Real binding = 280 * y[5] * y[7];
    return {0, 0, 0, 0, 0, -binding, binding, -binding};
  }
  KOKKOS_FUNCTION Species slow_implicit(Real /*t*/, const Species& y) const {
    return {-1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
            1.71 * y[0] - 8.75 * y[1],
            -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
            8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
            -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
            0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
            -1.81 * y[6],
            1.81 * y[6]};
  }
};
