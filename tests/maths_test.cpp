// The functions of lanes and dual numbers.
#include <catch2/catch_template_test_macros.hpp>
#include <random>
#include <restage/model.hpp>

using namespace restage::detail;

TEMPLATE_TEST_CASE("Sine and cosine of lanes are right to rounding", "", double, float) {
  using L = Lanes<TestType, native_width<TestType>, 2>;
  std::mt19937 random(5);
  double worst = 0;
  for (const double range : {1.0, 10.0, 1e3, 1e5}) {
    std::uniform_real_distribution<double> angle(-range, range);
    for (int sample = 0; sample < 2000; ++sample) {
      L x = 0;
      for (int lane = 0; lane < L::count; ++lane) x.set(lane, static_cast<TestType>(angle(random)));
      const auto [sine, cosine] = restage::sin_cos(x);
      for (int lane = 0; lane < L::count; ++lane) {
        const long double exact = x.get(lane);
        worst = std::max({worst, static_cast<double>(std::abs(sine.get(lane) - std::sin(exact))),
                          static_cast<double>(std::abs(cosine.get(lane) - std::cos(exact)))});
      }
    }
  }
  CHECK(worst < 3 * std::numeric_limits<TestType>::epsilon());
  CHECK(std::isnan(restage::sin(L(std::numeric_limits<double>::infinity())).get(0)));
}

namespace {

template <class X>
X everything(const X& x) {
  using restage::abs, restage::atan, restage::cos, restage::exp, restage::log, restage::max,
      restage::min, restage::pow, restage::sin, restage::sqrt, restage::tanh, restage::where;
  return sin(x) * cos(2 * x) / (1 + x) - exp(-x) + log(x) * sqrt(x) + tanh(x) - atan(x / 3) +
         pow(x, 2.5) + pow(2, x) + pow(x, x) + abs(1 - x) + min(x, 1.2) * max(0.7, x) +
         where(x > 1.5, x * x, 3 / x) - 2;
}

}  // namespace

TEST_CASE("Dual numbers give the derivative of every function") {
  using L = Lanes<double, native_width<double>>;
  std::mt19937 random(6);
  for (int sample = 0; sample < 200; ++sample) {
    const double x = std::uniform_real_distribution<double>(0.2, 2)(random);
    const Dual<L> result = everything(Dual<L>(L(x), L(1), true));
    CHECK(std::abs(result.value.get(0) - everything(x)) < 1e-13);
    CHECK(std::abs(result.slope.get(0) - (everything(x + 1e-6) - everything(x - 1e-6)) / 2e-6) <
          1e-7);
  }
  // A constant has no derivative, even where the function's own is infinite.
  CHECK(restage::sqrt(Dual<L>(0)).slope.get(0) == 0);
}
