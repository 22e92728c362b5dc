// Results of every method family through every way in. They go to the file that RESTAGE_SURVEY
// names, so that gpu/test_against_host.py can compare two builds.
#include <fstream>
#include <random>
#include "ways_in.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

std::vector<Options> surveyed() {
  return {
      {.step = 0.05},
      {.method = "merk4", .step = 0.05},
      {.method = "gark3a", .step = 0.05},
      {.method = "strang-marchuk", .step = 0.05},
      {.rtol = 1e-4, .atol = 1e-4},
      {.method = "sr21", .inner = "rodas4", .rtol = 1e-3, .atol = 1e-3},
      {.method = "merk3", .rtol = 1e-4, .atol = 1e-4, .controller = Controller::h_tol},
      {.method = "sr43s", .rtol = 1e-4, .atol = 1e-4, .controller = Controller::constant_constant},
      {.method = "dormand-prince", .rtol = 1e-4, .atol = 1e-4},
      {.method = "rodas4", .rtol = 1e-4, .atol = 1e-4}};
}

template <class Model>
Model decaying() {
  Model model{};
  for (auto& part : model.parts) {
    part.linear = -0.5;
    part.quadratic = -0.25;
    part.wave = 0.25;
  }
  return model;
}

/// Log-uniform, in random order.
std::vector<Kpr> sweep(int count, double Kpr::* parameter, double from, double to) {
  std::mt19937 random(2);
  std::vector<Kpr> models(count);
  for (Kpr& model : models) {
    model.*parameter = from * std::pow(to / from, std::generate_canonical<double, 32>(random));
  }
  return models;
}

}  // namespace

TEST_CASE("Survey", "[.]") {
  const char* const path = std::getenv("RESTAGE_SURVEY");
  REQUIRE(path != nullptr);
  std::ofstream file(path);
  file.precision(17);
  constexpr double end = 0.2;
  constexpr std::array sizes = {1, 3, 32, 33, 64, 100, 256};
  std::vector<double> bumpy(37);
  for (std::size_t i = 0; i < bumpy.size(); ++i) bumpy[i] = 1 + 0.5 * std::sin(i * i);
  const std::vector<double> first_species = poisson(0, 50);

  std::size_t turn = 0;
  for (const Options& options : surveyed()) {
    const auto record = [&](const char* way, const Outcome& outcome) {
      CHECK(outcome.status == Status::ok);
      file << way << '/' << options.method.table().name << '/'
           << (options.step > 0 ? "fixed" : "adaptive") << ' ' << outcome.steps;
      for (const double value : outcome.y) file << ' ' << value;
      file << '\n';
    };
    const auto team = [&](int points = 0) {
      Options shared = options;
      shared.points = points;
      shared.team_size = detail::on_host<Exec> ? 1 : sizes[turn++ % sizes.size()];
      return shared;
    };
    record("ensemble/large/double", Ensemble<Chain<double>>({{}}, team())
                                        .fill([&](int, int, int c) { return first_species[c]; })
                                        .advance(end)[0]);
    record("thread/system/double", from_thread(decaying<Probe<double>>(), options, {1}, end));
    record("thread/system/single", from_thread(decaying<Probe<float>>(), options, {1}, end));
    record("team/system/double", from_team(decaying<Probe<double>>(), team(), {1}, end));
    record("team/field/double", from_team(decaying<ProbeField<double>>(), team(37), bumpy, end));
    record("team/large/double", from_team(Chain<double>{}, team(), first_species, end));
    record("team/large/single", from_team(Chain<float>{}, team(), first_species, end));
    if (detail::is_single_rate(options.method.table())) continue;
    record("mesh/system/double", on_mesh<Cell<double>>(300, options, slow_parts(), {0.1}, end));
    record("mesh/system/single", on_mesh<Cell<float>>(7, options, slow_parts<float>(), {1}, end));
    record("mesh/large/double",
           on_mesh<ChainCell<double>>(3, team(), slow_parts(), first_species, end));
  }
}

// These are for tools/count_gpu_work.py.
TEST_CASE("Count a large system", "[.]") {
  const auto start = [](int, int, int component) { return component == 0; };
  CHECK(Ensemble<Chain<double>>({{}}, {.step = 0.05}).fill(start).advance(0.2)[0].steps == 4);
}

TEST_CASE("Count a mesh", "[.]") {
  CHECK(on_mesh<Cell<double>>(1, {.step = 0.05}, slow_parts(), {0.1}, 0.2).steps == 4);
}

TEST_CASE("Count a sweep of frequency with sr32", "[.]") {
  Ensemble ensemble(sweep(4096, &Kpr::beta, 2, 300), {.method = "sr32", .rtol = 1e-4});
  ensemble.advance(Kpr::t_end);
  CHECK(ensemble.summary.failed() == 0);
}

TEST_CASE("Count a sweep of frequency", "[.]") {
  Ensemble ensemble(sweep(4096, &Kpr::beta, 2, 300), {.rtol = 1e-4});
  ensemble.advance(Kpr::t_end);
  CHECK(ensemble.summary.failed() == 0);
}

TEST_CASE("Count a sweep of stiffness", "[.]") {
  Ensemble ensemble(sweep(1024, &Kpr::lambda_f, -100, -10'000), {.rtol = 1e-3});
  ensemble.advance(2);
  CHECK(ensemble.summary.failed() == 0);
}
