// Events, shared data and an instance's own discontinuities.
#include <catch2/catch_template_test_macros.hpp>
#include "ways_in.hpp"
#include "zoo.hpp"

namespace restage::tests {
extern RESTAGE_THREAD_CALL(Eventful<double>);
}

using namespace restage;
using namespace restage::tests;

#define EVENT_CASE(name) \
  TEMPLATE_TEST_CASE(name, "", Held<Eventful>, ByTeam<Eventful>, Held<EventfulField>)

namespace {

using E = Eventful<double>;
using std::numbers::pi;

/// With a fixed step whose substeps are short enough.
std::vector<Options> methods(double step) {
  std::vector<Options> all = {{},
                              {.method = "dormand-prince"},
                              {.method = "sr43s", .step = step, .substeps = 100},
                              {.method = "rodas4"},
                              {.inner = "rodas4"},
                              {.method = "prince-dormand8"},
                              {.method = "merk5", .controller = Controller::h_tol},
                              {.method = "gark4", .step = step, .substeps = 100}};
  if (slow_kernels) all.resize(3);
  return all;
}

}  // namespace

EVENT_CASE("Every spike of a neuron is found") {
  const double t_end = slow_kernels ? 20 : 100;
  for (const Options& options : methods(2)) {
    auto ensemble =
        TestType::ensemble(std::vector{E{int{E::neuron}}}, options, {-65, 0.0529, 0.5961, 0.3177});
    std::vector<double> found;
    for (Outcome o; found.size() < 99 && (o = ensemble.advance(t_end)[0]).status == Status::event;)
      found.push_back(o.t);
    INFO(describe(options));
    REQUIRE(found.size() == (slow_kernels ? 4 : 14));
    CHECK(std::abs(found[0] - 1.9012896) < 1e-4);
  }
}

EVENT_CASE("A ball that its caller turns round bounces once at each landing") {
  for (const Options& options : methods(20)) {
    for (const bool on_the_floor : {false, true}) {
      auto ensemble = TestType::ensemble(std::vector{E{int{E::thrown_ball}}}, options, {50});
      INFO(describe(options) << " " << on_the_floor);
      for (const double landing : {3.1943828, 8.3053953, 12.3942054}) {
        const Outcome o = ensemble.advance(15)[0];
        CHECK((o.status == Status::event && std::abs(o.t - landing) < 1e-5));
        const std::array<double, 4> y = {on_the_floor ? 0 : o.y[0], -0.8 * o.y[1]};
        ensemble.fill([&](int, int, int i) { return y.at(i); });
      }
      const Outcome end = ensemble.advance(15)[0];
      CHECK((end.status == Status::ok && end.events == 3 && std::abs(end.y[0] - 8.494217) < 1e-3));
    }
  }
}

EVENT_CASE("A ball bounces inside the kernel, and never falls through") {
  for (const Options& options : methods(20)) {
    INFO(describe(options));
    const Outcome outcome =
        TestType::solve(E{int{E::bouncing_ball}, 0.8}, options, {50}, 15, even_times(15, 100));
    CHECK((outcome.status == Status::ok && outcome.events == 3 && outcome.event == 1));
    CHECK(std::abs(outcome.y[0] - 8.494217) < 1e-3);
    for (const auto& output : outcome.outputs) CHECK(output[0] > 0);
    for (const double floor : {0.0, 1.0, -1e3}) {
      for (const double bounce : {0.1, 0.5, 0.9}) {
        if (slow_kernels && (bounce > 0.1 || floor < 0)) continue;
        const Outcome rest =
            TestType::solve(E{int{E::bouncing_ball}, bounce, floor}, options, {floor + 4.9}, 100);
        INFO(floor << " " << bounce << " " << rest.events);
        CHECK(rest.status == Status::events_pile_up);
        CHECK(std::abs(rest.t - (1 + bounce) / (1 - bounce)) < 1e-2);
      }
    }
  }
}

EVENT_CASE("An event that is 1 or 0 is located, even without an end time") {
  for (const Options& options : methods(10)) {
    const Outcome outcome = TestType::solve(E{int{E::epidemic}}, options, {0.99, 0.01}, infinity);
    INFO(describe(options));
    CHECK((outcome.status == Status::event && outcome.rejected < 50));
    CHECK(std::abs(outcome.t - 94.80961) < 1e-2);
  }
  const E idle = {.problem = int{E::clock}, .k = 0, .stops = false};
  CHECK(TestType::solve(idle, {.max_steps = slow_kernels ? 5 : 0}, {0}, infinity).status ==
        Status::budget_spent);
  CHECK_THROWS_AS(solve(Kpr{}, {}, {infinity}), std::invalid_argument);
}

