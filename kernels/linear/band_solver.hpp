// Solves (I - weight J) x = b for a block-tridiagonal J, cyclic or not, in every lane.
#pragma once

#include <KokkosBatched_Gbtrf.hpp>
#include <KokkosBatched_Gbtrs.hpp>
#include <restage/kernels/linear/dense_solver.hpp>
#include <restage/kernels/linear/team_band_factors.hpp>
#include <restage/kernels/model/grid.hpp>

namespace restage::detail {

/// Gbtrf pivots, and so cannot work on lanes. As in `DenseSolver`, an elimination without pivoting
/// takes all lanes at once, and those in which it was unsafe go to Gbtrf and Gbtrs. A single lane
/// always does, but a team computes Gbtrf's factors itself.
template <class L, int Species, Boundary Ends>
class BandSolver {
  using T = typename L::Scalar;
  using Point = State<L, Species>;
  static constexpr bool on_lanes = L::count > 1;
  /// Numbering a ring as 0, n-1, 1, n-2, ... keeps neighbours within two places of each other.
  static constexpr bool folded = Ends == Boundary::periodic;
  static constexpr int half_width = (folded ? 3 : 2) * Species - 1;
  static constexpr int band_rows = 3 * half_width + 1;

 public:
  /// J's blocks in one point's rows: left, centre and right.
  using Blocks = State<Matrix<L, Species>, 3>;

  static constexpr std::size_t workspace_bytes(int points) {
    return points * (sizeof(Blocks) + Species * ((band_rows + 1) * sizeof(T) + sizeof(int))) +
           lane_bytes(points);
  }

  KOKKOS_FUNCTION BandSolver(void* workspace, int points)
      : blocks_(static_cast<Blocks*>(workspace)), points_(points) {}

  /// To be set at each moving point before `factor`.
  KOKKOS_INLINE_FUNCTION Blocks& jacobian(int point) { return blocks_[point]; }

  template <class Crew>
  RESTAGE_HOT void factor(const Crew& crew, const L& weight, const typename L::Mask& wanted,
                          bool watches_growth) {
    weight_ = weight;
    factored_lane_ = -1;
    suspect_ = false;
    if constexpr (on_lanes) {
      pivoting_ = ones(wanted && !eliminate());
      if (watches_growth) count_growing_modes(crew);
      if (!any(pivoting_ > 0)) return;
      // The lanes' sweeps must leave what Gbtrs has solved.
      for (int row = 0; row < unknowns(); ++row) {
        for (int k = 0; k < half_width; ++k) {
          lower()[row][k] = where(pivoting_ > 0, 0, lower()[row][k]);
          upper()[row][k + 1] = where(pivoting_ > 0, 0, upper()[row][k + 1]);
        }
        upper()[row][0] = where(pivoting_ > 0, 1, upper()[row][0]);
      }
    } else {
      pivoting_ = ones(wanted);
      if (!watches_growth) return;
      crew.once([&] { eliminate(); });
      count_growing_modes(crew);
    }
  }

  /// As in `DenseSolver`; `moved(point)` is a state.
  template <class Crew, class Moved>
  KOKKOS_INLINE_FUNCTION typename L::Mask hides_growth(const Crew& crew, const Moved& moved) const {
    if (!suspect_) return false;
    L count = 0;
    crew.divide(0, points_, [&](int point) {
      const Point change = moved(point);
      for (int s = 0; s < Species; ++s)
        count += where(change[s] != 0, modes()[unknown(point, s)], 0);
    });
    crew.sum(count);
    return count > 0;
  }

  /// A singular matrix makes the solution infinite or NaN.
  template <class Crew>
  RESTAGE_HOT void solve(const Crew& crew, Point* b) {
    for (int lane = 0; lane < L::count; ++lane) {
      if (pivoting_.get(lane) != 0) solve_with_pivoting(crew, lane, b);
    }
    if constexpr (on_lanes) substitute(b);
  }

 private:
  /// A row's entries left of the diagonal, nearest first; and its diagonal with those to the right.
  using Lower = State<L, half_width>;
  using Upper = State<L, half_width + 1>;

