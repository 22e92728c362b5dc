// Faults that users of other integrators have met, for both shapes of model.
#include <catch2/catch_template_test_macros.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

#define FOR_BOTH_SHAPES(name) TEMPLATE_TEST_CASE(name, "", Probe<double>, ProbeField<double>)

namespace {

/// Each family at fixed steps, and each controller.
std::vector<Options> families() {
  return {{.step = 0.05},
          {.method = "merk4", .step = 0.05},
          {.method = "gark3b", .step = 0.05},
          {.method = "strang-marchuk", .step = 0.05},
          {},
          {.inner = "rodas4"},
          {.method = "merk5", .controller = Controller::h_tol},
          {.method = "sr43s", .controller = Controller::constant_constant},
          {.method = "dormand-prince"}};
}

}  // namespace

FOR_BOTH_SHAPES("The last step ends on the end time") {
  const auto model = in_all_parts<TestType>({.constant = 1.0 / 3});
  for (const auto& method : method_names()) {
    INFO(method);
    const Outcome fixed = probe(model, {.method = method, .step = 0.3}, 0, 1);
    CHECK((fixed.t == 1 && fixed.steps == 4));
    CHECK(std::abs(fixed.y[0] - 1) < 1e-14);
  }
  for (const auto& method : embedded_methods()) {
    const Outcome adaptive = probe(model, {.method = method, .first_step = 0.1}, 0, 0.01);
    CHECK(adaptive.t == 0.01);
    CHECK(std::abs(adaptive.y[0] - 0.01) < 1e-16);
  }
}

FOR_BOTH_SHAPES("An instance that blows up or crawls stops nobody") {
  for (int part = 0; part < 3; ++part) {
    std::vector models(65, in_all_parts<TestType>(decay));
    const Options options = {.method = "sr32", .max_steps = 3000, .team_size = narrow_team};
    const auto clean = Ensemble(models, options).start_at(1).advance(2, {0.5, 1.5});
    models[7] = in_one_part<TestType>(part, {.quadratic = 1});
    models[40] = in_one_part<TestType>(1, {.linear = -1e5, .wave = 1e5});
    Ensemble ensemble(models, options);
    const auto outcomes = ensemble.start_at(1).advance(2, {0.5, 1.5});
    CHECK(ensemble.summary.failed() == 2);
    CHECK(is_failure(outcomes[7].status));
    CHECK(std::abs(outcomes[7].t - 1) < 1e-3);
    CHECK((outcomes[7].y[0] > 1e3 && std::isfinite(outcomes[7].y[0])));
    CHECK(std::abs(outcomes[7].outputs[0][0] - 2) < 1e-4);
    CHECK(std::isnan(outcomes[7].outputs[1][0]));
    CHECK((outcomes[40].status == Status::budget_spent && outcomes[40].steps == 3000));
    CHECK(std::abs(outcomes[40].y[0] - std::cos(outcomes[40].t)) < 1e-4);
    for (int i = 0; i < 65; ++i) CHECK(identical(outcomes[i], clean[i]) == (i != 7 && i != 40));
  }
}

FOR_BOTH_SHAPES("A value that is not finite fails its instance alone") {
  for (const Options& options : families()) {
    const std::vector models(3, in_all_parts<TestType>(decay));
    const auto clean = Ensemble(models, options).start_at(1).advance(0.2);
    for (const double poison : {tests::nan, infinity}) {
      for (int place = 0; place < 5; ++place) {
        std::vector<TestType> poisoned = models;
        if (place < 3) poisoned[1].parts[place].constant = poison;
        if (place == 3) poisoned[1].parts[0].linear = poison;
        const auto start = [&](int i, int, int) { return place == 4 && i == 1 ? poison : 1; };
        const auto outcomes = Ensemble(poisoned, options).fill(start).advance(0.2);
        INFO(options.method.table().name << " " << poison << " " << place);
        CHECK((is_failure(outcomes[1].status) && outcomes[1].t == 0));
        CHECK((identical(outcomes[0], clean[0]) && identical(outcomes[2], clean[2])));
      }
    }
  }
}

