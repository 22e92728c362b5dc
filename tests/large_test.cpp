// The largest models of each mapping. The device check holds their kernels' stacks to its limit.
#include <catch2/catch_template_test_macros.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace restage::tests {

template <class Real, int N>
KOKKOS_FUNCTION Matrix<Real, N> chain_jacobian(const Real& rate) {
  Matrix<Real, N> jacobian;
  for (int k = 0; k < N * N; ++k) jacobian[k / N][k % N] = 0;
  for (int i = 0; i < N; ++i) jacobian[i][i] = -rate;
  for (int i = 1; i < N; ++i) jacobian[i][i - 1] = rate;
  return jacobian;
}

/// One Jacobian is written, which must not reach the stack, and the other automatic.
template <class Real, int N>
struct LongChain {
  static constexpr int size = N;
  Real rate = 0.5;

  KOKKOS_FUNCTION State<Real, N> fast(Real /*t*/, const State<Real, N>& y) const {
    return chain(rate, y);
  }
  KOKKOS_FUNCTION State<Real, N> slow_implicit(Real /*t*/, const State<Real, N>& y) const {
    return chain(rate, y);
  }
  KOKKOS_FUNCTION Matrix<Real, N> fast_jacobian(Real /*t*/, const State<Real, N>& /*y*/) const {
    return chain_jacobian<Real, N>(rate);
  }
};

template <class Real>
struct ChainField {
  static constexpr int species = 32, points = 3;
  static constexpr Boundary boundary = Boundary::zero_flux;
  Real rate = 1;

  KOKKOS_FUNCTION State<Real, species> fast(Real /*t*/, const State<Real, species>& y) const {
    return chain(rate, y);
  }
  KOKKOS_FUNCTION Real diffusivity(Real /*t*/) const { return 1; }
};

/// A larger one takes more than 16 kB of a GPU thread's stack.
inline constexpr int longest_chain = detail::on_host<Exec> ? detail::max_components : 128;

template <class Model, Mapping Way>
struct Mapped : Ensemble<Model, Way> {
  static constexpr int size = detail::components<Model>;
  explicit Mapped(const Options& options) : Ensemble<Model, Way>({Model{}}, options) {}
};

}  // namespace restage::tests

TEMPLATE_TEST_CASE("The largest models give the Poisson distribution", "",
                   (Mapped<LongChain<double, detail::largest_system_of_a_thread>, Mapping::thread>),
                   (Mapped<LongChain<double, longest_chain>, Mapping::team>),
                   (Mapped<ChainField<double>, Mapping::team>)) {
  for (const Options& options : {Options{.step = 0.02}, Options{.method = "rodas4", .step = 0.02},
                                 Options{.inner = "rodas4", .step = 0.02, .substeps = 1}}) {
    const Outcome outcome =
        TestType(options).fill([](int, int, int c) { return c == 0 ? 1 : 0; }).advance(0.04)[0];
    INFO(options.method.table().name << " " << options.inner);
    CHECK(outcome.status == Status::ok);
    CHECK(distance(poisson(0.04, TestType::size), outcome.y) < 1e-7);
  }
}