  static constexpr std::size_t lane_bytes(int points) {
    return (sizeof(Lower) + sizeof(Upper) + sizeof(L)) * points * Species;
  }
  KOKKOS_INLINE_FUNCTION int unknowns() const { return points_ * Species; }
  KOKKOS_INLINE_FUNCTION Lower* lower() const {
    return reinterpret_cast<Lower*>(blocks_ + points_);
  }
  KOKKOS_INLINE_FUNCTION Upper* upper() const {
    return reinterpret_cast<Upper*>(lower() + unknowns());
  }
  KOKKOS_INLINE_FUNCTION L* modes() const { return reinterpret_cast<L*>(upper() + unknowns()); }

  /// A spiral is sought among the species of one point, with its neighbours moving alike.
  template <class Crew>
  KOKKOS_INLINE_FUNCTION void count_growing_modes(const Crew& crew) {
    L found = 0;
    crew.share(0, points_, [&](int point) {
      const bool moves = point >= fixed_ends<Ends> && point < points_ - fixed_ends<Ends>;
      const Blocks& blocks = blocks_[point];
      const auto entry = [&](int i, int j) {
        return moves ? weight_ * (blocks[0][i][j] + blocks[1][i][j] + blocks[2][i][j]) : L(0);
      };
      for (int s = 0; s < Species; ++s) {
        const int row = unknown(point, s);
        const L& inverse = upper()[row][0];
        L count = 0;
        if (any(inverse < 0 || inverse > 1)) {
          L borrowed = 0;
          for (int d = 1; d <= half_width && d <= row; ++d) {
            const Upper& earlier = upper()[row - d];
            borrowed += where(earlier[0] < 0, lower()[row][d - 1] * earlier[d], 0);
          }
          count = where(inverse < 0 || inverse > 1, growing_modes(1 / inverse, borrowed), 0);
        }
        modes()[row] = count = where(spirals_out(s, Species, entry), Species, count);
        found += abs(count);
      }
    });
    crew.sum(found);
    suspect_ = any(found > 0);
  }

  KOKKOS_INLINE_FUNCTION int unknown(int point, int species) const {
    if (folded) point = 2 * point < points_ ? 2 * point : 2 * (points_ - point) - 1;
    return point * Species + species;
  }
  KOKKOS_INLINE_FUNCTION int point_at(int place) const {
    if (!folded) return place;
    return place % 2 == 0 ? place / 2 : points_ - 1 - place / 2;
  }

  /// A narrow band is written out, so that its rows stay in registers.
  template <int Count, class Body>
  static KOKKOS_INLINE_FUNCTION void along_band(const Body& body) {
    if constexpr (Count <= 16) {
      static_for<Count>(body);
    } else {
      RESTAGE_EACH(k, Count, body(k))
    }
  }

  /// Calls `add(column, value)` for the entries of one row. A column may come more than once.
  template <class Add>
  KOKKOS_INLINE_FUNCTION void each_entry(int point, int species, const Add& add) const {
    add(unknown(point, species), L(1));
    if (point < fixed_ends<Ends> || point >= points_ - fixed_ends<Ends>) return;
    RESTAGE_EACH(side, 3, RESTAGE_EACH(j, Species, {
                   add(unknown(neighbour<Ends>(point, side - 1, points_), j),
                       -weight_ * blocks_[point][side][species][j]);
                 }))
  }

  /// Leaves the multipliers, and U with its diagonal inverted. Returns the lanes in which that was
  /// safe.
  KOKKOS_INLINE_FUNCTION typename L::Mask eliminate() {
    Lower* const below = lower();
    Upper* const above = upper();
    L largest = 0;
    L not_finite = 0;
    for (int place = 0; place < points_; ++place) {
      RESTAGE_EACH(species, Species, {
        const int row = place * Species + species;
        L entries[2 * half_width + 1] = {};
        each_entry(point_at(place), species, [&](int column, const L& value) {
          entries[column - row + half_width] += value;
        });
        along_band<half_width>([&](auto k) {
          const int distance = half_width - k;
          L multiplier = 0;
          if (row >= distance) {
            const Upper& pivot_row = above[row - distance];
            multiplier = entries[k] * pivot_row[0];
            along_band<half_width>(
                [&](auto j) { entries[k + j + 1] -= multiplier * pivot_row[j + 1]; });
          }
          below[row][distance - 1] = multiplier;
          // A fixed end's row has no other entries, so no multiple of it makes anything grow.
          if (row - distance >= fixed_ends<Ends> * Species) largest = max(abs(multiplier), largest);
        });
        above[row][0] = 1 / entries[half_width];
        not_finite += 0 * above[row][0];
        along_band<half_width>([&](auto j) { above[row][j + 1] = entries[half_width + 1 + j]; });
      })
    }
    return largest <= largest_safe_multiplier && is_finite(not_finite);
  }