EVENT_CASE("Events have directions, and say which of them fired") {
  for (Options options : methods(1)) {
    INFO(describe(options));
    // The sine passes this level for a thirtieth of each period.
    const double level = 0.995;
    const double t_end = slow_kernels ? 4 : 20;
    const Outcome counted =
        TestType::solve(E{.problem = int{E::oscillator}, .k = pi, .level = level, .stops = false},
                        options, {0, 1}, t_end);
    CHECK(
        (counted.status == Status::ok && counted.events == t_end / 2 && counted.y[3] == t_end / 2));
    CHECK((counted.event == 2 && counted.event_bits == 4));

    auto ensemble =
        TestType::ensemble(std::vector{E{int{E::oscillator}, pi, 0.5}}, options, {0, 1});
    const Outcome up = ensemble.advance(9)[0];
    CHECK((up.event == 0 && up.event_bits == 5 && std::abs(up.t - 1.0 / 6) < 1e-5));
    const Outcome down = ensemble.advance(9)[0];
    CHECK((down.event_bits == 1 && std::abs(down.t - 5.0 / 6) < 1e-5));

    options.backward = true;
    const Outcome back =
        TestType::solve(E{int{E::oscillator}, pi, 0.5}, options, {0, 1}, -infinity);
    CHECK((back.event_bits == 5 && std::abs(back.t + 7.0 / 6) < 1e-5));

    options.backward = false;
    const Outcome cell = TestType::solve(E{int{E::leaky_cell}, 2, 1}, options, {0}, t_end);
    CHECK(cell.events == std::floor(2 * t_end / std::log(2)));
    CHECK(std::abs(cell.y[0] - 2 * (1 - std::exp(-std::fmod(2 * t_end, std::log(2))))) < 1e-3);
  }
}

EVENT_CASE("Events of the time alone are found while nothing moves") {
  for (const char* method : {"sr32", "dormand-prince"}) {
    const double t_end = slow_kernels ? 0.2 : 10;
    auto ensemble =
        TestType::ensemble(std::vector{E{int{E::clock}, 40 * pi, t_end}}, {.method = method}, {0});
    const Outcome outcome = ensemble.advance(t_end)[0];
    INFO(method);
    CHECK((outcome.status == Status::event && outcome.t == t_end && outcome.y[3] == 20 * t_end));
    CHECK(ensemble.advance(2 * t_end)[0].status == Status::ok);
  }
}

EVENT_CASE("Instances share a table, and have their own doses") {
  for (const Options& options : methods(0.7)) {
    const std::vector<E> models = {{.problem = int{E::table}},
                                   {.problem = int{E::table}, .gain = 2},
                                   {.problem = int{E::table}, .gain = 3},
                                   {int{E::infusion}, 0.7, 1e-5},
                                   {int{E::infusion}, 1.3, 0.1}};
    const auto outcomes = TestType::ensemble(models, options, {0}).advance(5);
    INFO(describe(options));
    CHECK(std::abs(outcomes[0].y[0] - 5) < 1e-9);
    CHECK(std::abs(outcomes[1].y[0] - 20) < 1e-9);
    CHECK(outcomes[2].status == Status::not_finite);
    CHECK((std::abs(outcomes[3].y[0] - 8) < 1e-5 && outcomes[3].events == 1));
    CHECK((std::abs(outcomes[4].y[0] - 4) < 1e-5 && outcomes[4].events == 1));
  }
}

TEST_CASE("A call from a kernel has the shared data too") {
  const Options options = {.shared =
                               Measurements{on_device<double>({0, 2}), on_device<double>({1, 3})}};
  const Outcome outcome =
      from_thread(E{.problem = int{E::table}, .gain = 1}, options, {0, 0, 0, 0}, 3);
  CHECK(std::abs(outcome.y[0] - 14) < 1e-9);
}

TEST_CASE("Shared data must be given, and of the model's type") {
  CHECK_THROWS_AS(Ensemble<E>({E{0}}, {}), std::invalid_argument);
  CHECK_THROWS_AS(Ensemble<E>({E{0}}, {.shared = 1.5}), std::invalid_argument);
  CHECK_THROWS_AS(solve(Kpr{}, {.shared = Measurements{}}, {1}), std::invalid_argument);
}

TEST_CASE("Events give the same bits in any company, with outputs or without") {
  std::vector<E> models;
  for (int problem = E::thrown_ball; problem <= E::infusion; ++problem) {
    for (const double k : {0.4, 0.9, 2.7}) models.push_back({problem, k, 0.25, 1, k < 1});
  }
  const std::vector<double> times = even_times(3, 17);
  for (const Options& options : methods(0.7)) {
    const auto together = Held<Eventful>::ensemble(models, options, {0.5, 1}).advance(3, times);
    for (std::size_t i = 0; i < models.size(); i += slow_kernels ? 5 : 1) {
      INFO(describe(options) << " " << i);
      CHECK(identical(together[i], Held<Eventful>::solve(models[i], options, {0.5, 1}, 3, times)));
      if (options.step == 0)
        CHECK(same_bits(together[i].y, Held<Eventful>::solve(models[i], options, {0.5, 1}, 3).y));
    }
  }
}
