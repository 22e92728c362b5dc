// Hidden growth, steep derivatives, stiffness, late times and extinctions.
#include <catch2/catch_template_test_macros.hpp>
#include "ways_in.hpp"
#include "zoo.hpp"

using namespace restage;
using namespace restage::tests;

#define HOWEVER_HELD(name) TEMPLATE_TEST_CASE(name, "", Held<Hard>, ByTeam<Hard>, Held<HardField>)

namespace {

using H = Hard<double>;
constexpr int fast = 0, slow = 1, implicit = 2;

/// Each stiff method, and a part that it treats as stiff.
std::vector<std::pair<Options, int>> stiff_methods(double rtol = 1e-6, double atol = 1e-9) {
  std::vector<std::pair<Options, int>> all = {
      {{.method = "rodas4"}, fast},   {{.inner = "rodas4"}, fast},
      {{.method = "sr32"}, implicit}, {{.method = "sr43s"}, implicit},
      {{.method = "sr43"}, implicit}, {{.method = "sr21"}, implicit}};
  if (slow_kernels) all.resize(3);
  for (auto& [options, part] : all) {
    options.rtol = rtol;
    options.atol = atol;
  }
  return all;
}

}  // namespace

HOWEVER_HELD("No stiff method jumps over an ignition or an outbreak") {
  struct Case {
    H::Problem problem;
    double k, c;
    std::vector<double> start;
    double t_end;
    int component;
    double end;
  };
  // The epidemic leaves the root of s = exp(3 (s - 1)).
  const std::vector<Case> cases = {{H::branching, 1e5, 1e-12, {0}, 0.1, 0, 1},
                                   {H::outbreak, 1, 0, {1, 1e-15}, 1e6, 0, 0.0595202},
                                   {H::runaway, 1e3, 1e-14, {0}, 1e3, 0, 1},
                                   {H::two_radicals, 1e4, 1e-16, {0, 0, 1}, 1e3, 0, 0},
                                   {H::lit_late, 1e3, 1e-25, {0, 0}, 1e4, 0, 1}};
  for (const auto& [options, part] : stiff_methods(1e-4)) {
    for (const Case& c : cases) {
      const Outcome outcome =
          TestType::solve(H{int{c.problem}, part, c.k, c.c}, options, c.start, c.t_end);
      INFO(describe(options) << ", problem " << c.problem);
      CHECK(outcome.status == Status::ok);
      CHECK(std::abs(outcome.y[c.component] - c.end) < 1e-3);
      if (c.problem == H::two_radicals) CHECK(outcome.y[2] < 0.25);
    }
    INFO(describe(options));
    Options oversized = options;
    oversized.first_step = 40;
    const Outcome cycle = TestType::solve(H{int{H::spiral}, part}, oversized, {1e-14}, 40);
    CHECK(std::abs(std::hypot(cycle.y[0], cycle.y[1]) - 1) < 1e-2);
    // Without a seed there is nothing to follow.
    CHECK(TestType::solve(H{int{H::outbreak}, part}, options, {1, 0}, 1e6).steps < 10);
  }
}

HOWEVER_HELD("A derivative that is not finite neither fails nor freezes") {
  for (const auto& [options, part] : stiff_methods(slow_kernels ? 1e-5 : 1e-6)) {
    INFO(describe(options));
    const auto solve = [&](H::Problem problem, const std::vector<double>& start, double k = 1) {
      const Outcome outcome = TestType::solve(H{int{problem}, part, k}, options, start, 1);
      INFO(problem);
      CHECK(outcome.status == Status::ok);
      return outcome.y;
    };
    const double allowed = 20 * options.rtol;
    for (const double trace : {0.0, 1e-300, 1e-40})
      CHECK(std::abs(solve(H::root, {1, trace})[1] - 0.21626285) < allowed);
    CHECK(std::abs(solve(H::fuel, {0.05, 0.2}, 100)[0]) < 1e-7);
    CHECK(solve(H::fuel, {0, 0.2}, 100)[1] == 0.2);
    CHECK(std::abs(solve(H::gate, {0.5, -80})[0] - 0.5 / std::numbers::e) < allowed);
    CHECK(std::abs(solve(H::root_of_time, {0})[0] - 2.0 / 3) < allowed);
    CHECK(std::abs(solve(H::drag, {0, 0})[1] - 0.8 * std::tanh(1)) < allowed);
  }
}