FOR_BOTH_SHAPES("The model sees only the documented times") {
  for (const auto& span : {std::pair(0.0, 1e-4), std::pair(1.0, 2.0)}) {
    for (Options options : families()) {
      const auto [start, end] = span;
      const auto keeps_within = [&, start = start, end = end](double latest) {
        Part<double> guarded = decay;
        guarded.earliest = start;
        guarded.latest = latest;
        return identical(probe(in_all_parts<TestType>(guarded), options, 1, end),
                         probe(in_all_parts<TestType>(decay), options, 1, end));
      };
      options.t_start = start;
      INFO(options.method.table().name << " " << options.step << " " << start);
      const bool is_sr32 = options.method.table().name == "sr32" && !detail::leaves_choice(options);
      CHECK(keeps_within(end) == !is_sr32);
      CHECK(keeps_within(end + (end - start) * 2.0001 / 15));
      options.stay_within_span = true;
      CHECK(keeps_within(end));
    }
  }
}

FOR_BOTH_SHAPES("Outputs at the start, repeated and in an empty span are all written") {
  for (const Options& options : families()) {
    const auto outcomes = Ensemble(std::vector(2, in_all_parts<TestType>(decay)), options)
                              .start_at(3)
                              .advance(on_device<double>({1, 0}), {0, 0, 0.33, 0.33, 1});
    for (const Outcome& outcome : outcomes) {
      CHECK((outcome.status == Status::ok && outcome.outputs[0][0] == 3 &&
             outcome.outputs[1][0] == 3));
    }
    CHECK((outcomes[0].outputs[2][0] > 0 && outcomes[0].outputs[2] == outcomes[0].outputs[3]));
    CHECK(outcomes[0].outputs[4] == outcomes[0].y);
    CHECK((outcomes[1].steps == 0 && std::isnan(outcomes[1].outputs[4][0])));
  }
}

FOR_BOTH_SHAPES("Going backward is an error and never a success") {
  const auto model = in_one_part<TestType>(0, {.wave = 1});
  const Outcome outcome = probe(model, {.t_start = 1}, 5, 0);
  CHECK((outcome.status == Status::invalid_input && outcome.t == 1 && outcome.y[0] == 5));
  CHECK_THROWS_AS(probe(model, {.t_start = 1}, 5, 0, {0.8, 0.6, 0.4, 0.2, 0}),
                  std::invalid_argument);
}

FOR_BOTH_SHAPES("A jump in the forcing costs a bounded number of steps") {
  for (int part = 0; part < 3; ++part) {
    for (const double jump_time : {0.0, 7.5, 1000.0}) {
      for (const bool declared : {true, false}) {
        const double end = jump_time == 1000 ? 1000 : 10;
        const auto model =
            in_one_part<TestType>(part, {.linear = -1, .jump = 1, .jump_time = jump_time});
        Options options = {.atol = 1e-6};
        if (declared) options.discontinuities = {jump_time};
        const Outcome outcome = probe(model, options, 0, end, even_times(end));
        INFO(part << " " << jump_time << " " << declared);
        CHECK((outcome.status == Status::ok && outcome.steps + outcome.rejected < 500));
        for (int k = 0; k < 10; ++k) {
          const double exact = 1 - std::exp(-std::max(end * (k + 1) / 10 - jump_time, 0.0));
          CHECK(std::abs(outcome.outputs[k][0] - exact) < 2e-5);
        }
        if (declared && jump_time == 1000) CHECK(outcome.y[0] == 0);
      }
    }
  }
}

FOR_BOTH_SHAPES("Rounding in the clock cannot cause an endless loop") {
  for (const int part : {0, 1}) {
    const auto model = in_one_part<TestType>(part, {.linear = -1e12});
    const Outcome outcome = probe(model,
                                  {.method = "sr32",
                                   .max_steps = 1000,
                                   .max_fast_evals = 5000,
                                   .t_start = 1e8,
                                   .team_size = narrow_team},
                                  1, 1e8 + 1);
    CHECK((outcome.status == Status::budget_spent && outcome.t < 1e8 + 1e-6));
    CHECK(std::abs(outcome.y[0] - std::exp(-1e12 * (outcome.t - 1e8 + outcome.memory.t_low))) <
          1e-5);
    CHECK(outcome.y[0] < 0.5);
  }
  const auto model = in_one_part<TestType>(1, {.linear = -100});
  for (const double end : {967.34, 967.44, 970.0}) {
    const Outcome outcome = probe(model, {.min_step = 0.2, .t_start = 967.14}, 1, end);
    CHECK((outcome.status == Status::step_too_small && outcome.rejected < 5));
  }
  CHECK(probe(model, {.step = 1e-9, .t_start = 1e8}, 1, 1e8 + 1).status == Status::step_too_small);
}

