// The explicit inner methods' coefficients. This header needs no Kokkos.
#pragma once

#include <restage/kernels/plan/plan.hpp>
#include <type_traits>

namespace restage::detail {

/// Of two whole numbers, or a decimal over 1.
struct Ratio {
  double numerator = 0, denominator = 1;
  bool operator==(const Ratio&) const = default;
};

constexpr double value(Ratio ratio) { return ratio.numerator / ratio.denominator; }

struct ButcherTable {
  static constexpr int capacity = max_inner_stages;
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

// clang-format off
// Tsitouras 2011.
inline constexpr ButcherTable tsitouras_table = {
    .stages = 7,
    .order = 5,
    .embedding_order = 4,
    .c = {{0}, {0.161}, {0.327}, {0.9}, {0.9800255409045097}, {1}, {1}},
    .a = {{},
          {{0.161}},
          {{-0.008480655492356989}, {0.335480655492357}},
          {{2.8971530571054935}, {-6.359448489975075}, {4.3622954328695815}},
          {{5.325864828439257}, {-11.748883564062828}, {7.4955393428898365},
           {-0.09249506636175525}},
          {{5.86145544294642}, {-12.92096931784711}, {8.159367898576159}, {-0.071584973281401},
           {-0.028269050394068383}},
          {{0.09646076681806523}, {0.01}, {0.4798896504144996}, {1.379008574103742},
           {-3.290069515436081}, {2.324710524099774}}},
    .b = {{0.09646076681806523}, {0.01}, {0.4798896504144996}, {1.379008574103742},
          {-3.290069515436081}, {2.324710524099774}},
    .b_embedding = {{0.09468075576583945}, {0.009183565540343254}, {0.4877705284247616},
                    {1.2342975669304792}, {-2.7077123499835256}, {1.866628418170587}, {1, 66}}};

// Prince and Dormand 1981, RK8(7)13M.
inline constexpr ButcherTable prince_dormand_table = {
    .stages = 13,
    .order = 8,
    .embedding_order = 7,
    .c = {{0}, {1, 18}, {1, 12}, {1, 8}, {5, 16}, {3, 8}, {59, 400}, {93, 200},
          {0.5648654513822595}, {13, 20}, {0.9246562776405044}, {1}, {1}},
    .a = {{},
          {{1, 18}},
          {{1, 48}, {1, 16}},
          {{1, 32}, {0}, {3, 32}},
          {{5, 16}, {0}, {-75, 64}, {75, 64}},
          {{3, 80}, {0}, {0}, {3, 16}, {3, 20}},
          {{0.04791013711111111}, {0}, {0}, {0.11224871277777777}, {-0.02550567377777778},
           {0.012846823888888888}},
          {{0.01691798978729228}, {0}, {0}, {0.3878482784860432}, {0.03597736985150033},
           {0.19697021421566607}, {-0.17271385234050185}},
          {{0.0690957533591923}, {0}, {0}, {-0.6342479767288541}, {-0.16119757522460407},
           {0.13865030945882525}, {0.9409286140357562}, {0.21163632648194397}},
          {{0.1835569968390454}, {0}, {0}, {-2.4687680843155926}, {-0.29128688781630047},
           {-0.026473020233117376}, {2.8478387641928005}, {0.2813873314698498},
           {0.12374489986331466}},
          {{-1.2154248173958881}, {0}, {0}, {16.672608665945774}, {0.915741828416818},
           {-6.056605804357471}, {-16.00357359415618}, {14.849303086297663}, {-13.371575735289849},
           {5.134182648179638}},
          {{0.25886091643826425}, {0}, {0}, {-4.774485785489205}, {-0.4350930137770325},
           {-3.0494833320722416}, {5.5779200399360995}, {6.15583158986104}, {-5.062104586736939},
           {2.193926173180679}, {0.13462799865933495}},
          {{0.8224275996265075}, {0}, {0}, {-11.658673257277664}, {-0.7576221166909362},
           {0.7139735881595816}, {12.075774986890057}, {-2.127659113920403}, {1.9901662070489554},
           {-0.23428647154404028}, {0.17589857770794226}}},
    .b = {{0.041747491141530244}, {0}, {0}, {0}, {0}, {-0.05545232861123931}, {0.2393128072011801},
          {0.703510669403443}, {-0.7597596138144609}, {0.6605630309222863}, {0.15818748251012332},
          {-0.2381095387528628}, {1, 4}},
    .b_embedding = {{0.0295532136763535}, {0}, {0}, {0}, {0}, {-0.828606276487797},
                    {0.3112409000511183}, {2.467345190599887}, {-2.546941651841909},
                    {1.4435485836767752}, {0.07941559588112729}, {2, 45}}};
// clang-format on

/// A table's entries as scalar constants, the only kind that device code may read.
template <const ButcherTable& Table>
struct Explicit {
  static constexpr int stages = Table.stages, order = Table.order;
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

  /// The estimate is this share of the step's change, plus the slopes by `rest_of_error`. For
  /// Bogacki and Shampine's pair, the inner slopes then need not be kept.
  static constexpr double error_share =
      std::is_same_v<Explicit, Explicit<bogacki_shampine_table>> ? 0.25 : 0;
  template <int I>
  static constexpr double rest_of_error = [] {
    const double rest = error<I> - error_share * b<I>;
    return rest * rest < 1e-30 ? 0 : rest;
  }();
};

using Heun = Explicit<heun_table>;
using BogackiShampine = Explicit<bogacki_shampine_table>;
using Zonneveld = Explicit<zonneveld_table>;
using DormandPrince = Explicit<dormand_prince_table>;
using Tsitouras = Explicit<tsitouras_table>;
using PrinceDormand = Explicit<prince_dormand_table>;

}  // namespace restage::detail