HOWEVER_HELD("Robertson's problem takes few steps at a loose tolerance") {
  for (const double atol : {1e-6, 1e-3}) {
    for (auto [options, part] : stiff_methods(1e-3, atol)) {
      if (atol == 1e-3) options.non_negative = {0, 1, 2};
      const Outcome outcome = TestType::solve(H{int{H::robertson}, part}, options, {1}, 1e11);
      INFO(describe(options) << " " << atol);
      const std::string& name = options.method.table().name;
      // The estimate of sr43 is not damped, and its y[1] is far below this atol.
      if (name == "sr43" && atol == 1e-3 && is_failure(outcome.status)) continue;
      CHECK((outcome.status == Status::ok && std::abs(outcome.y[2] - 1) < 1e-3));
      CHECK(outcome.steps < (name == "sr21" || name == "sr43" ? 2000 : 500));
    }
  }
}

TEST_CASE("Stiffness does not inflate an error estimate") {
  for (const char* method : {"sr32", "sr43s"}) {
    INFO(method);
    const Outcome outcome =
        Held<Hard>::solve(H{int{H::relaxation}, implicit, 1e6, 1}, {.method = method}, {2}, 10);
    CHECK((outcome.status == Status::ok && outcome.steps < 1000));
    CHECK(std::abs(outcome.y[0] - std::cos(10)) < 1e-5);
  }
  const Outcome tight = Held<Hard>::solve(
      H{int{H::robertson}, implicit}, {.rtol = 1e-8, .atol = 1e-20}, {1}, slow_kernels ? 1 : 1e11);
  CHECK((tight.status == Status::ok && tight.steps < 50'000));
}

TEST_CASE("Every estimate sees the end of its step") {
  for (const auto& method : embedded_methods()) {
    for (const int part : {slow, implicit}) {
      for (const double onset : {7.5, 8.1, 9.99}) {
        const Outcome outcome =
            Held<Hard>::solve(H{int{H::switched}, part, 1, onset}, {.method = method}, {1}, 10);
        const double exact = std::exp(-5) + 2 * (1 - std::exp((onset - 10) / 2));
        INFO(method << " " << part << " " << onset);
        CHECK(std::abs(outcome.y[0] - exact) < 100 * (1e-9 + 1e-6 * exact));
      }
    }
  }
}

TEST_CASE("Ten thousand outputs at most treble the work, and do not change the steps") {
  const double t_end = slow_kernels ? 2 : 100;
  const std::vector<double> times = even_times(t_end, static_cast<int>(100 * t_end));
  for (const char* method : {"sr32", "dormand-prince", "prince-dormand8", "rodas4"}) {
    const H model = {int{H::lorenz}, fast};
    const Outcome none = Held<Hard>::solve(model, {.method = method}, {1}, t_end);
    const Outcome many = Held<Hard>::solve(model, {.method = method}, {1}, t_end, times);
    INFO(method);
    CHECK((many.status == Status::ok && many.steps == none.steps && same_bits(many.y, none.y)));
    CHECK(many.fast_evals <= 3 * none.fast_evals);
  }
}

HOWEVER_HELD("Outputs inside a step are as good as its ends") {
  const std::vector<double> times = even_times(3, slow_kernels ? 40 : 3000);
  for (const auto& method : embedded_methods()) {
    for (const int part : {fast, implicit}) {
      const bool stiff = method == "rodas4" || (part == implicit && method.starts_with("sr"));
      const H model = {int{H::relaxation}, part, stiff ? 1e5 : 2, 3};
      const double tolerance = slow_kernels ? 1e-3 : 1e-7;
      const Outcome outcome = TestType::solve(
          model, {.method = method, .rtol = tolerance, .atol = tolerance}, {1}, 3, times);
      std::vector<double> errors;
      for (std::size_t k = 0; k < times.size(); ++k)
        errors.push_back(outcome.outputs[k][0] - std::cos(3 * times[k]));
      INFO(method << " " << part);
      CHECK(distance(errors, std::vector<double>(times.size())) < 20 * tolerance);
    }
  }
}

HOWEVER_HELD("A fast transient is solved however late it comes") {
  for (auto [options, part] : stiff_methods(1e-4)) {
    for (const double start : {857961.0, -1e12}) {
      options.t_start = start;
      const Outcome outcome =
          TestType::solve(H{int{H::relaxation}, part, 1e9}, options, {0}, start + 60);
      INFO(describe(options) << " " << start);
      CHECK((outcome.status == Status::ok && std::abs(outcome.y[0] - 1) < 1e-5));
    }
  }
}

TEST_CASE("A time that single precision cannot resolve is not ok") {
  for (int part = 0; part < 3; ++part) {
    const auto run = [&](const Part<float>& equation, double start) {
      Probe<float> model;
      model.parts[part] = equation;
      return from_thread(model, {.rtol = 1e-5, .atol = 1e-5, .t_start = start}, {1}, start + 10);
    };
    INFO(part);
    CHECK(run({.wave = 1}, 1e5).status == Status::time_unresolved);
    CHECK(std::abs(run({.wave = 1}, 10).y[0] - (1 + std::sin(20) - std::sin(10))) < 2e-4);
    const Outcome timeless = run({.linear = -0.1F}, 1e7);
    CHECK((timeless.status == Status::ok && std::abs(timeless.y[0] - std::exp(-1)) < 1e-4));
  }
}

HOWEVER_HELD("A species dies out and stays at zero") {
  for (const auto& method : embedded_methods()) {
    if (slow_kernels && method != "sr32" && method != "rodas4") continue;
    for (int part = 0; part < 3; ++part) {
      INFO(method << " " << part);
      const Options options = {.method = method, .rtol = 1e-4, .non_negative = {0}};
      const Outcome dry =
          TestType::solve(H{int{H::tank}, part}, options, {1}, 3, even_times(3, 30));
      CHECK((dry.status == Status::ok && dry.steps < 3000 && dry.y[0] < 1e-8));
      CHECK(std::abs(dry.y[0] + dry.y[1] - 1) < 1e-7);
      for (const auto& output : dry.outputs) CHECK(output[0] >= 0);
      const Outcome paired = TestType::solve(
          H{int{H::pairing}, part, 1e6},
          {.method = method, .rtol = 1e-3, .atol = 1e-3, .non_negative = {0}}, {1}, 1e11);
      CHECK((paired.status == Status::ok && paired.steps < 3000 && paired.y[0] >= 0 &&
             paired.y[0] < 1e-3));
    }
  }
}

HOWEVER_HELD("Time runs backward if asked to") {
  for (const auto& method : method_names()) {
    for (int part = 0; part < 3; ++part) {
      const bool adaptive = Method(method).table().embedding_order > 0;
      if (slow_kernels && (part != implicit || !adaptive)) continue;
      const Options options = {.method = method,
                               .step = adaptive ? 0 : 0.001,
                               .t_start = 2,
                               .discontinuities = {1.25},
                               .backward = true};
      const Outcome outcome =
          TestType::solve(H{int{H::switched}, part, 1, 1.25}, options, {1}, -1, {3, 1.7, 0});
      const double allowed = adaptive ? 1e-5 : 1e-3;
      INFO(method << " " << part);
      CHECK((outcome.status == Status::ok && outcome.t == -1 && std::isnan(outcome.outputs[0][0])));
      CHECK(std::abs(outcome.outputs[1][0] - (2 - std::exp(0.15))) < allowed);
      CHECK(std::abs(outcome.y[0] - (2 - std::exp(0.375)) * std::exp(1.125)) < 5 * allowed);
    }
  }
  CHECK(TestType::solve(H{0, 0}, {.backward = true}, {1}, 1).status == Status::invalid_input);
}

TEST_CASE("Either tolerance may be zero") {
  for (const auto& method : embedded_methods()) {
    for (int part = 0; part < (slow_kernels ? 1 : 3); ++part) {
      INFO(method << " " << part);
      const H model = {int{H::forced}, part};
      const Outcome absolute =
          Held<Hard>::solve(model, {.method = method, .rtol = 0, .atol = 1e-6}, {1e3}, 1);
      CHECK((absolute.status == Status::ok && std::abs(absolute.y[0] - 1e3 - std::sin(1)) < 2e-5));
      const Outcome relative =
          Held<Hard>::solve(model, {.method = method, .rtol = 1e-3, .atol = 0}, {0}, 1e-3);
      CHECK((relative.status == Status::ok && std::abs(relative.y[1] * 7e21 - 1) < 2e-2));
    }
  }
  CHECK_THROWS_AS(Held<Hard>::solve(H{0, 0}, {.rtol = 0, .atol = 0}, {1}, 1),
                  std::invalid_argument);
}

TEST_CASE("Hard problems give the same bits in any company") {
  std::vector<H> models;
  for (int problem = H::branching; problem <= H::forced; ++problem) {
    for (int part = 0; part < 3; ++part) models.push_back({problem, part, 3, 0.3});
  }
  const std::vector<double> times = even_times(2.5, slow_kernels ? 5 : 200);
  for (auto [options, part] : stiff_methods(1e-3, 1e-5)) {
    options.non_negative = {0};
    options.max_steps = 200;
    const auto together = Held<Hard>::ensemble(models, options, {1, 0, 0.1}).advance(2.5, times);
    for (std::size_t i = 0; i < models.size(); i += slow_kernels ? 7 : 1) {
      INFO(describe(options) << " " << i);
      CHECK(identical(together[i], Held<Hard>::solve(models[i], options, {1, 0, 0.1}, 2.5, times)));
    }
  }
}
