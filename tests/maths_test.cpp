// The functions of lanes and dual numbers.
#include <catch2/catch_template_test_macros.hpp>
#include <random>
#include <restage/kernels/numbers/bits.hpp>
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

// A GPU build has no wide registers, and nvcc refuses this use of long double.
#ifndef RESTAGE_GPU_BUILD
TEMPLATE_TEST_CASE("exp, log and pow of lanes are right to a rounding unit or two", "", double,
                   float) {
  using T = TestType;
  using L = Lanes<T, native_width<T>, 2>;
  using Limits = std::numeric_limits<T>;
  const auto units_off = [](const L& lanes, long double exact) -> long double {
    const T value = lanes.get(L::count - 1);
    const auto rounded = static_cast<T>(exact);
    if (std::isnan(rounded) || std::isnan(value))
      return std::isnan(rounded) == std::isnan(value) ? 0 : 1e9;
    if (std::signbit(value) != std::signbit(rounded)) return 1e9;
    if (std::isinf(rounded) || std::isinf(value)) return value == rounded ? 0 : 1e9;
    const T size = std::abs(rounded);
    return std::abs(value - exact) /
           std::max(size - std::nextafter(size, T(0)), Limits::denorm_min());
  };
  long double worst = 0;
  const auto check = [&](T x, T y) {
    const long double wide = x;
    const long double units = std::max({units_off(restage::exp(L(x)), std::exp(wide)),
                                        units_off(restage::log(L(x)), std::log(wide)),
                                        units_off(restage::pow(L(x), L(y)), std::pow(wide, y))});
    if (units > 2) FAIL(x << " and " << y << " are off by " << units);
    worst = std::max(worst, units);
  };
  std::vector<T> edges = {0,
                          Limits::denorm_min(),
                          Limits::min(),
                          0.5,
                          1,
                          1.5,
                          2,
                          3,
                          88.7,
                          103,
                          709.7,
                          745,
                          1 / Limits::epsilon() + 1,
                          Limits::max(),
                          Limits::infinity(),
                          Limits::quiet_NaN()};
  for (const T edge : std::vector(edges)) edges.push_back(-edge);
  for (const T x : edges) {
    for (const T y : edges) check(x, y);
  }
  std::mt19937 random(9);
  std::uniform_real_distribution<double> unit(-1, 1);
  const double range = -std::log(Limits::denorm_min());
  for (int sample = 0; sample < 50'000; ++sample) {
    const double logarithm = unit(random) * std::array{range, 5.0, 0.5, 1e-5}[sample % 4];
    // The powers span the whole range of the type.
    check(static_cast<T>(std::exp(logarithm)), static_cast<T>(range * unit(random) / logarithm));
    check(static_cast<T>(logarithm), static_cast<T>(std::round(9 * unit(random))));
  }
  CHECK(worst > 0.4);
  for (int base = 2; base < 40; ++base)
    CHECK(restage::pow(L(base), 4).get(0) == base * base * base * base);
}
#endif

TEMPLATE_TEST_CASE("The controllers' power is near the true one, and finite", "", double, float) {
  using L = Lanes<TestType, native_width<TestType>>;
  std::mt19937 random(8);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int sample = 0; sample < 2000; ++sample) {
    const auto x = static_cast<TestType>(std::exp(40 * unit(random)));
    const auto exponent = static_cast<TestType>(2 * unit(random));
    CHECK(std::abs(rough_power(L(x), exponent).get(0) / std::pow(x, exponent) - 1) < 2e-3);
  }
  const TestType at_zero = rough_power(L(0), -0.25).get(0);
  CHECK((at_zero > 1e6 && std::isfinite(at_zero)));
  CHECK(rough_power(L(std::numeric_limits<TestType>::infinity()), -0.25).get(0) < 1e-6);
}

namespace {

template <class X>
X everything(const X& x) {
  namespace r = restage;
  const X z = x / 2.5;
  return r::sin(x) * r::cos(2 * x) / (1 + x) - r::exp(-x) + r::log(x) * r::sqrt(x) + r::tanh(x) -
         r::atan(x / 3) + r::pow(x, 2.5) + r::pow(2, x) + r::pow(x, x) + r::abs(1 - x) +
         r::min(x, 1.2) * r::max(0.7, x) + r::where(x > 1.5, x * x, 3 / x) - 2 + r::exp2(x) -
         r::expm1(z) + r::log2(x) - r::log10(x) + r::log1p(x) + r::cbrt(-x) + r::tan(z) +
         r::asin(z) - 2 * r::acos(z) + r::sinh(x) - r::cosh(x) + r::asinh(x) + r::acosh(1 + x) +
         r::atanh(z) + r::erf(x) - r::erfc(z) + r::fabs(1 - x) +
         x * (r::floor(x) + r::ceil(x) + r::trunc(x) + r::round(x)) + r::lgamma(x) +
         r::tgamma(z + 0.3) + r::atan2(x, 1 - x) + r::hypot(x, 1 + z) + r::fmod(x + 1, 0.3 + z) +
         r::copysign(x, 1 - x) + r::fmin(x, 1) + r::fmax(z, 0.5) +
         (+x) * r::where(x < 1 && x != 0.5, 1.0, 2) + r::where(x == +x, 0, x);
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
  // Nor does an infinite one spread.
  const Dual<L> zero(L(0), L(1), true);
  for (const Dual<L>& steep :
       {sqrt(zero), pow(zero, 0.3), cbrt(zero), hypot(zero, zero), atan2(zero, zero),
        asin(zero + 1), 1 / (1 + exp(1000 - zero)), exp(-1 / zero), pow(max(zero - 1, 0), 0.5)}) {
    CHECK(std::isfinite(steep.value.get(0) + steep.slope.get(0)));
  }
}
