// Floating-point arithmetic, conversions and comparisons.
#include <cmath>
#include <limits>
#include "notation.hpp"

namespace sim {
namespace {

/// Conversions to integers saturate.
template <class To, class From>
To convert(From value) {
  if constexpr (std::is_integral_v<To> && !std::is_integral_v<From>) {
    using Limits = std::numeric_limits<To>;
    if (std::isnan(value))
      return sizeof(From) == 8 || sizeof(To) == 8 ? To(1ULL << (width<To> - 1)) : 0;
    if (value <= static_cast<From>(Limits::min())) return Limits::min();
    if (value >= static_cast<From>(Limits::max())) return Limits::max();
  }
  return static_cast<To>(value);
}

/// The approximations in double use and give the upper half alone.
double upper_half(double value) { return from_bits<double>(to_bits(value) & ~0ULL << 32); }

}  // namespace

Handler real_arithmetic(const Opcode& code) {
  const Text name = code.name();
  const Text type = code.type();
  if (code.has("approx") && code.has("ftz") && type == "f64") {
    IS("rcp", reals, upper_half(1 / upper_half(A)));
    IS("rsqrt", reals, upper_half(1 / std::sqrt(upper_half(A))));
  }
  IS("add", reals, A + B);
  IS("sub", reals, A - B);
  IS("mul", reals, A * B);
  IS("div", reals, A / B);
  IS("fma", reals, std::fma(A, B, C));
  IS("mad", reals, std::fma(A, B, C));
  IS("neg", reals, -A);
  IS("abs", reals, std::abs(A));
  IS("copysign", reals, std::copysign(B, A));
  IS("min", reals, std::fmin(A, B));
  IS("max", reals, std::fmax(A, B));
  IS("rcp", reals, 1 / A);
  IS("sqrt", reals, std::sqrt(A));
  IS("rsqrt", reals, 1 / std::sqrt(double{A}));
  IS("ex2", reals, std::exp2(A));
  IS("lg2", reals, std::log2(A));
  IS("sin", reals, std::sin(A));
  IS("cos", reals, std::cos(A));
  IS("tanh", reals, std::tanh(A));
  return nullptr;
}

Handler rounding_to_whole(const Opcode& code) {
  const Text name = code.parts[1];
  const Text type = code.type();
  IS("rni", reals, std::nearbyint(A));
  IS("rzi", reals, std::trunc(A));
  IS("rmi", reals, std::floor(A));
  IS("rpi", reals, std::ceil(A));
  return nullptr;
}

Handler saturation(Text type) { return GIVES(reals, A > 0 ? std::min<T>(A, 1) : 0); }

Handler conversion(Text to, Text from) {
  return numbers(to,
                 [type = from]<class To>() { return FOR(numbers, D = to_bits(convert<To>(A))); });
}

Handler comparison(Text test, Text type) {
#define TEST(word, types, ...) \
  if (test == (word)) return FOR(types, D = (__VA_ARGS__))
  TEST("eq", numbers, A == B);
  TEST("ne", numbers, A < B || A > B);
  TEST("lt", numbers, A < B);
  TEST("le", numbers, A <= B);
  TEST("gt", numbers, A > B);
  TEST("ge", numbers, A >= B);
  TEST("lo", integers, A < B);
  TEST("ls", integers, A <= B);
  TEST("hi", integers, A > B);
  TEST("hs", integers, A >= B);
  TEST("equ", reals, !(A < B || A > B));
  TEST("neu", reals, A != B);
  TEST("ltu", reals, !(A >= B));
  TEST("leu", reals, !(A > B));
  TEST("gtu", reals, !(A <= B));
  TEST("geu", reals, !(A < B));
  TEST("nan", reals, std::isunordered(A, B));
  TEST("num", reals, !std::isunordered(A, B));
  TEST("finite", reals, std::isfinite(A));
  TEST("infinite", reals, std::isinf(A));
  TEST("number", reals, !std::isnan(A));
  TEST("notanumber", reals, std::isnan(A));
#undef TEST
  return nullptr;
}

}  // namespace sim
