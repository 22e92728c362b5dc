// Every option acts through every way in, and misuse is refused.
#include <catch2/matchers/catch_matchers_string.hpp>
#include <functional>
#include "ways_in.hpp"

using namespace restage;
using namespace restage::tests;
using Catch::Matchers::ContainsSubstring;

namespace {

using Model = Probe<double>;

Outcome from_batch(const Options& options) {
  return probe(in_all_parts<Model>(decay), options, 1, 1);
}

Outcome from_second_call(const Options& options) {
  Ensemble ensemble(std::vector{in_all_parts<Model>(decay)}, options);
  ensemble.start_at(1).advance(options.t_start);
  return ensemble.advance(1)[0];
}

Outcome by_thread(const Options& options) {
  return from_thread(in_all_parts<Model>(decay), options, {1}, 1);
}

Outcome by_team(const Options& given) {
  Options options = given;
  options.points = 5;
  options.team_size = options.vector_length = 2;
  return from_team(in_all_parts<ProbeField<double>>(decay), options, std::vector(5, 1.0), 1);
}

}  // namespace

TEST_CASE("Each option acts through each entry point") {
  for (const auto run : {from_batch, from_second_call, by_thread, by_team}) {
    const Outcome usual = run({});
    REQUIRE(usual.status == Status::ok);
    CHECK(std::abs(usual.y[0] - from_batch({.rtol = 1e-11}).y[0]) < 5e-6);
    // sr32 takes 7 + 8 + 12 + 10 substeps of three evaluations at M = 10, and 3 + 4 + 5 + 4 at M
    // = 4.
    CHECK(run({.step = 0.25}).fast_evals == 4 * 37 * 3);
    CHECK(run({.step = 0.25, .substeps = 4}).fast_evals == 4 * 16 * 3);
    CHECK(run({.inner = "heun", .step = 0.25}).fast_evals == 4 * 37 * 2);
    CHECK(run({.method = "sr21", .step = 0.25}).implicit_solves == 4 * 3);
    CHECK(run({.method = "merk4", .step = 1, .substeps = 6}).fast_evals == 17 * 4);
    CHECK(run({.rtol = 1e-8}).steps > usual.steps);
    CHECK(run({.atol = 1e-3}).steps < usual.steps);
    CHECK(run({.component_atol = {1e-3}}).steps == run({.atol = 1e-3}).steps);
    CHECK(run({.inner = "heun", .controller = Controller::h_tol}).fast_evals >
          run({.inner = "heun"}).fast_evals);
    CHECK(run({.controller = Controller::constant_constant}).memory.substeps != 10);
    CHECK(run({.first_step = 1e-5, .max_steps = 1}).t == 1e-5);
    CHECK(run({.min_step = 0.5}).status == Status::step_too_small);
    CHECK(run({.rtol = 1e-2, .max_step = 0.01}).steps >= 100);
    CHECK(run({.max_steps = 3}).steps == 3);
    CHECK(run({.max_fast_evals = 100}).status == Status::budget_spent);
    CHECK(run({.step = 0.25, .t_start = 0.5}).steps == 2);
    CHECK(run({.step = 1, .stops = {0.7, 0.2}}).steps == 3);
    CHECK(run({.step = 1, .discontinuities = {0.5}}).implicit_solves == 7 + 4);
    CHECK(run({.step = 0.5, .stay_within_span = true}).implicit_solves == 4 + 7);
  }
}

TEST_CASE("Every thread of a team hears of a failure") {
  const int size = detail::on_host<Exec> ? 4 : 64;
  const Part<double> broken = {.constant = tests::nan};
  CHECK(from_team(in_all_parts<Model>(broken), {.team_size = size}, {1}, 1).status ==
        Status::not_finite);
  CHECK(from_team(in_all_parts<ProbeField<double>>(broken), {.points = 3, .team_size = size},
                  {1, 1, 1}, 1)
            .status == Status::not_finite);
}

TEST_CASE("A second call keeps the steps and takes new states and parameters") {
  Ensemble ensemble(std::vector{in_all_parts<Model>({.linear = -1})}, {.rtol = 1e-8});
  const Outcome first = ensemble.start_at(1).advance(1)[0];
  set_all(ensemble.models, in_all_parts<Model>({.linear = -0.5}));
  const Outcome second = ensemble.start_at(2).advance(1 + first.step)[0];
  CHECK(second.steps == first.steps + 1);
  CHECK(std::abs(second.y[0] - 2 * std::exp(-1.5 * first.step)) < 1e-8);
}

