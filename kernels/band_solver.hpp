// Solves a block-tridiagonal system, cyclic or not, with a pivoted band factorisation in each lane.
#pragma once

#include <KokkosBatched_Gbtrf.hpp>
#include <KokkosBatched_Gbtrs.hpp>
#include <restage/kernels/batched.hpp>

namespace restage::detail {

template <class L, int Species, Boundary Ends>
class BandSolver {
  using T = typename L::Scalar;
  using Point = State<L, Species>;
  /// Numbering a ring as 0, n-1, 1, n-2, ... keeps neighbours within two places of each other.
  static constexpr bool folded = Ends == Boundary::periodic;
  static constexpr int half_width = (folded ? 3 : 2) * Species - 1;
  static constexpr int band_rows = 3 * half_width + 1;

 public:
  /// The matrix's blocks in one point's rows: left, centre and right.
  using Blocks = State<Matrix<L, Species>, 3>;

  static constexpr std::size_t workspace_bytes(int points) {
    return points * (sizeof(Blocks) + Species * ((band_rows + 1) * sizeof(T) + sizeof(int)));
  }

  KOKKOS_FUNCTION BandSolver(void* workspace, int points)
      : blocks_(static_cast<Blocks*>(workspace)), points_(points) {}

  KOKKOS_INLINE_FUNCTION Blocks& blocks(int point) { return blocks_[point]; }

  /// The point that `side` (0, 1 or 2) of a stencil reads.
  static KOKKOS_INLINE_FUNCTION int neighbour(int point, int side, int points) {
    const int index = point + side - 1;
    if (index < 0) return folded ? points - 1 : 1;
    if (index == points) return folded ? 0 : points - 2;
    return index;
  }

  /// Overwrites one lane of `b`. Gbtrf does not report a singular matrix; its zero pivot makes the
  /// solution infinite or NaN.
  template <class Crew>
  KOKKOS_FUNCTION void solve(const Crew& crew, int lane, Point* b) {
    using namespace KokkosBatched;
    const int n = points_ * Species;
    T* const storage = reinterpret_cast<T*>(blocks_ + points_);
    const Borrowed<T**, Kokkos::LayoutLeft> band(storage, band_rows, n);
    const Borrowed<T*> x(storage + band.size(), n);
    const Borrowed<int*> pivots(reinterpret_cast<int*>(x.data() + n), n);

    // Gbtrf leaves some of its fill-in rows as it finds them.
    crew.share(0, band_rows * n, [&](int i) { storage[i] = 0; });
    crew.share(0, points_, [&](int point) {
      for (int i = 0; i < Species; ++i) {
        const int row = unknown(point, i);
        x(row) = b[point][i].get(lane);
        for (int side = 0; side < 3; ++side) {
          for (int j = 0; j < Species; ++j) {
            const int column = unknown(neighbour(point, side, points_), j);
            band(2 * half_width + row - column, column) += blocks_[point][side][i][j].get(lane);
          }
        }
      }
    });
    crew.once([&] {
      SerialGbtrf<Algo::Gbtrf::Unblocked>::invoke(band, pivots, half_width, half_width);
      SerialGbtrs<Trans::NoTranspose, Algo::Gbtrs::Unblocked>::invoke(band, pivots, x, half_width,
                                                                      half_width);
    });
    crew.share(0, points_, [&](int point) {
      for (int i = 0; i < Species; ++i) b[point][i].set(lane, x(unknown(point, i)));
    });
  }

 private:
  KOKKOS_INLINE_FUNCTION int unknown(int point, int species) const {
    if (folded) point = 2 * point < points_ ? 2 * point : 2 * (points_ - point) - 1;
    return point * Species + species;
  }

  Blocks* blocks_;
  int points_;
};

}  // namespace restage::detail
