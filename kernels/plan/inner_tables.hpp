// The inner methods' coefficients. This header needs no Kokkos.
#pragma once

#include <restage/kernels/plan/plan.hpp>

namespace restage::detail {

struct Ratio {
  int numerator = 0, denominator = 1;
  bool operator==(const Ratio&) const = default;
};

constexpr double value(Ratio ratio) {
  return static_cast<double>(ratio.numerator) / ratio.denominator;
}

struct ButcherTable {
  static constexpr int capacity = 7;
  int stages, order, embedding_order;
  Ratio c[capacity], a[capacity][capacity], b[capacity], b_embedding[capacity];
};

// Heun 1900, with Euler's method embedded.
inline constexpr ButcherTable heun_table = {.stages = 2,
                                            .order = 2,
                                            .embedding_order = 1,
                                            .c = {{0}, {1}},
                                            .a = {{}, {{1}}},
                                            .b = {{1, 2}, {1, 2}},
                                            .b_embedding = {{1}}};

// Bogacki and Shampine 1989.
inline constexpr ButcherTable bogacki_shampine_table = {
    .stages = 4,
    .order = 3,
    .embedding_order = 2,
    .c = {{0}, {1, 2}, {3, 4}, {1}},
    .a = {{}, {{1, 2}}, {{0}, {3, 4}}, {{2, 9}, {1, 3}, {4, 9}}},
    .b = {{2, 9}, {1, 3}, {4, 9}},
    .b_embedding = {{7, 24}, {1, 4}, {1, 3}, {1, 8}}};

// Zonneveld 1963.
inline constexpr ButcherTable zonneveld_table = {
    .stages = 5,
    .order = 4,
    .embedding_order = 3,
    .c = {{0}, {1, 2}, {1, 2}, {1}, {3, 4}},
    .a = {{}, {{1, 2}}, {{0}, {1, 2}}, {{0}, {0}, {1}}, {{5, 32}, {7, 32}, {13, 32}, {-1, 32}}},
    .b = {{1, 6}, {1, 3}, {1, 3}, {1, 6}},
    .b_embedding = {{-1, 2}, {7, 3}, {7, 3}, {13, 6}, {-16, 3}}};

// Dormand and Prince 1980.
inline constexpr ButcherTable dormand_prince_table = {
    .stages = 7,
    .order = 5,
    .embedding_order = 4,
    .c = {{0}, {1, 5}, {3, 10}, {4, 5}, {8, 9}, {1}, {1}},
    .a = {{},
          {{1, 5}},
          {{3, 40}, {9, 40}},
          {{44, 45}, {-56, 15}, {32, 9}},
          {{19372, 6561}, {-25360, 2187}, {64448, 6561}, {-212, 729}},
          {{9017, 3168}, {-355, 33}, {46732, 5247}, {49, 176}, {-5103, 18656}},
          {{35, 384}, {0}, {500, 1113}, {125, 192}, {-2187, 6784}, {11, 84}}},
    .b = {{35, 384}, {0}, {500, 1113}, {125, 192}, {-2187, 6784}, {11, 84}},
    .b_embedding = {
        {5179, 57600}, {0}, {7571, 16695}, {393, 640}, {-92097, 339200}, {187, 2100}, {1, 40}}};

/// A table's entries as scalar constants, the only kind that device code may read.
template <const ButcherTable& Table>
struct Explicit {
  static constexpr int stages = Table.stages;
  /// Stages after these serve the error estimate alone.
  static constexpr int solution_stages = stages - (Table.b[stages - 1].numerator == 0 ? 1 : 0);
  /// Whether the last stage is the first of the next substep.
  static constexpr bool reuses_last_stage = [] {
    for (int j = 0; j < stages; ++j) {
      if (value(Table.a[stages - 1][j]) != value(Table.b[j])) return false;
    }
    return true;
  }();

  template <int I>
  static constexpr double c = value(Table.c[I]);
  template <int I, int J>
  static constexpr double a = value(Table.a[I][J]);
  template <int I>
  static constexpr double b = value(Table.b[I]);
  template <int I>
  static constexpr double error = value(Table.b[I]) - value(Table.b_embedding[I]);
};

using Heun = Explicit<heun_table>;
using BogackiShampine = Explicit<bogacki_shampine_table>;
using Zonneveld = Explicit<zonneveld_table>;
using DormandPrince = Explicit<dormand_prince_table>;

/// An L-stable Rosenbrock pair of orders 4 and 3 (Hairer and Wanner, Solving Ordinary Differential
/// Equations II, section VI.4). Its solution is the last stage's argument plus its error estimate.
struct Rodas4 {
  static constexpr int stages = 6;
  static constexpr int solution_stages = stages;
  static constexpr bool reuses_last_stage = false;

  template <class T>
  static constexpr StageTable<T> table() {
    constexpr T a0 = T(1.221224509226641), a1 = T(6.019134481288629), a2 = T(12.53708332932087),
                a3 = T(-0.687886036105895);
    return {.stages = stages,
            .solution_stages = solution_stages,
            .gamma = T(0.25),
            .c = {0, T(0.386), T(0.21), T(0.63), 1, 1},
            .d = {T(0.25), T(-0.1043), T(0.1035), T(-0.0362)},
            .a = {{},
                  {T(1.544)},
                  {T(0.9466785280815826), T(0.2557011698983284)},
                  {T(3.314825187068521), T(2.896124015972201), T(0.9986419139977817)},
                  {a0, a1, a2, a3},
                  {a0, a1, a2, a3, 1}},
            .g = {{},
                  {T(-5.6688)},
                  {T(-2.430093356833875), T(-0.2063599157091915)},
                  {T(-0.1073529058151375), T(-9.594562251023355), T(-20.47028614809616)},
                  {T(7.496443313967647), T(-10.24680431464352), T(-33.99990352819905),
                   T(11.7089089320616)},
                  {T(8.083246795921522), T(-7.981132988064893), T(-31.52159432874371),
                   T(16.31930543123136), T(-6.058818238834054)}},
            .b = {a0, a1, a2, a3, 1, 1},
            .error = {0, 0, 0, 0, 0, 1}};
  }
};

/// Of each stage in its cubic: y(s) = y + s (sum b u + (1 - s) (sum first u + s sum second u)).
inline constexpr double rodas4_dense[Rodas4::stages][2] = {{10.12623508344586, -0.6762803392801253},
                                                           {-7.487995877610167, 6.087714651680015},
                                                           {-34.80091861555747, 16.43084320892478},
                                                           {-7.992771707568823, 24.76722511418386},
                                                           {1.025137723295662, -6.594389125716872}};

}  // namespace restage::detail
