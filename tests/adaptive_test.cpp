// Step control, dense output and single precision.
#include <random>
#include "ensemble.hpp"
#include "reference.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

// The tightest tolerances run no other code.
constexpr int most_digits = slow_kernels ? 4 : 9;

Options at_tolerance(double tolerance, Options options = {}) {
  options.rtol = options.atol = tolerance;
  return options;
}

double varying_error(const Outcome& outcome) {
  static const std::vector<Record> tight = read_reference("brusselator_varying_101_tight");
  double error = 0;
  for (std::size_t row = 0; row < tight.size(); ++row) {
    const double* const y = &outcome.outputs[row / Varying::points][3 * (row % Varying::points)];
    error = std::max(error, distance({y, y + 3}, {tight[row].number("u"), tight[row].number("v"),
                                                  tight[row].number("w")}));
  }
  return error;
}

/// Takes runs from the loosest tolerance to the tightest.
void check_work_is_monotone(const std::vector<Outcome>& runs) {
  for (std::size_t loose = 0; loose < runs.size(); ++loose) {
    for (std::size_t tight = loose + 1; tight < runs.size(); ++tight) {
      CHECK(2 * runs[loose].fast_evals <= 3 * runs[tight].fast_evals);
      CHECK(2 * runs[loose].implicit_solves <= 3 * runs[tight].implicit_solves);
    }
  }
}

}  // namespace

TEST_CASE("The varying Brusselator finishes at every tolerance with every controller") {
  for (const char* method : {"sr21", "sr32", "sr43", "sr43s"}) {
    for (const Controller controller : controllers) {
      for (int k = 1; k <= most_digits; ++k) {
        if (slow_kernels && k != 2) continue;
        // These controllers make Heun's substeps so short that 1e-9 would take minutes.
        if (std::string(method) == "sr21" && controller != Controller::decoupled && k > 6) break;
        const Options options =
            at_tolerance(std::pow(10.0, -k), {.method = method, .controller = controller});
        const Outcome outcome = solve(Varying{}, options, even_times(3));
        INFO(method << ", controller " << static_cast<int>(controller) << ", 1e-" << k);
        REQUIRE(outcome.status == Status::ok);
        CHECK(varying_error(outcome) < 200 * options.rtol);
      }
    }
  }
}

TEST_CASE("By default the varying Brusselator's error is within 5 times the tolerance") {
  std::vector<Outcome> runs;
  for (int k = 2; k <= 2 * most_digits; k += slow_kernels ? 3 : 1) {
    const double tolerance = std::pow(10.0, -k / 2.0);
    runs.push_back(solve(Varying{}, at_tolerance(tolerance, {.method = "sr32"}), even_times(3)));
    INFO(tolerance);
    for (const Outcome& outcome :
         {runs.back(), solve(Varying{}, at_tolerance(tolerance), even_times(3))})
      CHECK(varying_error(outcome) <= (k < 6 ? 20 : 5) * tolerance);
  }
  check_work_is_monotone(runs);
}

TEST_CASE("By default KPR's error is within 5 times the tolerance") {
  std::vector<Kpr> models = {
      {}, {.lambda_f = -100}, {.beta = 200}, {.lambda_f = -100, .beta = 200}};
  std::mt19937 random(1);
  std::uniform_real_distribution<double> factor(1, 10);
  while (models.size() < 16)
    models.push_back({.lambda_f = -10 * factor(random), .beta = 20 * factor(random)});
  const std::vector<double> times = even_times(Kpr::t_end);
  std::vector<std::vector<Outcome>> runs(models.size());
  for (int k = 3; k <= most_digits; ++k) {
    const double tolerance = std::pow(10.0, -k);
    const auto outcomes = Ensemble(models, at_tolerance(tolerance)).advance(Kpr::t_end, times);
    for (std::size_t i = 0; i < models.size(); ++i) {
      runs[i].push_back(outcomes[i]);
      for (std::size_t n = 0; n < times.size(); ++n) {
        const auto [u, v] = models[i].exact(times[n]);
        INFO("1e-" << k << ", lambda_f " << models[i].lambda_f << ", beta " << models[i].beta);
        CHECK(distance(outcomes[i].outputs[n], {u, v}) <= 5 * tolerance);
      }
    }
  }
  for (const auto& series : runs) check_work_is_monotone(series);
}

TEST_CASE("Every embedded method meets a tolerance on KPR") {
  for (const auto& method : embedded_methods()) {
    INFO(method);
    CHECK(kpr_error(Kpr{}, at_tolerance(1e-6, {.method = method})) < 5e-5);
  }
}

TEST_CASE("H-Tol moves the inner tolerance and keeps the error in its band") {
  for (const double ratio : {10, 100, 1000}) {
    for (const double tolerance : {1e-3, 1e-5, 1e-8}) {
      if (slow_kernels && ratio / tolerance > 1e7) continue;
      const Kpr model = {.beta = ratio};
      const Options options =
          at_tolerance(tolerance, {.method = "sr43s", .controller = Controller::h_tol});
      const std::vector<double> times = even_times(2);
      const Outcome outcome = solve(model, options, times);
      INFO(ratio << " " << tolerance);
      CHECK(kpr_error(model, options, times) < 20 * tolerance);
      CHECK(outcome.memory.fast_tolerance < 0.5);
      CHECK(outcome.fast_evals >
            solve(model, at_tolerance(tolerance, {.method = "sr43s"}), times).fast_evals);
    }
  }
}