TEST_CASE("Padding lanes touch no memory, counter or status") {
  constexpr int width = Integrator<Probe<double>>::lanes;
  const auto model = in_all_parts<Probe<double>>({.linear = -1, .divisor = 2});
  const Outcome alone = probe(model, {}, 1, 1);
  for (const int count :
       {0, 1, width - 1, width, width + 1, 2 * width - 1, 2 * width + 3, 4 * width + 1}) {
    const Kokkos::View<double**> guarded("guarded", count + 2, 3);
    const auto start = on_host(guarded);
    std::fill_n(start.data(), start.span(), -5);
    for (int i = 1; i <= count; ++i) start(i, 1) = 1;
    copy_span(guarded, start);
    const auto y = Kokkos::subview(guarded, std::pair(1, count + 1), std::pair(1, 2));
    Integrator integrator(Exec(), on_device(std::vector(count, model)));
    CHECK(integrator.advance(y, 1).count(Status::ok) == count);
    const auto values = on_host(guarded);
    const auto progress = on_host(integrator.progress());
    for (int i = 0; i < count + 2; ++i) {
      for (int j = 0; j < 3; ++j)
        CHECK(values(i, j) == (i >= 1 && i <= count && j == 1 ? alone.y[0] : -5));
      if (i < count) CHECK(progress(i).fast_evals == alone.fast_evals);
    }
  }
}

FOR_BOTH_SHAPES("What a failed solve leaves in the workspace changes nothing") {
  for (const auto& method : method_names()) {
    const bool adaptive = Method(method).table().embedding_order > 0;
    const Options options = {.method = method,
                             .step = adaptive ? 0 : 0.1,
                             .rtol = 1e-4,
                             .first_step = adaptive ? 0.1 : 0};
    const auto model = in_all_parts<TestType>(decay);
    Ensemble ensemble(std::vector{in_all_parts<TestType>({.divisor = 0})}, options);
    CHECK(is_failure(ensemble.start_at(1).advance(1)[0].status));
    set_all(ensemble.models, model);
    ensemble.integrator.reset(0);
    INFO(method);
    CHECK(identical(ensemble.advance(1, {0.45})[0], probe(model, options, 1, 1, {0.45})));
  }
}

FOR_BOTH_SHAPES("A failed fast solve never reaches the result") {
  // Only the middle stage of sr32, with c = 17/15, reaches the times at which this is NaN.
  const auto model = in_one_part<TestType>(0, {.linear = -1, .latest = 1.1});
  const Outcome adaptive = probe(model, {.method = "sr32", .first_step = 1}, 1, 1);
  CHECK((adaptive.status == Status::ok && adaptive.rejected == 1));
  CHECK(std::abs(adaptive.y[0] - std::exp(-1)) < 1e-6);
  const Outcome fixed = probe(model, {.step = 0.55}, 1, 1.1);
  CHECK((fixed.status == Status::not_finite && fixed.t == 0.55));
  CHECK(fixed.y == probe(model, {.step = 0.55}, 1, 0.55).y);
}

FOR_BOTH_SHAPES("A Newton iteration without a root fails, or shrinks the step") {
  const auto model = in_one_part<TestType>(2, {.quadratic = 1});
  const Outcome fixed = probe(model, {.method = "lie-trotter", .step = 0.5}, 1, 0.5);
  CHECK((fixed.status == Status::newton_failed && fixed.y[0] == 1));
  const Outcome adaptive = probe(model, {.first_step = 0.9}, 1, 0.9);
  CHECK((adaptive.rejected > 0 && std::abs(adaptive.y[0] - 10) < 1e-3));
}

