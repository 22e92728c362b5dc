// The third way in, against the same equations as one system.
#include <catch2/matchers/catch_matchers_string.hpp>
#include "ways_in.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

constexpr int count = 19;

Outcome on_mesh(const Options& options, const SlowParts<double>& slow = slow_parts()) {
  return tests::on_mesh<Cell<double>>(count, options, slow, {1}, 1);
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
  for (const char* method :
       {"sr32", "sr43s", "merk5", "gark4", "strang-marchuk", "zonneveld", "tsitouras"}) {
    // The longer step is unstable for tsitouras in the stiffest cell.
    const double step = std::string_view(method) == "tsitouras" ? 0.03125 : 0.0625;
    const Options options = {.method = method, .step = step};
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
  CHECK(distance(on_mesh({.method = "tsitouras", .atol = 1e-6}).y, tight) < 2e-5);
  CHECK_THROWS_WITH(on_mesh({.method = "rodas4"}), Catch::Matchers::ContainsSubstring("inner"));
}

TEST_CASE("A mesh's failed implicit solve shrinks the step, or keeps the last good state") {
  const Outcome adaptive = on_mesh({.rtol = 1e-2}, slow_parts(0.01));
  CHECK((adaptive.status == Status::ok && adaptive.steps > 57));
  const Outcome fixed = on_mesh({.step = 0.1}, slow_parts(0.01));
  CHECK((fixed.status == Status::newton_failed && fixed.y == std::vector(count, 1.0)));
  CHECK_THROWS_WITH(on_mesh({}, {.slow_implicit = slow_parts().slow_implicit}),
                    Catch::Matchers::ContainsSubstring("together"));
}

TEST_CASE("Cells of 50 species give the Poisson distribution") {
  for (const char* inner : {"bogacki-shampine", "rodas4"}) {
    const Options options = {.inner = inner, .atol = 1e-7};
    const Outcome outcome =
        tests::on_mesh<ChainCell<double>>(3, options, SlowParts<double>{}, poisson(0, 50), 0.5);
    REQUIRE(outcome.status == Status::ok);
    for (int cell = 0; cell < 3; ++cell) {
      const double* const y = &outcome.y[50 * cell];
      CHECK(distance({y, y + 50}, poisson(0.5 * (cell + 1), 50)) < 2e-6);
    }
  }
}

TEST_CASE("A mesh runs backward, and its species die out") {
  const auto run = [](const Options& options, double start, double t_end) {
    return tests::on_mesh<Cell<double>>(3, options, SlowParts<double>{}, {start}, t_end);
  };
  CHECK(distance(run({.backward = true}, 1, -0.25).y, {4.0 / 3, 2, 4}) < 2e-5);
  const Outcome paired = run({.rtol = 1e-3, .atol = 1e-3, .non_negative = {0}}, 1e6, 1e11);
  CHECK((paired.status == Status::ok && paired.steps < 3000));
  for (const double y : paired.y) CHECK((y >= 0 && y < 1e-3));
}