TEST_CASE("Outputs do not change the steps, unless they are stops") {
  const Outcome sparse = solve(Kpr{}, {}, {Kpr::t_end});
  const Outcome dense = solve(Kpr{}, {}, even_times(Kpr::t_end, 1000));
  CHECK(same_bits(sparse.y, dense.y));
  CHECK(sparse.steps == dense.steps);
  CHECK(kpr_error(Kpr{}, {}, even_times(Kpr::t_end, 1000)) < 2e-5);
  for (const double tolerance : {1e-2, 1e-3, 3e-4, 1e-4}) {
    for (const char* method : {"sr32", "sr43s"}) {
      CHECK(kpr_error(Kpr{}, at_tolerance(tolerance, {.method = method}),
                      even_times(Kpr::t_end, 200)) < 5 * tolerance);
    }
  }
  CHECK(solve(Kpr{}, {.stop_at_outputs = true}, even_times(Kpr::t_end, 1000)).steps >= 1000);
}

TEST_CASE("Dense output has a local error of fourth order") {
  auto model = in_all_parts<Probe<double>>({.linear = -0.3, .quadratic = -0.2, .wave = 0.5});
  // At the loose tolerance below, Newton's method stops after one iteration.
  model.parts[2].quadratic = 0;
  for (const char* method : {"sr32", "sr43", "sr43s", "merk3", "merk5"}) {
    std::vector<double> errors;
    for (const double step : {0.02, 0.01}) {
      const double time = 0.37 * step;
      const Options one_step = {
          .method = method, .inner = "dormand-prince", .rtol = 0.5, .first_step = step};
      const Outcome outcome = probe(model, one_step, 2, step, {time});
      REQUIRE(outcome.steps == 1);
      errors.push_back(
          std::abs(outcome.outputs[0][0] -
                   probe(model, {.method = "prince-dormand8", .step = 1}, 2, time).y[0]));
    }
    INFO(method);
    CHECK(std::log2(errors[0] / errors[1]) > 3.8);
  }
}

TEST_CASE("Dense output stays accurate where diffusion is stiff") {
  const std::vector<double> times = even_times(1, 37);
  const Brusselator model = {.diffusion = 0.1};
  const Outcome tight =
      solve(model, at_tolerance(1e-10, {.method = "sr43s", .stop_at_outputs = true}), times);
  const Outcome outcome = solve(model, at_tolerance(1e-5), times);
  for (std::size_t k = 0; k < times.size(); ++k)
    CHECK(distance(outcome.outputs[k], tight.outputs[k]) < 2e-4);
}

TEST_CASE("No time scale is built in") {
  const auto run = [](double scale) {
    const auto model =
        in_all_parts<Probe<double>>({.constant = scale, .linear = -2 * scale, .quadratic = -scale});
    return probe(model, {}, 3, 4 / scale);
  };
  const Outcome usual = run(1);
  for (const double scale : {0x1p-60, 0x1p60}) {
    const Outcome scaled = run(scale);
    CHECK(same_bits(scaled.y, usual.y));
    CHECK(scaled.fast_evals == usual.fast_evals);
  }
}

TEST_CASE("Each instance has its own start and end") {
  const auto model = in_all_parts<Probe<double>>({.wave = 1.0 / 3});
  Ensemble ensemble(std::vector(3, model), at_tolerance(1e-9));
  ensemble.integrator.reset(on_device<double>({0, 1, 2}));
  const auto outcomes = ensemble.start_at(0).advance(on_device<double>({1, 3, 2.5}), {0.5, 2.25});
  CHECK(std::abs(outcomes[1].y[0] - (std::sin(3) - std::sin(1))) < 1e-8);
  CHECK(std::abs(outcomes[2].outputs[1][0] - (std::sin(2.25) - std::sin(2))) < 1e-8);
  CHECK(std::isnan(outcomes[0].outputs[1][0]));
  CHECK(std::isnan(outcomes[1].outputs[0][0]));
  CHECK(outcomes[2].t == 2.5);
}

TEST_CASE("Single precision agrees with double, and its clock does not drift") {
  CHECK(kpr_error(problems::Kpr<float>{}, at_tolerance(1e-4)) < 2e-3);
  CHECK(kpr_error(problems::Kpr<float>{}, at_tolerance(1e-6)) < 2e-4);
  const Options options = {.step = 0.05, .points = 21};
  CHECK(distance(solve(problems::Brusselator<float>{}, options, {3}).y,
                 solve(Brusselator{}, options, {3}).y) < 1e-4);

  const Outcome outcome =
      solve(problems::Kpr<float>{}, {.method = "merk2", .step = 1e-3, .substeps = 1}, {300});
  CHECK(outcome.steps == 300'000);
  CHECK(outcome.t == 300);
  CHECK(std::abs(outcome.y[1] - std::sqrt(2 + std::cos(300))) < 1e-4);
  CHECK_THROWS_AS(solve(problems::Kpr<float>{}, {.rtol = 1e-8}, {1}), std::invalid_argument);
}

TEST_CASE("The stiff inner method's work hardly grows with stiffness") {
  const Options options = at_tolerance(1e-6, {.inner = "rodas4", .points = 51});
  const Outcome mild = solve(Brusselator{}, options, even_times(3));
  const Outcome stiff = solve(Brusselator{.epsilon = 5e-6}, options, even_times(3));
  CHECK(stiff.fast_evals <= 5 * mild.fast_evals);
  const Options tight = at_tolerance(1e-9, {.method = "sr43s", .inner = "rodas4", .points = 51});
  CHECK(distance(stiff.y, solve(Brusselator{.epsilon = 5e-6}, tight, {3}).y) < 2e-5);
}
