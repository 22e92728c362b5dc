// The problem of diffusion_solver.hpp, solved by a whole team.
#pragma once

#include <restage/kernels/model/grid.hpp>

namespace restage::detail {

/// Cyclic reduction in blocks. At each level a thread eliminates seven rows in a row, and every
/// eighth goes on to the next level. Unlike the parallel kind, which solves for each unknown on its
/// own, this is Gaussian elimination in another order and leaves as small a residual. The matrix is
/// diagonally dominant, so it needs no pivoting.
template <class L, int Species, int Matrices, Boundary Ends>
class CyclicReduction {
  using Point = State<L, Species>;
  using Entry = State<L, Matrices>;
  static constexpr int radix = 8;

  /// left x[a row before] + x[this row] + right x[a row after] = value
  struct Equation {
    Entry left, right;
    Point value;
  };

 public:
  static constexpr std::size_t workspace_bytes(int points) { return sizeof(Equation) * points; }

  KOKKOS_FUNCTION CyclicReduction(void* workspace, int points)
      : equations_(static_cast<Equation*>(workspace)), points_(points) {}

  /// Rows count from 1, and those of a level are the multiples of its stride.
  template <class Crew>
  KOKKOS_INLINE_FUNCTION void solve(const Crew& crew, const Point& coupling, Point* y,
                                    Point* /*scratch*/) {
    Entry side;
    RESTAGE_EACH(s, Matrices, side[s] = -coupling[s] / (1 + 2 * coupling[s]))
    int stride = 1;
    for (; stride <= points_; stride *= radix) {
      crew.share(0, (points_ / stride + radix - 1) / radix, [&](int block) {
        eliminate_block((block * radix + 1) * stride, stride, [&](int row) {
          return stride == 1 ? original(row - 1, side, y) : absorbed(row, stride / radix);
        });
      });
    }
    // The top level is one block with nothing beyond its ends, so it is solved.
    stride = Kokkos::max(stride / (radix * radix), 1);
    for (; stride >= 1; stride /= radix) {
      crew.share(1, points_ / stride + 1, [&](int index) {
        if (index % radix != 0) substitute(index * stride, index / radix * radix * stride, stride);
        if (stride == 1) y[index - 1] += equation(index).value;
      });
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION Equation& equation(int row) const { return equations_[row - 1]; }

  static KOKKOS_INLINE_FUNCTION Equation over(const Entry& loss, const Equation& e) {
    Entry pivot;
    RESTAGE_EACH(s, Matrices, pivot[s] = 1 / (1 - loss[s]))
    return {e.left * pivot, e.right * pivot, by_species(pivot, e.value)};
  }

  KOKKOS_INLINE_FUNCTION Equation original(int point, const Entry& side, const Point* y) const {
    const int last = points_ - 1;
    if (point < fixed_ends<Ends> || point > last - fixed_ends<Ends>) return {};
    // A mirrored neighbour doubles the other.
    const L left = point == 0 ? 0 : point == last ? 2 : 1;
    return {left * side, (2 - left) * side, by_species(-side, bend<Ends>(y, point, points_))};
  }

  /// A row that the level below left, with the blocks on its two sides put into it.
  KOKKOS_INLINE_FUNCTION Equation absorbed(int row, int distance) const {
    const Equation own = equation(row);
    const Equation below = equation(row - distance);
    const Equation above = row + distance <= points_ ? equation(row + distance) : Equation{};
    return over(
        own.left * below.right + own.right * above.left,
        {-(own.left * below.left), -(own.right * above.right),
         own.value - by_species(own.left, below.value) - by_species(own.right, above.value)});
  }

  /// Leaves each of the block's rows in terms of the two that enclose the block.
  template <class Load>
  KOKKOS_INLINE_FUNCTION void eliminate_block(int first, int stride, const Load& load) const {
    const int count = Kokkos::min(int{radix}, (points_ - first) / stride + 1);
    Equation near{};
    for (int k = 0; k < count; ++k) {
      Equation own = load(first + k * stride);
      if (k > 0 && k < radix - 1) {
        own = over(own.left * near.right, {-(own.left * near.left), own.right,
                                           own.value - by_species(own.left, near.value)});
      }
      equation(first + k * stride) = own;
      if (k < radix - 1) near = own;
    }
    for (int k = Kokkos::min(count, radix - 1) - 2; k >= 0; --k) {
      Equation& own = equation(first + k * stride);
      own = near = {own.left - own.right * near.left, -(own.right * near.right),
                    own.value - by_species(own.right, near.value)};
    }
  }

  KOKKOS_INLINE_FUNCTION void substitute(int row, int before, int stride) const {
    Equation& own = equation(row);
    const int after = before + radix * stride;
    if (before > 0) own.value -= by_species(own.left, equation(before).value);
    if (after <= points_) own.value -= by_species(own.right, equation(after).value);
  }

  Equation* equations_;
  int points_;
};

}  // namespace restage::detail
