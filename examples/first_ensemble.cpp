// A first ensemble: a thousand decay chains, each with its own rate.
#include <cstdio>
#include <restage/restage.hpp>

using restage::State;

template <class Real>
struct Decay {
  static constexpr int size = 2;
  Real rate, loss;

  KOKKOS_FUNCTION State<Real, 2> fast(Real /*t*/, const State<Real, 2>& y) const {
    return {-rate * y[0], rate * y[0]};
  }
  KOKKOS_FUNCTION State<Real, 2> slow_implicit(Real /*t*/, const State<Real, 2>& y) const {
    return {0, -loss * y[1]};
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const Kokkos::DefaultExecutionSpace exec;
  const int count = 1000;
  const Kokkos::View<Decay<double>*> models("models", count);
  const Kokkos::View<double**> y("y", count, 2);
  Kokkos::parallel_for(
      count, KOKKOS_LAMBDA(int i) {
        models(i) = {.rate = 10.0 + i, .loss = 1};
        y(i, 0) = 1;
      });

  restage::Integrator integrator(exec, models, {.rtol = 1e-8});
  const restage::Summary summary = integrator.advance(y, 2.0);

  const auto result = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), y);
  const double exact = 10.0 / 9 * (std::exp(-2.0) - std::exp(-20.0));
  std::printf("%d failed; the first ends at %.8f, against %.8f\n", summary.failed(), result(0, 1),
              exact);
  return summary.failed() == 0 && std::abs(result(0, 1) - exact) < 1e-7 ? 0 : 1;
}
