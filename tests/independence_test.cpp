// An instance's result depends on no neighbour, thread or mapping.
#include <catch2/catch_template_test_macros.hpp>
#include <numeric>
#include <random>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

template <class Model>
std::vector<Model> mixed(int count) {
  std::mt19937 random(7);
  const auto spread = [&](double ratio) {
    return std::pow(ratio, std::uniform_real_distribution<double>()(random));
  };
  std::vector<Model> models(count);
  for (Model& model : models) {
    if constexpr (detail::is_field<Model>) {
      model.epsilon /= spread(5);
      model.diffusion *= spread(10);
    } else {
      model.lambda_f *= spread(10);
      model.beta *= spread(3);
    }
  }
  return models;
}

template <class Model>
std::vector<Options> all_ways() {
  std::vector<Options> ways = {
      {.step = 0.02, .substeps = 60},
      {.method = "gark4", .step = 0.004},
      {.method = "strang-marchuk", .step = 0.01, .substeps = 40},
      {.rtol = 1e-4},
      {.inner = "rodas4", .rtol = 1e-4},
      {.rtol = 1e-4, .discontinuities = {0.2}, .stay_within_span = true},
      {.method = "merk4", .rtol = 1e-4, .controller = Controller::h_tol},
      {.method = "sr43s", .rtol = 1e-4, .controller = Controller::constant_constant},
      {.method = "dormand-prince", .rtol = 1e-4},
      {.method = "tsitouras", .step = 0.0005},
      {.inner = "prince-dormand8", .rtol = 1e-4},
      {.method = "rodas4", .step = 0.01},
      {.method = "rodas4", .rtol = 1e-4}};
  for (Options& options : ways) options.points = detail::is_field<Model> ? 12 : 0;
  return ways;
}

/// The GPU's mapping against lanes on the host.
template <class Model, Mapping Way, class Layout>
void check_mapping(Options options) {
  const std::vector<Model> models = mixed<Model>(5);
  const auto mapped = Ensemble<Model, Way, Layout>(models, options).advance(0.2, {0.07});
  options.team_size = options.vector_length = 0;
  const auto usual = OnLanes<Model>(models, options).advance(0.2, {0.07});
  // An implicit stage's condition grows with the square of the points. A controller turns rounding
  // in its estimates into other step sizes, most of all the one that couples both time scales.
  const double rounding = options.step > 0                                      ? 1e-12
                          : options.controller == Controller::constant_constant ? 1e-7
                                                                                : 1e-10;
  // Where stability limits its substeps, an adaptive instance can magnify a last bit far more.
  std::vector<Model> nudged = models;
  if constexpr (detail::is_field<Model>) {
    for (Model& model : nudged) model.a *= options.step > 0 ? 1 : 1 + 1e-15;
  }
  const auto other = OnLanes<Model>(nudged, options).advance(0.2);
  for (std::size_t i = 0; i < models.size(); ++i) {
    const double bound = std::max(rounding + 1e-17 * options.points * options.points,
                                  30 * distance(other[i].y, usual[i].y));
    INFO(options.method.table().name << " " << options.inner << " " << options.points);
    REQUIRE(mapped[i].status == Status::ok);
    CHECK(mapped[i].steps == usual[i].steps);
    CHECK(distance(mapped[i].y, usual[i].y) < bound);
    CHECK(distance(mapped[i].outputs[0], usual[i].outputs[0]) < bound);
  }
}

}  // namespace

TEMPLATE_TEST_CASE("States and counters are the same alone, shuffled and beside a failure", "", Kpr,
                   Brusselator, Varying, problems::Kpr<float>) {
  constexpr int count = slow_kernels && detail::is_field<TestType> ? 2 : 33;
  const std::vector<TestType> models = mixed<TestType>(count);
  std::vector<double> ends(count);
  for (int i = 0; i < count; ++i) ends[i] = 0.3 + 0.01 * i;
  const std::vector<double> times = {0.11, 0.25, 0.5};
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(3));

  for (const Options& options : all_ways<TestType>()) {
    INFO(options.method.table().name << " " << options.inner << " " << options.step);
    const auto together = Ensemble(models, options).advance(on_device(ends), times);
    std::vector<TestType> shuffled;
    std::vector<double> shuffled_ends;
    for (const int i : order) {
      shuffled.insert(shuffled.end(),
                      {models[i], {.epsilon = std::numeric_limits<float>::quiet_NaN()}});
      shuffled_ends.insert(shuffled_ends.end(), 2, ends[i]);
    }
    const auto beside = Ensemble(shuffled, options).advance(on_device(shuffled_ends), times);
    for (std::size_t n = 0; n < count; ++n) {
      const int i = order[n];
      REQUIRE(together[i].status == Status::ok);
      CHECK(identical(beside[2 * n], together[i]));
      CHECK(is_failure(beside[2 * n + 1].status));
      if (n < 6)
        CHECK(identical(Ensemble<TestType>({models[i]}, options).advance(ends[i], times)[0],
                        together[i]));
    }
  }
}

#if defined(KOKKOS_ENABLE_OPENMP) && !defined(RESTAGE_GPU_BUILD)
TEMPLATE_TEST_CASE("The bits are the same on any number of threads", "", Kpr, Brusselator) {
  const std::vector<TestType> models = mixed<TestType>(70);
  for (const Options& options : all_ways<TestType>()) {
    const auto on_one = Ensemble(models, options, Kokkos::OpenMP(1)).advance(0.3, {0.1});
    for (const int threads : {2, 3}) {
      const auto on_more = Ensemble(models, options, Kokkos::OpenMP(threads)).advance(0.3, {0.1});
      CHECK(std::ranges::equal(on_one, on_more, identical));
    }
  }
}
#endif

TEST_CASE("Lanes are as wide as the build's instructions") {
#if defined(RESTAGE_GPU_BUILD)
  CHECK(Integrator<Kpr>::lanes == 1);
#elif defined(__AVX512DQ__)
  CHECK(Integrator<Kpr>::lanes == 8);
#elif defined(__AVX2__)
  CHECK(Integrator<Kpr>::lanes == 4);
#else
  CHECK(Integrator<Kpr>::lanes == detail::native_width<double>);
#endif
}

TEST_CASE("A thread for each system agrees with lanes") {
  for (const Options& options : all_ways<Kpr>()) {
    check_mapping<Kpr, Mapping::thread, Kokkos::LayoutLeft>(options);
    check_mapping<Kpr, Mapping::thread, Kokkos::LayoutRight>(options);
  }
}

TEMPLATE_TEST_CASE("A team for each instance agrees with lanes", "", Kpr, Brusselator) {
  for (Options options : all_ways<TestType>()) {
    // Lanes have a default of their own for a field.
    if (detail::leaves_choice(options)) options.method = "sr43s", options.inner = "auto";
    for (const int size : {1, 2, 4}) {
      options.team_size = size;
      check_mapping<TestType, Mapping::team, Kokkos::LayoutLeft>(options);
    }
    options.vector_length = 4;
    check_mapping<TestType, Mapping::team, Kokkos::LayoutRight>(options);
  }
}

TEST_CASE("Any number of points works, in scratch and beyond it") {
  for (const int points : {3, 4, 5, 6, 7, 201, 801, slow_kernels ? 2001 : 10'001}) {
    check_mapping<Brusselator, Mapping::team, Kokkos::LayoutRight>(
        {.step = 0.02, .points = points, .team_size = 2});
  }
}