FOR_BOTH_SHAPES("An oversized first step is rejected, whichever part moves") {
  for (const auto& method : embedded_methods()) {
    for (int part = 0; part < 3; ++part) {
      const auto model = in_one_part<TestType>(part, {.quadratic = -1});
      const Outcome outcome = probe(
          model, {.method = method, .rtol = 1e-7, .first_step = 1, .team_size = narrow_team}, 1, 1);
      INFO(method << " " << part);
      // The fast part alone is the inner method's to control, and the slow step is then exact.
      if (part > 0) CHECK(outcome.rejected > 0);
      CHECK(std::abs(outcome.y[0] - 0.5) < 2e-6);
    }
  }
}

TEST_CASE("Each error estimate falls at its stated order") {
  for (const auto& method : embedded_methods()) {
    for (const int part : {1, 2}) {
      // After one accepted step, the next is that step times (c / estimate)^(1 / (order + 1)).
      const Table table = Method(method).table();
      const auto model = in_one_part<Probe<double>>(part, {.quadratic = -1, .wave = 0.3});
      const auto growth = [&](double step, double tolerance) {
        const Outcome outcome = probe(model,
                                      {.method = method,
                                       .rtol = tolerance,
                                       .atol = 1e-30,
                                       .first_step = step,
                                       .max_steps = 1,
                                       .t_start = 1},
                                      1, 1 + step);
        return outcome.rejected == 0 ? outcome.step / step : 0;
      };
      const double step = table.order > 5 ? 0.125 : 1.0 / 64;
      double tolerance = 1e-14;
      while (growth(step, tolerance) == 0) tolerance *= 2;
      const double order = (table.embedding_order + 1) *
                           std::log2(growth(step / 2, tolerance) / growth(step, tolerance));
      // At such short steps, sr43 follows its check of the first slope, which is of one order less.
      const int expected = table.embedding_order + (method == "sr43" && order < 3.5 ? 0 : 1);
      INFO(method << " " << part << " " << order);
      CHECK(std::abs(order - expected) < 0.5);
    }
  }
}

FOR_BOTH_SHAPES("A component stays non-negative by rejection") {
  for (int part = 0; part < 3; ++part) {
    const auto model = in_one_part<TestType>(part, {.quadratic = -1e6});
    const Options options = {.rtol = 1e-2, .atol = 1e-2, .non_negative = {0}};
    const Outcome outcome = probe(model, options, 1, 10, even_times(10, 200));
    INFO(part);
    CHECK((outcome.status == Status::ok && outcome.steps < 500));
    for (const auto& output : outcome.outputs) CHECK((output[0] >= 0 && output[0] < 1e-2));
  }
  const auto falling = in_one_part<TestType>(0, {.constant = -1});
  const Outcome stopped = probe(falling, {.non_negative = {0}}, 1, 2);
  CHECK(
      (stopped.status == Status::negative && std::abs(stopped.t - 1) < 1e-9 && stopped.y[0] >= 0));
  CHECK(probe(falling, {.non_negative = {0}}, -1, 2).status == Status::negative);
}

FOR_BOTH_SHAPES("An event is located to the tolerance, and is not found twice") {
  for (Options options : families()) {
    options.rtol = 1e-8;
    auto model = in_all_parts<TestType>({.linear = 0.1});
    model.level = 2;
    Ensemble ensemble(std::vector{model, in_all_parts<TestType>({.linear = 0.1})}, options);
    const auto stopped = ensemble.start_at(1).advance(5, {1, 4});
    INFO(options.method.table().name << " " << options.step);
    CHECK((stopped[0].status == Status::event && stopped[1].status == Status::ok));
    CHECK((stopped[0].y[0] >= 2 && stopped[0].y[0] < 2 + 2e-8));
    CHECK(std::abs(stopped[0].t - std::log(2) / 0.3) < (options.step > 0 ? 1e-4 : 2e-7));
    CHECK((stopped[0].outputs[0][0] > 1 && std::isnan(stopped[0].outputs[1][0])));
    CHECK((stopped[0].rejected < 20 && ensemble.summary.failed() == 0));
    CHECK(ensemble.advance(5)[0].status == Status::ok);
  }
}
