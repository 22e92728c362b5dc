// A call from your own kernel: each thread drops a ball through the air, and stops at the ground.
#include <cstdio>
#include <restage/restage.hpp>

using restage::State;

template <class Real>
struct Ball {
  static constexpr int size = 2;  // height and downward speed
  Real drag;

  KOKKOS_FUNCTION State<Real, 2> fast(Real /*t*/, const State<Real, 2>& y) const {
    return {-y[1], 9.81 - drag * y[1] * y[1]};
  }
  KOKKOS_FUNCTION Real event(Real /*t*/, const State<Real, 2>& y) const { return y[0]; }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const Kokkos::DefaultExecutionSpace exec;
  const int count = 100;
  int right = 0;

  const restage::DeviceIntegrator<Ball<double>> integrator(exec, {.rtol = 1e-8});
  Kokkos::parallel_reduce(
      Kokkos::RangePolicy<restage::LaunchBounds>(exec, 0, count),
      KOKKOS_LAMBDA(int i, int& total) {
        const Ball<double> ball = {.drag = 0.001 * (i + 1)};
        State<double, 2> y = {20, 0};
        restage::Progress progress = integrator.start();
        const restage::Status status = integrator.advance(ball, y, progress, 100.0);

        const double landing =
            Kokkos::acosh(Kokkos::exp(20 * ball.drag)) / Kokkos::sqrt(9.81 * ball.drag);
        if (status == restage::Status::event && Kokkos::abs(progress.t - landing) < 1e-6) ++total;
      },
      right);

  std::printf("%d of %d balls landed on time\n", right, count);
  return right == count ? 0 : 1;
}
