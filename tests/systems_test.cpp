// Dense solves, Jacobians, absent parts and large systems.
#include <KokkosODE_Newton.hpp>
#include <catch2/catch_template_test_macros.hpp>
#include <random>
#include "../examples/chemistry.hpp"
#include "ways_in.hpp"

using namespace restage;
using namespace restage::tests;

namespace restage::tests {

/// y' = A y - cubic y^3, all of it implicit.
template <class Real, int N>
struct Linear {
  static constexpr int size = N;
  Matrix<Real, N> a;
  Real cubic;

  KOKKOS_FUNCTION State<Real, N> slow_implicit(Real /*t*/, const State<Real, N>& y) const {
    State<Real, N> slope = -cubic * (y * y * y);
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) slope[i] += a[i][j] * y[j];
    }
    return slope;
  }
};

/// Its own Jacobian is wrong by a factor, so that a test can tell whether it is used.
template <class Real>
struct OwnJacobian {
  static constexpr int size = 1;
  Real factor;

  KOKKOS_FUNCTION State<Real, 1> slow_implicit(Real /*t*/, const State<Real, 1>& y) const {
    return -y;
  }
  KOKKOS_FUNCTION Matrix<Real, 1> implicit_jacobian(Real /*t*/, const State<Real, 1>& /*y*/) const {
    return {{{{-factor}}}};
  }
};

/// A backward Euler step of size 1 from (1, 1, 1), for Kokkos Kernels' Newton solver.
struct EulerStep {
  static constexpr int neqs = 3;
  Linear<double, 3> model;

  template <class Vector>
  KOKKOS_FUNCTION void residual(const Vector& y, const Vector& f) const {
    const auto slope = model.slow_implicit(0, {y(0), y(1), y(2)});
    for (int i = 0; i < neqs; ++i) f(i) = y(i) - 1 - slope[i];
  }
  template <class Vector, class Square>
  KOKKOS_FUNCTION void jacobian(const Vector& y, const Square& matrix) const {
    for (int i = 0; i < neqs; ++i) {
      for (int j = 0; j < neqs; ++j)
        matrix(i, j) = (i == j ? 1 + 3 * model.cubic * y(i) * y(i) : 0) - model.a[i][j];
    }
  }
};

}  // namespace restage::tests

static_assert(SystemModel<Linear<float, 3>> && SystemModel<Kpr> && FieldModel<Varying>);
static_assert(!FieldModel<Kpr> && !SystemModel<Brusselator> && !SystemModel<int> &&
              !SystemModel<Part<double>>);

namespace {

using Three = Linear<double, 3>;
const Options backward_euler = {.method = "lie-trotter", .step = 1};

struct Usual {
  template <class Model>
  static Ensemble<Model> start(const std::vector<Model>& models, const Options& options) {
    return {models, options};
  }
};

struct ByTeams {
  template <class Model>
  static Ensemble<Model, Mapping::team> start(const std::vector<Model>& models, Options options) {
    options.team_size = 2;
    return {models, options};
  }
};

}  // namespace

TEMPLATE_TEST_CASE("Dense solves pivot where they must, and a singular matrix fails alone", "",
                   Usual, ByTeams) {
  std::mt19937 random(11);
  std::uniform_real_distribution<double> entry(-2, 2);
  std::vector<Three> models(200);
  for (std::size_t n = 0; n < models.size(); ++n) {
    for (auto& row : models[n].a.value) {
      for (double& value : row.value) value = entry(random);
    }
    // The first pivot of I - A is zero, or tiny.
    if (n % 3 != 0) models[n].a[0][0] = n % 3 == 1 ? 1 : 1 + 1e-14;
  }
  models[5].a[1] = {0, 1, 0};
  const auto outcomes = TestType::start(models, backward_euler).start_at(1).advance(1);
  CHECK(outcomes[5].status == Status::newton_failed);
  for (std::size_t n = 0; n < models.size(); ++n) {
    if (n == 5) continue;
    const std::vector<double>& y = outcomes[n].y;
    const auto slope = models[n].slow_implicit(0, {y[0], y[1], y[2]});
    CHECK(distance(y, {1 + slope[0], 1 + slope[1], 1 + slope[2]}) <
          1e-12 * (1 + distance(y, {0, 0, 0})));
    CHECK(outcomes[n].newton_iterations <= 4);
    if (n >= 20) continue;
    CHECK(identical(
        outcomes[n],
        TestType::start(std::vector{models[n]}, backward_euler).start_at(1).advance(1)[0]));
  }
}

