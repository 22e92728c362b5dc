// Boundaries and implicit parts of fields, against manufactured solutions.
#include <catch2/catch_template_test_macros.hpp>
#include <random>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace restage::tests {

/// A profile that meets the boundary condition, with its first two derivatives.
template <Boundary Ends, class Real>
KOKKOS_FUNCTION State<Real, 3> profile(const Real& x) {
  constexpr double k = (Ends == Boundary::periodic ? 2 : 1) * std::numbers::pi;
  constexpr double phase = Ends == Boundary::fixed       ? 0
                           : Ends == Boundary::zero_flux ? std::numbers::pi / 2
                                                         : 0.7;
  const auto [sine, cosine] = sin_cos(k * x + phase);
  return {sine, k * cosine, -k * k * sine};
}

/// The solution of both models is (2 + p(x) cos t, 1 + p(x) sin t).
template <Boundary Ends, class Real>
KOKKOS_FUNCTION State<Real, 2> manufactured(const Real& t, const Real& x) {
  return {2 + profile<Ends>(x)[0] * cos(t), 1 + profile<Ends>(x)[0] * sin(t)};
}

/// Symmetric and linear, with a diffusivity for each species that changes in time.
template <class Real, Boundary Ends>
struct Diffusing {
  static constexpr int species = 2;
  static constexpr Boundary boundary = Ends;

  KOKKOS_FUNCTION State<Real, 2> diffusivity(Real t) const { return {0.1, 0.2 + 0.1 * t}; }
  KOKKOS_FUNCTION State<Real, 2> slow_explicit(Real t, const Stencil<Real, 2>& y) const {
    const auto [p, slope, bend] = profile<Ends>(y.x);
    return p * State<Real, 2>{-sin(t), cos(t)} -
           diffusivity(t) * State<Real, 2>{bend * cos(t), bend * sin(t)};
  }
};

/// Unsymmetric, varying in space, nonlinear and coupled.
template <class Real, Boundary Ends>
struct Entangled {
  static constexpr int species = 2;
  static constexpr Boundary boundary = Ends;
  using Pair = State<Real, 2>;

  KOKKOS_FUNCTION static Pair terms(Real x, const Pair& y, const Pair& slope, const Pair& bend) {
    return {(0.1 + 0.05 * cos(2 * std::numbers::pi * x)) * bend[0] + 0.3 * y[1] * slope[0] -
                y[0] * y[1],
            0.05 * y[0] * bend[1] + 0.02 * bend[0] - 0.2 * slope[1]};
  }
  KOKKOS_FUNCTION Pair slow_implicit(Real /*t*/, const Stencil<Real, 2>& y) const {
    return terms(y.x, y.centre, y.gradient(), y.laplacian());
  }
  KOKKOS_FUNCTION Pair slow_explicit(Real t, const Stencil<Real, 2>& y) const {
    const auto [p, slope, bend] = profile<Ends>(y.x);
    const Pair wave = {cos(t), sin(t)};
    return p * Pair{-wave[1], wave[0]} -
           terms(y.x, manufactured<Ends>(t, y.x), slope * wave, bend * wave);
  }
};

/// y' = centre y + side (left - right), all of it implicit.
template <class Real, Boundary Ends>
struct Skewed {
  static constexpr int species = 1;
  static constexpr Boundary boundary = Ends;
  Real centre, side;

  KOKKOS_FUNCTION State<Real, 1> slow_implicit(Real /*t*/, const Stencil<Real, 1>& y) const {
    return centre * y.centre + side * (y.left - y.right);
  }
};

}  // namespace restage::tests

namespace {

template <class Model>
std::vector<double> exact_field(int points, double t) {
  std::vector<double> values;
  for (int p = 0; p < points; ++p) {
    const double x =
        static_cast<double>(p) / (Model::boundary == Boundary::periodic ? points : points - 1);
    for (const double value : manufactured<Model::boundary>(t, x).value) values.push_back(value);
  }
  return values;
}

template <class Model, class Instances = Ensemble<Model>>
Outcome run(Options options) {
  if (options.team_size == 0) options.team_size = narrow_team;
  const std::vector<double> start = exact_field<Model>(options.points, 0);
  return Instances({Model{}}, options)
      .fill([&](int, int p, int s) { return start[2 * p + s]; })
      .advance(1)[0];
}

}  // namespace

