// Solves y = b + coupling (y[i-1] - 2 y[i] + y[i+1]) for all species and lanes at once.
// At fixed ends, b and y are 0.
#pragma once

#include <KokkosBatched_Pttrf.hpp>
#include <KokkosBatched_Pttrs.hpp>
#include <restage/kernels/batched.hpp>
#include <restage/kernels/crew.hpp>

namespace restage::detail {

/// The entries are whole states, so that the species' recurrences overlap in time.
template <class L, int Species, Boundary Ends>
class DiffusionSolver {
  using Point = State<L, Species>;
  static_assert(Ends != Boundary::periodic);

 public:
  static constexpr std::size_t workspace_bytes(int points) { return sizeof(Point) * 2 * points; }

  KOKKOS_FUNCTION DiffusionSolver(void* workspace, int points)
      : diagonal_(static_cast<Point*>(workspace)),
        off_diagonal_(diagonal_ + points),
        rows_(Ends == Boundary::fixed ? points - 2 : points) {}

  KOKKOS_INLINE_FUNCTION void solve(const Solo& /*crew*/, const Point& coupling, Point* y) {
    if (!factored_ || !same_coupling(coupling)) {
      coupling_ = coupling;
      factored_ = true;
      factor();
    }
    substitute(y);
  }

 private:
  KOKKOS_INLINE_FUNCTION bool same_coupling(const Point& coupling) const {
    for (int s = 0; s < Species; ++s) {
      if (any(!equal(coupling[s], coupling_[s]))) return false;
    }
    return true;
  }

  KOKKOS_INLINE_FUNCTION void factor() {
    Point centre;
    for (int s = 0; s < Species; ++s) centre[s] = 1 + 2 * coupling_[s];
    for (int i = 0; i < rows_; ++i) {
      diagonal_[i] = centre;
      off_diagonal_[i] = -coupling_;
    }
    // A mirrored neighbour doubles an end row's off-diagonal entry; halving the row restores
    // symmetry.
    if constexpr (Ends == Boundary::zero_flux)
      diagonal_[0] = diagonal_[rows_ - 1] = L(0.5) * centre;
    KokkosBatched::SerialPttrf<KokkosBatched::Algo::Pttrf::Unblocked>::invoke(
        Borrowed<Point*>(diagonal_, rows_), Borrowed<Point*>(off_diagonal_, rows_ - 1));
  }

  KOKKOS_INLINE_FUNCTION void substitute(Point* y) {
    using namespace KokkosBatched;
    if constexpr (Ends == Boundary::fixed) {
      ++y;
    } else {
      y[0] = L(0.5) * y[0];
      y[rows_ - 1] = L(0.5) * y[rows_ - 1];
    }
    SerialPttrs<Uplo::Lower, Algo::Pttrs::Unblocked>::invoke(
        Borrowed<Point*>(diagonal_, rows_), Borrowed<Point*>(off_diagonal_, rows_ - 1),
        Borrowed<Point*>(y, rows_));
  }

  Point* diagonal_;
  Point* off_diagonal_;
  int rows_;
  Point coupling_{};
  bool factored_ = false;
};

}  // namespace restage::detail