TEST_CASE("A singular matrix shrinks an adaptive step") {
  // The diagonal of sr43 is 1/4.
  const Three model = {.a = {{{{1, 0, 0}}, {{0, 0, 0}}, {{0, 0, 0}}}}, .cubic = 0};
  const Outcome outcome = probe(model, {.method = "sr43", .first_step = 4}, 1, 4);
  CHECK((outcome.status == Status::ok && outcome.rejected > 0));
  CHECK(std::abs(outcome.y[0] / std::exp(4) - 1) < 1e-4);
}

TEST_CASE("Newton's method finds the root that Kokkos Kernels' does") {
  const EulerStep system = {{.a = {{{{-2, 1, 0}}, {{0.5, -1, 0.3}}, {{0, 2, -3}}}}, .cubic = 4}};
  using Vector = Kokkos::View<double*, Kokkos::HostSpace>;
  using Square = Kokkos::View<double**, Kokkos::HostSpace>;
  Square jacobian("jacobian", 3, 3);
  Square scratch("scratch", 3, 7);
  Vector y("y", 3);
  Vector residual("residual", 3);
  Vector update("update", 3);
  const Vector scale("scale", 3);
  set_all(y, 1);
  set_all(scale, 1);
  // It stops at a rate of its own, so it is asked again until nothing is left.
  for (int round = 0; round < 8; ++round) {
    KokkosODE::Experimental::Newton::Solve(system,
                                           KokkosODE::Experimental::Newton_params(50, 1e-15, 1e-15),
                                           jacobian, scratch, y, residual, update, scale);
  }
  CHECK(distance(probe(system.model, backward_euler, 1, 1).y, {y(0), y(1), y(2)}) < 1e-14);
}

TEMPLATE_TEST_CASE("A model's own Jacobian is used", "", Usual, ByTeams) {
  const std::vector<OwnJacobian<double>> models = {{1}, {1.2}};
  const auto outcomes = TestType::start(models, backward_euler).start_at(1).advance(1);
  const Outcome& right = outcomes[0];
  const Outcome& rough = outcomes[1];
  CHECK(distance(right.y, {0.5}) + distance(rough.y, {0.5}) < 1e-14);
  CHECK(rough.newton_iterations > right.newton_iterations + 5);
}

TEST_CASE("A system of 50 gives the Poisson distribution") {
  for (const char* inner : {"bogacki-shampine", "rodas4"}) {
    const Outcome outcome = Ensemble<Chain<double>>({{}}, {.inner = inner, .atol = 1e-7})
                                .fill([](int, int, int c) { return c == 0 ? 1 : 0; })
                                .advance(20)[0];
    CHECK(distance(outcome.y, poisson(20, 50)) < 2e-6);
  }
}

TEST_CASE("A team shares a system of 50, with each component's own tolerance") {
  std::vector<double> start(50);
  start[0] = 1;
  std::vector<double> atol(50, 1.0);
  atol[3] = 1e-8;
  for (const Options& options :
       {Options{.step = 0.25}, Options{.inner = "rodas4", .step = 0.25, .substeps = 1},
        Options{.method = "rodas4", .step = 0.25},
        Options{.method = "merk3", .rtol = 1e-5, .component_atol = atol}}) {
    const Outcome usual = OnLanes<Chain<double>>({{}}, options)
                              .fill([&](int, int, int c) { return start[c]; })
                              .advance(0.5)[0];
    Options team = options;
    for (const int size : {1, 2, 4}) {
      team.team_size = size;
      const Outcome shared = from_team(Chain<double>{}, team, start, 0.5);
      INFO(options.method.table().name << " " << options.inner << " " << size);
      CHECK((shared.status == Status::ok && shared.steps == usual.steps));
      CHECK(distance(shared.y, usual.y) < 1e-13);
    }
    CHECK(from_team(Chain<double>{}, team, start, 0.5, false).status == Status::invalid_input);
  }
}

TEST_CASE("Robertson's species stay non-negative and add up to 1") {
  std::vector<double> times;
  for (int k = -12; k <= 44; ++k) times.push_back(std::pow(10.0, k / 4.0));
  const Options options = {
      .inner = "rodas4", .rtol = 1e-3, .atol = 1e-4, .non_negative = {0, 1, 2}};
  const Outcome outcome = Ensemble<Robertson<double>>({{}}, options)
                              .fill([](int, int, int c) { return c == 0 ? 1 : 0; })
                              .advance(times.back(), times)[0];
  CHECK((outcome.status == Status::ok && outcome.steps < 1000));
  for (const auto& y : outcome.outputs) {
    CHECK(std::ranges::min(y) >= 0);
    CHECK(std::abs(y[0] + y[1] + y[2] - 1) < 1e-9);
  }
}
