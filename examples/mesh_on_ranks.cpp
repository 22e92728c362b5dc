// A mesh that is spread over MPI ranks, with adaptive steps. Its cells relax towards a moving
// target at very different rates, and each is drawn to the mean of all, which the host code
// computes.
#include <mpi.h>
#include <cstdio>
#include <restage/restage.hpp>

using Slow = restage::SlowParts<double>;

constexpr int all_cells = 3;

template <class Real>
struct Relaxation {
  static constexpr int size = 1;
  Real rate;

  KOKKOS_FUNCTION restage::State<Real, 1> fast(Real t, const restage::State<Real, 1>& y) const {
    return {rate * (restage::cos(t) - y[0])};
  }
};

void draw_to_mean(MPI_Comm ranks, const Slow::ConstCells& y, const Slow::Cells& slope) {
  double sum = 0;
  Kokkos::parallel_reduce(
      y.extent(0), KOKKOS_LAMBDA(int cell, double& own) { own += y(cell, 0); }, sum);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, ranks);
  Kokkos::parallel_for(
      y.extent(0), KOKKOS_LAMBDA(int cell) { slope(cell, 0) = sum / all_cells - y(cell, 0); });
}

struct Result {
  Slow::Cells::host_mirror_type y;
  restage::Progress progress;
};

/// This rank has the cells from `first` up to `end`, and may have none.
Result simulate(MPI_Comm ranks, int first, int end) {
  const Kokkos::View<Relaxation<double>*> cells("cells", end - first);
  Kokkos::parallel_for(
      end - first, KOKKOS_LAMBDA(int cell) { cells(cell).rate = 1 << 3 * (first + cell); });
  const Slow::Cells y("y", end - first, 1);

  const Slow slow = {
      .slow_explicit = [=](double, auto stage, auto slope) { draw_to_mean(ranks, stage, slope); },
      .reduce =
          [=](std::span<double> values, restage::Reduction how) {
            MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                          how == restage::Reduction::sum ? MPI_SUM : MPI_MAX, ranks);
          }};
  restage::MeshIntegrator integrator(Kokkos::DefaultExecutionSpace(), cells, slow, {.rtol = 1e-4});
  integrator.advance(y, 1.0);

  return {Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), y), integrator.progress()};
}

bool agrees_with_one_rank() {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const int first = all_cells * rank / size;
  const int end = all_cells * (rank + 1) / size;
  const Result shared = simulate(MPI_COMM_WORLD, first, end);
  const Result alone = simulate(MPI_COMM_SELF, 0, all_cells);
  double difference = 0;
  for (int cell = first; cell < end; ++cell)
    difference += std::abs(shared.y(cell - first, 0) - alone.y(cell, 0));
  std::printf("rank %d: %d cells, %ld steps, %.1e from one rank's result\n", rank, end - first,
              static_cast<long>(shared.progress.steps), difference);
  return shared.progress.status == restage::Status::ok &&
         shared.progress.steps == alone.progress.steps && difference < 1e-10;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  Kokkos::initialize(argc, argv);
  const bool agrees = agrees_with_one_rank();
  Kokkos::finalize();
  MPI_Finalize();
  return agrees ? 0 : 1;
}
