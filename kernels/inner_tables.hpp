// The explicit inner methods, as exact ratios. This header needs no Kokkos.
#pragma once

namespace restage::detail {

struct Ratio {
  int numerator = 0, denominator = 1;
  bool operator==(const Ratio&) const = default;
};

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
  static constexpr double value(Ratio ratio) {
    return static_cast<double>(ratio.numerator) / ratio.denominator;
  }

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

}  // namespace restage::detail