TEMPLATE_TEST_CASE("Fields converge in space and in time", "", (Diffusing<double, Boundary::fixed>),
                   (Diffusing<double, Boundary::zero_flux>),
                   (Diffusing<double, Boundary::periodic>), (Entangled<double, Boundary::fixed>),
                   (Entangled<double, Boundary::zero_flux>),
                   (Entangled<double, Boundary::periodic>)) {
  const int extra = TestType::boundary == Boundary::periodic ? 0 : 1;
  std::vector<double> errors;
  for (const int intervals : {25, 50}) {
    const Outcome outcome = run<TestType>({.rtol = 1e-7, .points = intervals + extra});
    errors.push_back(distance(outcome.y, exact_field<TestType>(intervals + extra, 1)));
  }
  CHECK(std::abs(std::log2(errors[0] / errors[1]) - 2) < 0.1);

  const Outcome tight = run<TestType>({.method = "prince-dormand8", .step = 0.002, .points = 9});
  const Outcome coarse = run<TestType>({.step = 1.0 / 128, .points = 9});
  const Outcome fine = run<TestType>({.step = 1.0 / 256, .points = 9});
  CHECK(std::abs(std::log2(distance(coarse.y, tight.y) / distance(fine.y, tight.y)) - 3) < 0.2);
  // A wrong entry in the Jacobian would slow Newton's method to a linear rate. Three iterations
  // converge, and one may be spent on factors from the stage before.
  CHECK(fine.newton_iterations <= 4 * fine.implicit_solves);
  CHECK(fine.fast_evals == 0);

  // A Rosenbrock method keeps its order only with the exact Jacobian and derivative by time.
  const auto rosenbrock_error = [&](double step) {
    return distance(run<TestType>({.method = "rodas4", .step = step, .points = 9}).y, tight.y);
  };
  CHECK(std::log2(rosenbrock_error(1.0 / 64) / rosenbrock_error(1.0 / 128)) > 3.7);
}

TEMPLATE_TEST_CASE("A team solves implicit stages as one thread does", "",
                   (Diffusing<double, Boundary::zero_flux>),
                   (Entangled<double, Boundary::periodic>)) {
  for (const int points : {3, 4, 14, 15, 16, 30, 65}) {
    const Outcome team = run<TestType, Ensemble<TestType, Mapping::team>>(
        {.step = 0.1, .points = points, .team_size = 2});
    const Outcome alone = run<TestType, OnLanes<TestType>>({.step = 0.1, .points = points});
    CHECK(distance(team.y, alone.y) < 1e-12);
    CHECK(team.newton_iterations == alone.newton_iterations);
  }
}

TEST_CASE("Band solves pivot where they must, and a singular matrix fails alone") {
  using Model = Skewed<double, Boundary::fixed>;
  constexpr int points = 12;
  std::mt19937 random(5);
  std::uniform_real_distribution<double> entry(0.5, 2);
  std::vector<Model> models(20);
  // In two of three, the diagonal of I - J is zero, or tiny.
  for (std::size_t n = 0; n < models.size(); ++n) {
    models[n] = {std::array{-entry(random), 1.0, 1 + 1e-14}[n % 3], entry(random)};
  }
  models[4].side = 0;
  const Options backward_euler = {.method = "lie-trotter", .step = 1, .points = points};
  const auto outcomes = Ensemble(models, backward_euler).start_at(1).advance(1);
  CHECK(outcomes[4].status == Status::newton_failed);
  for (std::size_t n = 0; n < models.size(); ++n) {
    if (n == 4) continue;
    const std::vector<double>& y = outcomes[n].y;
    CHECK((outcomes[n].status == Status::ok && outcomes[n].newton_iterations <= 4));
    for (int p = 1; p < points - 1; ++p) {
      CHECK(std::abs(1 + models[n].centre * y[p] + models[n].side * (y[p - 1] - y[p + 1]) - y[p]) <
            1e-13);
    }
    CHECK(identical(outcomes[n], probe(models[n], backward_euler, 1, 1)));
  }

  const auto lanes = OnLanes<Model>(models, backward_euler).start_at(1).advance(1);
  for (const int size : {1, 2, 4}) {
    Options shared = backward_euler;
    shared.team_size = size;
    const auto teams = Ensemble<Model, Mapping::team>(models, shared).start_at(1).advance(1);
    for (std::size_t n = 0; n < models.size(); ++n) {
      CHECK(teams[n].status == lanes[n].status);
      CHECK(distance(teams[n].y, lanes[n].y) < 1e-12);
      // Newton's method would mend wrong factors, but only by iterating longer.
      CHECK(teams[n].newton_iterations <= 4);
    }
  }
}

TEMPLATE_TEST_CASE("A diffusion stage meets its equation, on any grid", "", Ensemble<Brusselator>,
                   (Ensemble<Brusselator, Mapping::team>)) {
  std::vector<Brusselator> models;
  for (const double diffusion : {0.0, 1e-9, 1e-6, 1e-4, 1e-2}) {
    models.push_back({.diffusion = diffusion, .advection = 0, .reaction = 0});
  }
  const auto start = [](int /*instance*/, int p, int s) { return 2 + std::sin(p * p + s); };
  for (const int points : {3, 4, 9, 16, 17, 18, 31, 32, 33, 64, 200, 226, 227, 228, 452, 801}) {
    const Options backward_euler = {.method = "lie-trotter", .step = 1, .points = points};
    const auto outcomes = TestType(models, backward_euler).fill(start).advance(1);
    for (std::size_t n = 0; n < models.size(); ++n) {
      const std::vector<double>& y = outcomes[n].y;
      const double coupling = models[n].diffusion * (points - 1) * (points - 1);
      double residual = 0;
      for (int u = 3; u < 3 * (points - 1); ++u) {
        residual +=
            std::abs(start(0, u / 3, u % 3) + coupling * (y[u - 3] - 2 * y[u] + y[u + 3]) - y[u]);
      }
      CHECK(residual < 1e-14 * points * (1 + coupling));
      CHECK(
          identical(outcomes[n], TestType({models[n]}, backward_euler).fill(start).advance(1)[0]));
    }
  }
}
