// The problem of diffusion_solver.hpp, solved by a whole team.
#pragma once

#include <restage/kernels/model/grid.hpp>

namespace restage::detail {

/// Cyclic reduction in blocks. At each level a thread eliminates fourteen rows in a row, and every
/// fifteenth goes on to the next level. This is Gaussian elimination in another order, and the
/// matrix is diagonally dominant, so it needs no pivoting. The factors are kept until the coupling
/// changes.
template <class L, int Species, int Matrices, Boundary Ends>
class CyclicReduction {
  using Point = State<L, Species>;
  using Entry = State<L, Matrices>;
  /// Odd, so that the threads' rows lie in different banks of shared memory.
  static constexpr int radix = 15;
  static constexpr int first = fixed_ends<Ends>;

  /// An eliminated row has x = v + left x[the row before its block] + right x[the row after it].
  /// A row that goes on keeps its two links in `left` and `right`, and in the other two the excess
  /// that it has from the block after it, and from all else.
  struct Factors {
    Entry inverse_pivot, multiplier, left, right;
  };

  /// excess x + link (x - x[next]) + the previous row's link (x - x[previous]) = its right side.
  /// In this form the elimination subtracts nothing, however large the coupling.
  struct Equation {
    Entry excess, link;
  };

  /// Its rows count from 1, and are the multiples of `stride` among all.
  struct Level {
    Factors* factors;
    int rows, stride;

    KOKKOS_INLINE_FUNCTION Factors& operator[](int row) const { return factors[row - 1]; }
    KOKKOS_INLINE_FUNCTION Level above() const {
      return {factors + rows, rows / radix, stride * radix};
    }
  };

 public:
  static constexpr std::size_t workspace_bytes(int points) {
    return sizeof(Factors) * (points + points / (radix - 1));
  }

  KOKKOS_FUNCTION CyclicReduction(void* workspace, int points)
      : factors_(static_cast<Factors*>(workspace)), points_(points) {}

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void solve(const Crew& crew, const Point& coupling, Point* y,
                                    Point* scratch) {
    bool known = true;
    RESTAGE_EACH(s, Matrices, known = known && any(coupling[s] == coupling_[s]))
    RESTAGE_EACH(s, Matrices, coupling_[s] = coupling[s])
    const Entry link = coupling_;
    const Level bottom = {factors_, points_ - 2 * first, 1};
    const auto value = [&](const Level& level, int row) -> Point& {
      return scratch[row * level.stride - 1];
    };

    int height = 0;
    for (Level level = bottom, below = bottom; level.rows > 0; level = level.above(), ++height) {
      crew.share(0, (level.rows + radix - 1) / radix, [&](int block) {
        if (!known) factor_block(level, below, block * radix, link);
        reduce_block(level, block * radix, value, [&](int row) {
          if (height == 0)
            return by_species(link, weight(row) * bend<Ends>(y, row - 1 + first, points_));
          const Factors& own = below[row * radix];
          Point side = value(level, row) + by_species(own.left, value(below, row * radix - 1));
          if (row * radix < below.rows)
            side += by_species(own.right, value(below, row * radix + 1));
          return side;
        });
      });
      below = level;
    }
    // The top level is one block with nothing beyond its ends, so it is solved.
    for (int down = Kokkos::max(height - 2, 0); down >= 0; --down) {
      Level level = bottom;
      for (int k = 0; k < down; ++k) level = level.above();
      crew.share(1, level.rows + 1, [&](int row) {
        const int before = row / radix * radix;
        Point x = value(level, row);
        if (row != before && before > 0) x += by_species(level[row].left, value(level, before));
        if (row != before && before + radix <= level.rows)
          x += by_species(level[row].right, value(level, before + radix));
        if (down == 0) {
          y[row - 1 + first] += x;
        } else if (row != before) {
          value(level, row) = x;
        }
      });
    }
  }

 private:
  /// A mirrored neighbour doubles an end row's link; halving the row restores symmetry.
  KOKKOS_INLINE_FUNCTION L weight(int row) const {
    return Ends == Boundary::zero_flux && (row == 1 || row == points_) ? 0.5 : 1;
  }

  static KOKKOS_INLINE_FUNCTION Entry everywhere(const L& number) {
    Entry entry;
    RESTAGE_EACH(s, Matrices, entry[s] = number)
    return entry;
  }

  /// Row 0 has no equation, and no link to row 1.
  KOKKOS_INLINE_FUNCTION Equation equation(const Level& level, const Level& below, int row,
                                           const Entry& link) const {
    if (row == 0) return {};
    const bool last = row == level.rows;
    if (level.stride == 1) {
      // The link to a fixed end holds a row as its excess does.
      const L ends = first * ((row == 1 ? 1 : 0) + (last ? 1 : 0));
      return {everywhere(weight(row)) + ends * link, last ? Entry{} : link};
    }
    const Factors& own = below[row * radix];
    if (row * radix == below.rows) return {own.multiplier, {}};
    return {own.multiplier + own.inverse_pivot, own.right * below[row * radix + 1].right};
  }

  /// The block's rows are those after `before`.
  KOKKOS_INLINE_FUNCTION void factor_block(const Level& level, const Level& below, int before,
                                           const Entry& link) const {
    const int last = Kokkos::min(before + radix - 1, level.rows);
    const Entry first_link = equation(level, below, before, link).link;
    Entry spike = first_link;
    Equation passed = {};
    for (int row = before + 1; row <= Kokkos::min(last + 1, level.rows); ++row) {
      const Equation own = equation(level, below, row, link);
      const Entry excess = own.excess + passed.excess;
      if (row > last) {
        level[row].multiplier = excess;
        level[row].left = passed.link;
        level[row].right = own.link;
        break;
      }
      const Entry inverse = L(1) / (excess + spike + own.link);
      const Entry multiplier = own.link * inverse;
      level[row] = {inverse, multiplier, spike * inverse, excess * inverse};
      passed = {multiplier * excess, own.link};
      spike *= multiplier;
    }
    Entry left = {};
    Entry right = everywhere(1);
    Entry held = {};  // 1 - left - right
    for (int row = last; row > before; --row) {
      Factors& own = level[row];
      held = own.right + own.multiplier * held;
      own.left = left = own.left + own.multiplier * left;
      own.right = right = own.multiplier * right;
    }
    if (before > 0) level[before].inverse_pivot = first_link * held;
  }

  /// Leaves the v of each of the block's rows, and the right side of the row that goes on.
  template <class Value, class Side>
  static KOKKOS_INLINE_FUNCTION void reduce_block(const Level& level, int before,
                                                  const Value& value, const Side& side) {
    const int last = Kokkos::min(before + radix - 1, level.rows);
    Point passed = {};
    for (int row = before + 1; row <= last; ++row) {
      const Point sum = side(row) + passed;
      value(level, row) = by_species(level[row].inverse_pivot, sum);
      passed = by_species(level[row].multiplier, sum);
    }
    if (last < level.rows) value(level, last + 1) = side(last + 1);
    Point v = {};
    for (int row = last; row > before; --row) {
      value(level, row) = v = value(level, row) + by_species(level[row].multiplier, v);
    }
  }

  Factors* factors_;
  int points_;
  Entry coupling_ = everywhere(Kokkos::Experimental::quiet_NaN_v<typename L::Scalar>);
};

}  // namespace restage::detail
