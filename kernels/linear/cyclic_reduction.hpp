// The problem of diffusion_solver.hpp, solved by a whole team.
#pragma once

#include <restage/kernels/model/grid.hpp>

namespace restage::detail {

/// Parallel cyclic reduction. Pttrs would keep one thread busy for 2n dependent steps while its
/// team waits; this keeps all of them busy for log2(n) rounds. The matrix is diagonally dominant,
/// so it needs no pivoting.
template <class L, int Species, Boundary Ends>
class CyclicReduction {
  using Point = State<L, Species>;

  /// left y[i - stride] + y[i] + right y[i + stride] = value
  struct Equation {
    Point left, right, value;
  };

 public:
  static constexpr std::size_t workspace_bytes(int points) { return sizeof(Equation) * 2 * points; }

  KOKKOS_FUNCTION CyclicReduction(void* workspace, int points)
      : equations_(static_cast<Equation*>(workspace)), points_(points) {}

  template <class Crew>
  KOKKOS_INLINE_FUNCTION void solve(const Crew& crew, const Point& coupling, Point* y,
                                    Point* /*scratch*/) {
    Point one;
    RESTAGE_EACH(s, Species, one[s] = 1)
    const Point side = -coupling / (one + L(2) * coupling);
    const int last = points_ - 1;
    Equation* from = equations_;
    Equation* to = equations_ + points_;
    crew.share(0, points_, [&](int i) {
      const bool moves = i >= fixed_ends<Ends> && i <= last - fixed_ends<Ends>;
      const Point value = moves ? -side * bend<Ends>(y, i, points_) : Point{};
      if (i > 0 && i < last) {
        from[i] = {side, side, value};
      } else if (!moves) {
        from[i] = {Point{}, Point{}, Point{}};
      } else {
        from[i] = {L(i == 0 ? 0 : 2) * side, L(i == 0 ? 2 : 0) * side, value};
      }
    });
    for (int stride = 1; stride < points_; stride *= 2) {
      crew.share(0, points_, [&](int i) {
        // Where a neighbour is missing its coefficient is zero, so any equation can stand in.
        const Equation own = from[i];
        const Equation& below = from[i >= stride ? i - stride : 0];
        const Equation& above = from[i + stride <= last ? i + stride : last];
        const Point pivot = one / (one - own.left * below.right - own.right * above.left);
        to[i] = {-(own.left * below.left) * pivot, -(own.right * above.right) * pivot,
                 (own.value - own.left * below.value - own.right * above.value) * pivot};
      });
      Equation* const spent = from;
      from = to;
      to = spent;
    }
    crew.share(fixed_ends<Ends>, points_ - fixed_ends<Ends>, [&](int i) { y[i] += from[i].value; });
  }

 private:
  Equation* equations_;
  int points_;
};

}  // namespace restage::detail
