// Explicit single-rate steps, which a small system takes in registers.
#include <random>
#include <restage/methods/messages.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

const std::array explicit_methods = {"heun",           "bogacki-shampine", "zonneveld",
                                     "dormand-prince", "tsitouras",        "prince-dormand8"};

/// The textbook's loop over the method's table.
std::vector<double> plain_steps(const Lorenz& model, const Table& table, double h, long steps) {
  const auto number = detail::number_from<double>;
  std::vector<std::vector<double>> a;
  for (const auto& row : table.omega[0])
    std::ranges::transform(row, std::back_inserter(a.emplace_back()), number);
  State<double, 3> y = model.initial(0);
  for (long step = 0; step < steps; ++step) {
    std::vector<State<double, 3>> slopes;
    State<double, 3> stage = y;
    for (const auto& row : a) {
      stage = y;
      for (std::size_t j = 0; j < slopes.size(); ++j) stage += h * row[j] * slopes[j];
      slopes.push_back(model.fast(0, stage));
    }
    y = stage;
  }
  return {y[0], y[1], y[2]};
}

std::vector<Lorenz> rho_sweep(int count) {
  std::vector<Lorenz> models(count);
  for (int i = 0; i < count; ++i) models[i].rho = 21.0 * (i + 1) / count;
  return models;
}

}  // namespace

TEST_CASE("Fixed single-rate steps are the table's, however many each instance takes") {
  constexpr double h = 1.0 / 2048;
  const std::vector<Lorenz> models = rho_sweep(11);
  std::mt19937 random(4);
  for (const char* method : explicit_methods) {
    std::vector<double> ends = {1024 * h, 1025 * h, 2500 * h, h};
    while (ends.size() < models.size())
      ends.push_back(h * static_cast<double>(1 + random() % 1500));
    const Options options = {.method = method, .step = h};
    const auto outcomes = Ensemble(models, options).advance(on_device(ends), {h, 7 * h});
    for (std::size_t i = 0; i < models.size(); ++i) {
      INFO(method << " " << i);
      const long steps = std::lround(ends[i] / h);
      const Table& table = options.method.table();
      CHECK((outcomes[i].status == Status::ok && outcomes[i].steps == steps));
      CHECK(distance(outcomes[i].y, plain_steps(models[i], table, h, steps)) < 1e-11);
      CHECK(distance(outcomes[i].outputs[0], plain_steps(models[i], table, h, 1)) < 1e-14);
      CHECK(identical(outcomes[i],
                      Ensemble<Lorenz>({models[i]}, options).advance(ends[i], {h, 7 * h})[0]));
    }
  }
}

TEST_CASE("An instance that overflows among many fixed steps keeps its last finite one") {
  std::vector<Lorenz> models = rho_sweep(9);
  models[2].sigma = 300;
  models[5].sigma = 1e300;
  const Options options = {.method = "zonneveld", .step = 1.0 / 64};
  const auto outcomes = Ensemble(models, options).advance(4);
  for (std::size_t i = 0; i < models.size(); ++i) {
    const Outcome& outcome = outcomes[i];
    CHECK(outcome.status == (i == 2 || i == 5 ? Status::not_finite : Status::ok));
    CHECK(outcome.t == options.step * static_cast<double>(outcome.steps));
    CHECK(same_bits(outcome.y, Ensemble<Lorenz>({models[i]}, options).advance(outcome.t)[0].y));
    CHECK(std::isfinite(outcome.y[0] + outcome.y[1] + outcome.y[2]));
  }
  CHECK(outcomes[2].steps > 1);
  CHECK(outcomes[5].steps == 0);
}

TEST_CASE("A budget stops single-rate steps exactly, and they can go on") {
  const std::vector<Lorenz> models = rho_sweep(5);
  for (const char* method : explicit_methods) {
    for (const double step : {0.0, 1.0 / 128}) {
      INFO(method << " " << step);
      Options options = {.method = method, .step = step, .rtol = 1e-4};
      const auto whole = Ensemble(models, options).advance(2);
      options.max_steps = 3;
      Ensemble ensemble(models, options);
      auto parts = ensemble.advance(2);
      for (const Outcome& part : parts)
        CHECK((part.status == Status::budget_spent && part.steps == 3));
      while (ensemble.summary.count(Status::budget_spent) > 0) parts = ensemble.advance(2);
      // An adaptive instance that has failed chooses its first step anew.
      for (std::size_t i = 0; i < models.size(); ++i) {
        CHECK(distance(parts[i].y, whole[i].y) <= (step > 0 ? 0 : 1e-2));
      }
    }
  }
}

TEST_CASE("A reused last stage saves an evaluation, and does not outlive a parameter") {
  for (const auto& [method, evaluations] :
       {std::pair("bogacki-shampine", 3), {"dormand-prince", 6}, {"tsitouras", 6}}) {
    INFO(method);
    const Options options = {.method = method, .rtol = 1e-6};
    Ensemble<Lorenz> ensemble({{}}, options);
    const Outcome first = ensemble.advance(1)[0];
    CHECK(first.fast_evals <= evaluations * (first.steps + first.rejected) + 4);

    const Lorenz changed = {.sigma = 1, .rho = 2};
    set_all(ensemble.models, changed);
    const auto expected =
        Ensemble<Lorenz>({changed}, {.method = "prince-dormand8", .step = 1.0 / 256})
            .fill([&](int, int, int c) { return first.y[c]; })
            .advance(0.25)[0];
    const Outcome second = ensemble.advance(1.25)[0];
    CHECK(distance(second.y, expected.y) < 1e-4);
  }
}
