// KokkosBatched's solves against those of our own that stand beside them, on the same equations.
#include <KokkosBatched_Pttrs.hpp>
#include <restage/kernels/linear/band_solver.hpp>
#include <restage/kernels/linear/diffusion_solver.hpp>
#include "workload.hpp"

namespace restage::bench {
namespace {

using namespace detail;
using Wide = Lanes<double, native_width<double>>;
constexpr int points = 201;
constexpr int solves = 500;
constexpr double coupling = 5;

template <class L>
std::vector<State<L, 3>> wavy() {
  std::vector<State<L, 3>> y(points);
  for (int p = 0; p < points; ++p) y[p] = {2 + std::sin(p), 2 + std::cos(p), 2 + std::sin(2 * p)};
  return y;
}

/// Seconds for each instance, and one value of the result.
struct Timing {
  double seconds, value;
};

template <class L, class Solve>
Timing time_solves(const Solve& solve) {
  const auto start = wavy<L>();
  auto y = start;
  const Stopwatch stopwatch;
  for (int n = 0; n < solves; ++n) {
    y = start;
    solve(y.data());
    benchmark::ClobberMemory();
  }
  return {stopwatch.seconds() / L::count, y[points / 2][1].get(0)};
}

Timing by_pttrs() {
  using KokkosBatched::Algo, KokkosBatched::SerialPttrf, KokkosBatched::SerialPttrs;
  using Point = State<Wide, 3>;
  constexpr int rows = points - 2;
  const Point one = {1, 1, 1};
  std::vector<Point> diagonal(rows, (1 + 2 * coupling) * one);
  std::vector<Point> off_diagonal(rows - 1, -coupling * one);
  std::vector<Point> change(rows);
  const Borrowed<Point*> d(diagonal.data(), rows);
  const Borrowed<Point*> e(off_diagonal.data(), rows - 1);
  SerialPttrf<Algo::Pttrf::Unblocked>::invoke(d, e);
  return time_solves<Wide>([&](Point* y) {
    for (int i = 0; i < rows; ++i) change[i] = coupling * bend<Boundary::fixed>(y, i + 1, points);
    SerialPttrs<KokkosBatched::Uplo::Lower, Algo::Pttrs::Unblocked>::invoke(
        d, e, Borrowed<Point*>(change.data(), rows));
    for (int i = 0; i < rows; ++i) y[i + 1] += change[i];
  });
}

Timing by_two_sweeps() {
  std::vector<Wide> workspace(points);
  auto scratch = wavy<Wide>();
  DiffusionSolver<Wide, 3, 1, Boundary::fixed> solver(workspace.data(), points);
  return time_solves<Wide>([&](State<Wide, 3>* y) {
    solver.solve({}, {coupling, coupling, coupling}, y, scratch.data());
  });
}

/// One lane goes to Gbtrf and Gbtrs.
template <class L>
Timing by_band() {
  using Solver = BandSolver<L, 3, Boundary::fixed>;
  std::vector<L> workspace(Solver::workspace_bytes(points) / sizeof(L) + 1);
  Solver solver(workspace.data(), points);
  for (int p = 0; p < points; ++p) {
    for (int k = 0; k < 27; ++k) solver.jacobian(p)[k / 9][k / 3 % 3][k % 3] = std::sin(k + p) / 10;
  }
  return time_solves<L>([&](State<L, 3>* b) {
    solver.factor(Solo{}, 1, L(1) > 0, false);
    solver.solve(Solo{}, b);
  });
}

void add_pair(const std::string& name, Timing (*batched)(), Timing (*own)()) {
  add(name, 5, [=](benchmark::State& state) {
    compare(state, [&] { return batched().seconds; }, [&] { return own().seconds; });
    if (!(std::abs(batched().value - own().value) < 1e-12))
      state.SkipWithError("the solutions differ");
  });
}

}  // namespace

void add_solvers() {
  add_pair("pttrs_over_two_sweeps", by_pttrs, by_two_sweeps);
  add_pair("gbtrf_over_elimination_on_lanes", by_band<Lanes<double>>, by_band<Wide>);
}

}  // namespace restage::bench
