// The C interface, in a program that has started Kokkos itself.
#include <catch2/matchers/catch_matchers_string.hpp>
#include "ensemble.hpp"
#include "lorenz_library.h"

using namespace restage;
using namespace restage::tests;

namespace {

struct Handle {
  restage_solver* solver = nullptr;

  explicit Handle(std::int64_t instances) {
    REQUIRE(restage_create(&solver, "Lorenz", RESTAGE_DOUBLE, instances) == RESTAGE_OK);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { restage_destroy(solver); }

  [[nodiscard]] restage_progress progress(int instance) const {
    restage_progress result;
    REQUIRE(restage_read_progress(solver, instance, 1, &result) == RESTAGE_OK);
    return result;
  }
};

restage_array dense(double* data, const std::vector<std::int64_t>& shape) {
  return restage_dense(data, RESTAGE_DOUBLE, static_cast<int>(shape.size()), shape.data());
}

void check_refusal(int code, const char* words) {
  CHECK(code == RESTAGE_BAD_INPUT);
  CHECK_THAT(restage_message(), Catch::Matchers::ContainsSubstring(words));
}

}  // namespace

TEST_CASE("C gives the bits of C++, for any strides, either memory and any pauses") {
  constexpr int count = slow_kernels ? 5 : 9001;
  std::vector<Lorenz> models(count);
  for (int i = 0; i < count; ++i) models[i].rho = 28.0 * i / count;
  const std::vector<double> times = {0.25, 0.5};
  const auto expected = Ensemble(models, {.rtol = 1e-7}).advance(0.5, times);

  for (const bool on_gpu : {false, !detail::on_host<Exec>}) {
    for (const double pause : {0.0, 1e-9}) {
      const Handle handle(count);
      // The instances run backward, and the components lie far apart.
      std::vector<double> y(std::size_t{3} * count);
      std::fill_n(y.begin(), count, 1);
      const auto copy = on_device(y);
      const restage_array states = {(on_gpu ? copy.data() : y.data()) + count - 1,
                                    RESTAGE_DOUBLE,
                                    on_gpu,
                                    2,
                                    {count, 3},
                                    {-1, count}};
      std::vector<double> stored(std::size_t{6} * count);
      double t_end = 0.5;
      const restage_array parameters = dense(&models[0].sigma, {count, 3});
      const restage_array outputs = dense(stored.data(), {count, 2, 3});
      const restage_array end = dense(&t_end, {});
      REQUIRE(restage_set_parameters(handle.solver, &parameters) == RESTAGE_OK);
      REQUIRE(restage_set_number(handle.solver, "rtol", 1e-7) == RESTAGE_OK);
      REQUIRE(restage_set_number(handle.solver, "pause_after", pause) == RESTAGE_OK);
      int code =
          restage_advance_with_outputs(handle.solver, &states, &end, times.data(), 2, &outputs);
      CHECK((code == RESTAGE_PAUSED) == (pause > 0));
      if (pause > 0) check_refusal(restage_advance(handle.solver, &states, 1), "paused");
      while (code == RESTAGE_PAUSED) code = restage_resume(handle.solver);
      REQUIRE(code == RESTAGE_OK);
      if (on_gpu) std::copy_n(on_host(copy).data(), y.size(), y.begin());
      int wrong = 0;
      for (int i = 0; i < count; ++i) {
        const double* const own = &stored[std::size_t{6} * i];
        const double* const last = &y[count - 1 - i];
        wrong += !same_bits({own, own + 3}, expected[i].outputs[0]) ||
                 !same_bits({last[0], last[count], last[std::ptrdiff_t{2} * count]}, expected[i].y);
      }
      CHECK(wrong == 0);
      CHECK(handle.progress(count - 1).fast_evals == expected.back().fast_evals);
    }
  }
}

TEST_CASE("Options may change between calls from C, and a failure has a code") {
  const Handle handle(2);
  std::vector<double> y = {1, 0, 0, tests::nan, 0, 0};
  const restage_array states = dense(y.data(), {2, 3});
  REQUIRE(restage_set_number(handle.solver, "t_start", 1) == RESTAGE_OK);
  CHECK(restage_advance(handle.solver, &states, 1.5) == RESTAGE_SOME_FAILED);
  CHECK(std::string(restage_status_name(handle.progress(1).status)) == "not_finite");
  const std::int64_t steps = handle.progress(0).steps;
  REQUIRE(restage_set_text(handle.solver, "method", "tsitouras") == RESTAGE_OK);
  REQUIRE(restage_set_number(handle.solver, "step", 1.0 / 128) == RESTAGE_OK);
  CHECK(restage_advance(handle.solver, &states, 2) == RESTAGE_SOME_FAILED);
  CHECK(handle.progress(0).steps == steps + 64);
  CHECK(distance(solve(Lorenz{}, {.rtol = 1e-9}, {1}).y, y) < 1e-4);
}

TEST_CASE("Misuse from C gives a code and a message, and changes nothing") {
  restage_solver* none = nullptr;
  check_refusal(restage_create(&none, "Lorentz", RESTAGE_DOUBLE, 1), "Lorenz");
  check_refusal(restage_create(&none, "Lorenz", RESTAGE_FLOAT, 1), "PRECISIONS");
  check_refusal(restage_create(&none, "Lorenz", RESTAGE_DOUBLE, -1), "instances");
  check_refusal(restage_advance(none, nullptr, 1), "solver is null");

  const Handle handle(2);
  std::vector<double> y = {1, 0, 0, 1, 0, 0};
  restage_array states = dense(y.data(), {3, 2});
  check_refusal(restage_advance(handle.solver, &states, 1), "instances, 2");
  states = dense(y.data(), {2, 3});
  check_refusal(restage_advance(handle.solver, &states, tests::nan), "t_end");
  check_refusal(restage_set_number(handle.solver, "rtoll", 1), "rtol");
  check_refusal(restage_set_number(handle.solver, "substeps", 1.5), "whole");
  check_refusal(restage_set_text(handle.solver, "method", "rk45"), "rk45");
  check_refusal(restage_resume(handle.solver), "no call");
  REQUIRE(restage_set_number(handle.solver, "rtol", -1) == RESTAGE_OK);
  check_refusal(restage_advance(handle.solver, &states, 1), "rtol");
  REQUIRE(restage_set_number(handle.solver, "rtol", 1e-3) == RESTAGE_OK);
  states.strides[0] = 0;
  check_refusal(restage_advance(handle.solver, &states, 1), "stride");
  CHECK((y == std::vector<double>{1, 0, 0, 1, 0, 0} && handle.progress(0).t == 0));
}
