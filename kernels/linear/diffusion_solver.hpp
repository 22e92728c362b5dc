// Replaces y by the z that solves z = y + coupling (z[i-1] - 2 z[i] + z[i+1]), in all lanes at
// once.
//
// It solves for z - y. The factors' rounding is the same in every step, and on z itself it would
// add up to a drift.
#pragma once

#include <KokkosBatched_Pttrf.hpp>
#include <restage/kernels/linear/batched.hpp>
#include <restage/kernels/model/grid.hpp>
#include <restage/kernels/numbers/crew.hpp>

namespace restage::detail {

/// The factors are Pttrf's. Pttrs would divide at every row and need two more sweeps, to form the
/// right-hand side and to add the result. Here that side is a multiple of the coupling, so the
/// multipliers alone serve. `Matrices` is 1 if all species have the same coupling.
template <class L, int Species, int Matrices, Boundary Ends>
class DiffusionSolver {
  using Point = State<L, Species>;
  using Entry = State<L, Matrices>;
  static constexpr int first = fixed_ends<Ends>;

 public:
  static constexpr std::size_t workspace_bytes(int points) { return sizeof(Entry) * points; }

  KOKKOS_FUNCTION DiffusionSolver(void* workspace, int points)
      : multipliers_(static_cast<Entry*>(workspace)), points_(points) {}

  KOKKOS_INLINE_FUNCTION void solve(const Solo& /*crew*/, const Point& coupling, Point* y,
                                    Point* scratch) {
    bool same = settled_ >= 0;
    RESTAGE_EACH(s, Matrices, same = same && !any(coupling[s] != coupling_[s]))
    if (!same) {
      RESTAGE_EACH(s, Matrices, coupling_[s] = coupling[s])
      factor();
    }
    const int points = points_;
    const int last = points - 1 - first;
    const int settled = settled_;
    const Entry* const multipliers = multipliers_;
    const auto times_multiplier = [&](int i, const Point& x) {
      return by_species(multipliers[i < settled ? i : settled], x);
    };

    // A mirrored neighbour doubles an end row's off-diagonal entry; halving the row restores
    // symmetry.
    const L end_weight = Ends == Boundary::zero_flux ? 0.5 : 1;
    Point change{};
    for (int i = first; i < last; ++i) {
      const Point side = bend<Ends>(y, i, points);
      change =
          times_multiplier(i, Ends == Boundary::zero_flux && i == 0 ? end_weight * side : side) +
          times_multiplier(i, change);
      scratch[i] = change;
    }
    change = by_species(last_multiplier_, end_weight * bend<Ends>(y, last, points) + change);
    y[last] += change;
    for (int i = last - 1; i >= first; --i) {
      change = scratch[i] + times_multiplier(i, change);
      y[i] += change;
    }
  }

 private:
  /// The pivots fall to a limit, so it goes a piece at a time and stops once they no longer change.
  KOKKOS_INLINE_FUNCTION void factor() {
    constexpr int piece = 8;
    const int last = points_ - 1 - first;
    Entry centre;
    RESTAGE_EACH(s, Matrices, centre[s] = 1 + 2 * coupling_[s])
    const Entry end = Ends == Boundary::zero_flux ? L(0.5) * centre : centre;
    Entry pivot = end;
    settled_ = first;
    for (int row = first; row < last; row += piece) {
      const int count = last - row < piece ? last - row : piece;
      Entry diagonal[piece + 1];
      Entry* const off_diagonal = multipliers_ + row;
      diagonal[0] = pivot;
      for (int i = 0; i < count; ++i) {
        diagonal[i + 1] = centre;
        off_diagonal[i] = coupling_;  // with the sign that makes the multipliers positive
      }
      KokkosBatched::SerialPttrf<KokkosBatched::Algo::Pttrf::Unblocked>::invoke(
          Borrowed<Entry*>(diagonal, count + 1), Borrowed<Entry*>(off_diagonal, count));
      pivot = diagonal[count];
      settled_ = row + count - 1;
      bool changes = false;
      RESTAGE_EACH(s, Matrices, changes = changes || any(pivot[s] != diagonal[count - 1][s]))
      if (!changes) break;
    }
    last_multiplier_ = coupling_ / (last == first ? end : end - coupling_ * multipliers_[settled_]);
  }

  Entry* multipliers_;
  int points_;
  int settled_ = -1;  ///< later rows, but for the last, have this one's multiplier
  Entry coupling_{}, last_multiplier_{};
};

}  // namespace restage::detail