  KOKKOS_INLINE_FUNCTION void substitute(Point* b) const {
    const Lower* const below = lower();
    const Upper* const above = upper();
    Lower recent{};  // the latest results, nearest first
    const auto less_recent = [&](L value, const L* weights) {
      along_band<half_width>(
          [&](auto k) { value -= weights[half_width - 1 - k] * recent[half_width - 1 - k]; });
      along_band<half_width - 1>(
          [&](auto k) { recent[half_width - 1 - k] = recent[half_width - 2 - k]; });
      return value;
    };
    for (int place = 0; place < points_; ++place) {
      Point& x = b[point_at(place)];
      RESTAGE_EACH(s, Species,
                   recent[0] = x[s] = less_recent(x[s], below[place * Species + s].value))
    }
    recent = {};
    for (int place = points_ - 1; place >= 0; --place) {
      Point& x = b[point_at(place)];
      RESTAGE_EACH(back, Species, {
        const int s = Species - 1 - back;
        const Upper& row = above[place * Species + s];
        recent[0] = x[s] = less_recent(x[s], row.value + 1) * row[0];
      })
    }
  }

  /// Gbtrf does not report a singular matrix, but leaves its zero pivot.
  template <class Crew>
  __attribute__((noinline)) KOKKOS_FUNCTION void solve_with_pivoting(const Crew& crew, int lane,
                                                                     Point* b) {
    using namespace KokkosBatched;
    const int n = unknowns();
    T* const storage = reinterpret_cast<T*>(reinterpret_cast<char*>(lower()) + lane_bytes(points_));
    const Borrowed<T**, Kokkos::LayoutLeft> band(storage, band_rows, n);
    const Borrowed<T*> x(storage + band.size(), n);
    const Borrowed<int*> pivots(reinterpret_cast<int*>(x.data() + n), n);

    if (factored_lane_ != lane) {
      factored_lane_ = lane;
      // Gbtrf leaves some of its fill-in rows as it finds them.
      crew.share(0, band_rows * n, [&](int i) { storage[i] = 0; });
      crew.share(0, n, [&](int i) {
        const int row = unknown(i / Species, i % Species);
        each_entry(i / Species, i % Species, [&](int column, const L& value) {
          band(2 * half_width + row - column, column) += value.get(lane);
        });
      });
      if constexpr (Crew::alone) {
        SerialGbtrf<Algo::Gbtrf::Unblocked>::invoke(band, pivots, half_width, half_width);
      } else {
        factor_band_by_team(crew, band, pivots, half_width);
      }
    }
    crew.share(0, points_, [&](int point) {
      for (int i = 0; i < Species; ++i) x(unknown(point, i)) = b[point][i].get(lane);
    });
    crew.once([&] {
      SerialGbtrs<Trans::NoTranspose, Algo::Gbtrs::Unblocked>::invoke(band, pivots, x, half_width,
                                                                      half_width);
    });
    crew.share(0, points_, [&](int point) {
      for (int i = 0; i < Species; ++i) b[point][i].set(lane, x(unknown(point, i)));
    });
  }

  Blocks* blocks_;
  int points_;
  int factored_lane_ = -1;  ///< the one whose factors Gbtrf has left
  bool suspect_ = false;    ///< whether any row may have a growing mode
  L weight_ = 0;
  L pivoting_ = 0;  ///< 1 in the lanes that go to Gbtrf
};

}  // namespace restage::detail
