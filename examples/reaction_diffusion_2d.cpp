// A host code with its own mesh: the Brusselator on a periodic square. The host code diffuses, by
// its own stencil and solver, and Restage reacts all cells and takes the slow steps.
#include <cstdio>
#include <numbers>
#include <restage/restage.hpp>

using Slow = restage::SlowParts<double>;
using Cells = Slow::Cells;

constexpr int side = 24;
constexpr int count = side * side;
constexpr double coupling = 0.002 * side * side;  // diffusivity / dx^2

template <class Real>
struct Reaction {
  static constexpr int size = 2;
  Real a = 1, b = 3;

  KOKKOS_FUNCTION restage::State<Real, 2> fast(Real /*t*/, const restage::State<Real, 2>& y) const {
    const Real exchange = y[0] * (y[0] * y[1] - b);
    return {a - y[0] + exchange, -exchange};
  }
};

KOKKOS_INLINE_FUNCTION double neighbours(const Slow::ConstCells& y, int cell, int species) {
  const int row = cell - cell % side;
  return y(row + (cell + 1) % side, species) + y(row + (cell + side - 1) % side, species) +
         y((cell + side) % count, species) + y((cell + count - side) % count, species);
}

void diffuse(double /*t*/, const Slow::ConstCells& y, const Cells& slope) {
  Kokkos::parallel_for(
      count, KOKKOS_LAMBDA(int cell) {
        for (int s = 0; s < 2; ++s)
          slope(cell, s) = coupling * (neighbours(y, cell, s) - 4 * y(cell, s));
      });
}

/// Red-black Gauss-Seidel stands in for the multigrid or Krylov solver of a real code.
bool solve_diffusion(const Cells& y, const Cells& known, double weight) {
  Kokkos::deep_copy(known, y);
  const double w = weight * coupling;
  for (int sweep = 0; sweep < 200; ++sweep) {
    double change = 0;
    Kokkos::parallel_reduce(
        count,
        KOKKOS_LAMBDA(int cell, double& sum) {
          for (int s = 0; s < 2 && (cell + cell / side) % 2 == sweep % 2; ++s) {
            const double value = (known(cell, s) + w * neighbours(y, cell, s)) / (1 + 4 * w);
            sum += Kokkos::abs(value - y(cell, s));
            y(cell, s) = value;
          }
        },
        change);
    if (sweep > 0 && change < 1e-12) return true;
  }
  return false;
}

Cells::host_mirror_type simulate(double step) {
  const Cells y("y", count, 2);
  Kokkos::parallel_for(
      count, KOKKOS_LAMBDA(int cell) {
        const int row = cell / side;
        y(cell, 0) = 1 + 0.5 * Kokkos::sin(2 * std::numbers::pi * (cell % side) / side);
        y(cell, 1) = 3 + Kokkos::cos(2 * std::numbers::pi * row / side);
      });
  const Kokkos::View<Reaction<double>*> reactions("reactions", count);
  const Cells known("known", count, 2);

  const Slow slow = {.slow_implicit = diffuse,
                     .solve_implicit = [&](double /*t*/, double weight, const Cells& stage) {
                       return solve_diffusion(stage, known, weight);
                     }};
  restage::MeshIntegrator integrator(Kokkos::DefaultExecutionSpace(), reactions, slow,
                                     {.step = step});
  const restage::Status status = integrator.advance(y, 1.0);

  if (status != restage::Status::ok) Kokkos::abort(restage::status_advice(status).data());
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), y);
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  auto coarser = simulate(1.0 / 32);
  double previous = 0;
  double rate = 0;
  for (const int steps : {64, 128}) {
    const auto y = simulate(1.0 / steps);
    double change = 0;
    for (std::size_t i = 0; i < y.size(); ++i)
      change = std::max(change, std::abs(y.data()[i] - coarser.data()[i]));
    std::printf("From %d steps to %d, the result changes by %.2e\n", steps / 2, steps, change);
    rate = std::log2(previous / change);
    previous = change;
    coarser = y;
  }
  std::printf("The order of convergence is %.2f\n", rate);
  return std::abs(rate - 3) < 0.2 ? 0 : 1;
}
