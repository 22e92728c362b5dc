// The third way in, against the same equations as one system.
#include <catch2/matchers/catch_matchers_string.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace restage::tests {

template <class Real>
struct Cell {
  static constexpr int size = 1;
  Real rate;
  KOKKOS_FUNCTION State<Real, 1> fast(Real /*t*/, const State<Real, 1>& y) const {
    return {-rate * y[0] * y[0]};
  }
};

using Slow = SlowParts<double>;

struct Affine {
  Slow::ConstCells from;
  Slow::Cells to;
  double factor, offset;
  KOKKOS_FUNCTION void operator()(int cell) const { to(cell, 0) = factor * from(cell, 0) + offset; }
};

}  // namespace restage::tests

namespace {

constexpr int count = 19;

void apply(const Slow::ConstCells& from, const Slow::Cells& to, double factor, double offset) {
  Kokkos::parallel_for(count, Affine{from, to, factor, offset});
}

/// fE = cos t and fI = -2 y. The solver refuses weights above the limit.
Slow slow_parts(double weight_limit = 1e9) {
  return {[](double t, const Slow::ConstCells& y, const Slow::Cells& slope) {
            apply(y, slope, 0, std::cos(t));
          },
          [](double /*t*/, const Slow::ConstCells& y, const Slow::Cells& slope) {
            apply(y, slope, -2, 0);
          },
          [weight_limit](double /*t*/, double weight, const Slow::Cells& y) {
            apply(y, y, 1 / (1 + 2 * weight), 0);
            return weight <= weight_limit;
          }};
}

Kokkos::View<Cell<double>*> cells() {
  std::vector<Cell<double>> values(count);
  for (int i = 0; i < count; ++i) values[i].rate = 1 + i;
  return on_device(values);
}

Outcome on_mesh(const Options& options, const Slow& slow = slow_parts()) {
  const Kokkos::View<double**, Kokkos::LayoutLeft> y("y", count, 1);
  Kokkos::deep_copy(y, 1);
  MeshIntegrator integrator(Exec(), cells(), slow, options);
  integrator.advance(y, 0.5);
  integrator.advance(y, 1);
  const auto host = on_host(y);
  return {integrator.progress(), {host.data(), host.data() + count}, {}};
}

std::vector<double> as_systems(const Options& options) {
  std::vector<Probe<double>> models(count);
  for (int i = 0; i < count; ++i)
    models[i] = {.parts = {{.quadratic = -1.0 - i}, {.wave = 1}, {.linear = -2}}};
  std::vector<double> values;
  for (const Outcome& outcome : Ensemble(models, options).start_at(1).advance(1))
    values.push_back(outcome.y[0]);
  return values;
}

}  // namespace

TEST_CASE("A mesh takes the same steps as its cells would alone") {
  for (const char* method : {"sr32", "sr43s", "merk5", "gark4", "strang-marchuk"}) {
    const Options options = {.method = method, .step = 0.0625};
    INFO(method);
    CHECK(distance(on_mesh(options).y, as_systems(options)) < 1e-13);
  }
}

TEST_CASE("A mesh meets a tolerance with each controller") {
  const std::vector<double> tight = as_systems({.rtol = 1e-11});
  for (const Controller controller : controllers) {
    CHECK(distance(on_mesh({.atol = 1e-6, .controller = controller}).y, tight) < 2e-5);
  }
  CHECK(distance(on_mesh({.inner = "rodas4", .atol = 1e-6, .stay_within_span = true}).y, tight) <
        2e-5);
}

TEST_CASE("A mesh's failed implicit solve shrinks the step, or keeps the last good state") {
  const Outcome adaptive = on_mesh({.rtol = 1e-2}, slow_parts(0.01));
  CHECK((adaptive.status == Status::ok && adaptive.steps > 57));
  const Outcome fixed = on_mesh({.step = 0.1}, slow_parts(0.01));
  CHECK((fixed.status == Status::newton_failed && fixed.y == std::vector(count, 1.0)));
  CHECK_THROWS_WITH(on_mesh({}, {.slow_implicit = slow_parts().slow_implicit}),
                    Catch::Matchers::ContainsSubstring("together"));
}