TEST_CASE("An instance that spent its budget goes on in the next call") {
  Ensemble ensemble(std::vector{in_all_parts<Model>(decay)}, {.step = 0.125, .max_steps = 5});
  CHECK(ensemble.start_at(1).advance(1)[0].status == Status::budget_spent);
  CHECK(identical(ensemble.advance(1)[0], from_batch({.step = 0.125})));
}

TEST_CASE("Bad options are refused by name") {
  const std::vector<std::pair<Options, std::string>> cases = {
      {{.inner = "huen"}, "did you mean 'heun'"},
      {{.method = "gark3b"}, "choose one of sr21, sr32"},
      {{.method = "heun", .inner = "heun"}, "single-rate"},
      {{.step = -1}, "step must"},
      {{.substeps = 0}, "substeps"},
      {{.rtol = 1e-16}, "beyond double"},
      {{.rtol = tests::nan}, "rtol"},
      {{.atol = -1}, "atol"},
      {{.rtol = 0, .atol = 0}, "both 0"},
      {{.component_atol = {1, 1}}, "has 2 values"},
      {{.min_step = 2, .max_step = 1}, "exceeds max_step"},
      {{.step = 1, .max_step = 2}, "adaptive"},
      {{.max_steps = -1}, "max_steps"},
      {{.stops = {tests::nan}}, "stops"},
      {{.non_negative = {1}}, "component 1"},
      {{.points = 5}, "for fields"},
      {{.team_size = 2}, "team_size"},
      {{.vector_length = 2}, "vector_length is 2"},
      {{.vector_length = 3}, "power of two"}};
  for (const auto& bad : cases)
    CHECK_THROWS_WITH(from_batch(bad.first), ContainsSubstring(bad.second));
  CHECK_THROWS_WITH(Method("sr23"), ContainsSubstring("did you mean"));
  CHECK_THROWS_WITH(solve(Brusselator{}, {.points = 2}, {1}), ContainsSubstring("points"));
}

TEST_CASE("Wrong extents and times are refused before any state changes") {
  Integrator integrator(Exec(), Kokkos::View<Kpr*>("models", 3));
  const Kokkos::View<double**> y("y", 3, 2);
  set_all(y, 1.5);
  const std::vector<double> times = {0.5, 1};
  CHECK_THROWS_WITH(integrator.advance(Kokkos::View<double**>("y", 4, 2), 1),
                    ContainsSubstring("instances, 3"));
  CHECK_THROWS_WITH(integrator.advance(Kokkos::View<double**>("y", 3, 3), 1),
                    ContainsSubstring("components, 2"));
  CHECK_THROWS_WITH(integrator.advance(y, 1, times, Kokkos::View<double***>("out", 3, 1, 2)),
                    ContainsSubstring("output times, 2"));
  CHECK_THROWS_WITH(integrator.advance(y, on_device<double>({1})), ContainsSubstring("t_end"));
  CHECK_THROWS_WITH(integrator.advance(y, tests::nan), ContainsSubstring("finite"));
  CHECK((on_host(y)(2, 1) == 1.5 && on_host(integrator.progress())(0).steps == 0));

  const Outcome outcome = from_thread(Model{}, {}, {1, 1}, 1);
  CHECK((outcome.status == Status::invalid_input && outcome.y[0] == 1));
}

/// A memory space that no execution space can reach, as a GPU's is from the host.
struct Elsewhere : Kokkos::HostSpace {
  using memory_space = Elsewhere;
  using device_type = Kokkos::Device<execution_space, Elsewhere>;
  static constexpr const char* name() { return "Elsewhere"; }
};

TEST_CASE("Memory that the execution space cannot reach is refused") {
  Integrator integrator(Exec(), Kokkos::View<Kpr*>("models", 1));
  std::array<double, 2> values = {2, 1};
  const Kokkos::View<double**, Elsewhere, Kokkos::MemoryTraits<Kokkos::Unmanaged>> y(values.data(),
                                                                                     1, 2);
  CHECK_THROWS_WITH(integrator.advance(y, 1), ContainsSubstring("Elsewhere memory"));
  CHECK(values[0] == 2);
}
