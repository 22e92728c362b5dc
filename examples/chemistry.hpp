// Three stiff problems from the Test Set for IVP Solvers (Mazzia and Magherini, University of
// Bari), with its published values at their ends.
#pragma once

#include <array>
#include <restage/model.hpp>

template <class Real>
struct Robertson {
  static constexpr int size = 3;
  using Species = restage::State<Real, size>;
  Real k1 = 0.04, k2 = 3e7, k3 = 1e4;

  KOKKOS_FUNCTION Species fast(Real /*t*/, const Species& y) const {
    const Real exchange = k1 * y[0] - k3 * y[1] * y[2];
    const Real pairing = k2 * y[1] * y[1];
    return {-exchange, exchange - pairing, pairing};
  }

  static constexpr const char* name = "rober";
  static constexpr double t_end = 1e11;
  static constexpr std::array<double, size> start = {1, 0, 0};
  static constexpr std::array<double, size> published = {2.083340149701255e-8,
                                                         8.333360770334713e-14, 0.999999979166505};
};

/// How a plant responds to light.
template <class Real>
struct Hires {
  static constexpr int size = 8;
  using Species = restage::State<Real, size>;
  Real k = 280;

  KOKKOS_FUNCTION Species fast(Real /*t*/, const Species& y) const {
    const Real binding = k * y[5] * y[7];
    return {-1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
            1.71 * y[0] - 8.75 * y[1],
            -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
            8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
            -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
            0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding,
            binding - 1.81 * y[6],
            1.81 * y[6] - binding};
  }

  static constexpr const char* name = "hires";
  static constexpr double t_end = 321.8122;
  static constexpr std::array<double, size> start = {1, 0, 0, 0, 0, 0, 0, 0.0057};
  static constexpr std::array<double, size> published = {
      0.0007371312573325668, 0.0001442485726316185, 5.888729740967575e-5, 0.001175651343283149,
      0.002386356198831331,  0.006238968252742796,  0.002849998395185769, 0.002850001604814231};
};

/// Air pollution: 25 reactions of 20 species.
template <class Real>
struct Pollu {
  static constexpr int size = 20;
  using Species = restage::State<Real, size>;
  Real k[25] = {0.35,    26.6,  12300, 0.00086, 0.00082, 15000, 0.00013, 24000,  16500,
                9000,    0.022, 12000, 1.88,    16300,   4.8e6, 0.00035, 0.0175, 1e8,
                4.44e11, 1240,  2.1,   5.78,    0.0474,  1780,  3.12};

  KOKKOS_FUNCTION Species fast(Real /*t*/, const Species& y) const {
    const Real r[25] = {
        k[0] * y[0],         k[1] * y[1] * y[3],  k[2] * y[4] * y[1],  k[3] * y[6],
        k[4] * y[6],         k[5] * y[6] * y[5],  k[6] * y[8],         k[7] * y[8] * y[5],
        k[8] * y[10] * y[1], k[9] * y[10] * y[0], k[10] * y[12],       k[11] * y[9] * y[1],
        k[12] * y[13],       k[13] * y[0] * y[5], k[14] * y[2],        k[15] * y[3],
        k[16] * y[3],        k[17] * y[15],       k[18] * y[15],       k[19] * y[16] * y[5],
        k[20] * y[18],       k[21] * y[18],       k[22] * y[0] * y[3], k[23] * y[18] * y[0],
        k[24] * y[19]};
    return {
        -r[0] - r[9] - r[13] - r[22] - r[23] + r[1] + r[2] + r[8] + r[10] + r[11] + r[21] + r[24],
        -r[1] - r[2] - r[8] - r[11] + r[0] + r[20],
        -r[14] + r[0] + r[16] + r[18] + r[21],
        -r[1] - r[15] - r[16] - r[22] + r[14],
        -r[2] + r[3] + r[3] + r[5] + r[6] + r[12] + r[19],
        -r[5] - r[7] - r[13] - r[19] + r[2] + r[17] + r[17],
        -r[3] - r[4] - r[5] + r[12],
        r[3] + r[4] + r[5] + r[6],
        -r[6] - r[7],
        -r[11] + r[6] + r[8],
        -r[8] - r[9] + r[7] + r[10],
        r[8],
        -r[10] + r[9],
        -r[12] + r[11],
        r[13],
        -r[17] - r[18] + r[15],
        -r[19],
        r[19],
        -r[20] - r[21] - r[23] + r[22] + r[24],
        -r[24] + r[23]};
  }

  static constexpr const char* name = "pollu";
  static constexpr double t_end = 60;
  static constexpr std::array<double, size> start = {0, 0.2, 0, 0.04, 0, 0, 0.1,   0.3, 0.01, 0,
                                                     0, 0,   0, 0,    0, 0, 0.007, 0,   0,    0};
  static constexpr std::array<double, size> published = {
      0.05646255480022769,  0.1342484130422339,    4.139734331099427e-9, 0.005523140207484359,
      2.018977262302196e-7, 1.464541863493966e-7,  0.07784249118997964,  0.3245075353396018,
      0.007494013383880406, 1.622293157301561e-8,  1.135863833257075e-8, 0.002230505975721359,
      0.000208716288279863, 1.396921016840158e-5,  0.008964884856898295, 4.352846369330103e-18,
      0.006899219696263405, 0.0001007803037365946, 1.772146513969984e-6, 5.682943292316392e-5};
};
