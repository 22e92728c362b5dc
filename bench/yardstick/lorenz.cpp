// The Lorenz sweep from (1, 0, 0) to t = 1, with sigma = 10 and beta = 8/3, two vectors at a time.
#include <cstring>
#include "lanes.hpp"
#include "yardstick.hpp"

namespace {

constexpr int vectors = 2;

struct Y {
  Lanes x, y, z;
};

inline Y operator+(Y a, Y b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Y operator*(double c, Y a) { return {c * a.x, c * a.y, c * a.z}; }
inline Y operator*(Lanes c, Y a) { return {c * a.x, c * a.y, c * a.z}; }
inline Y choose(LaneMask mask, Y a, Y b) {
  return {mask ? a.x : b.x, mask ? a.y : b.y, mask ? a.z : b.z};
}
inline Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
inline Lanes greatest(Lanes a, Lanes b) { return a > b ? a : b; }
inline Lanes magnitude(Lanes a) { return Lanes(LaneBits(a) & ~LaneBits(broadcast(-0.0))); }

inline Y start() { return {broadcast(1), broadcast(0), broadcast(0)}; }
inline Y slope(Lanes rho, Y s) {
  return {10 * (s.y - s.x), s.x * (rho - s.z) - s.y, s.x * s.y - 8.0 / 3 * s.z};
}

/// x^(-1/10), good to a few percent, from the bits of a float.
inline Lanes inverse_tenth_root(Lanes x) {
  using Floats = float __attribute__((vector_size(lane_count * sizeof(float))));
  using Integers = std::int32_t __attribute__((vector_size(sizeof(Floats))));
  const auto bits = __builtin_convertvector(Integers(__builtin_convertvector(x, Floats)), Floats);
  const auto root = __builtin_convertvector(1.1F * float{0x3f7a3c00} - 0.1F * bits, Integers);
  return __builtin_convertvector(Floats(root), Lanes);
}

std::array<Y, vectors> classical_runge_kutta(const Lanes (&rho)[vectors]) {
  constexpr double h = 0.001;
  std::array y = {start(), start()};
  for (int step = 0; step < 1000; ++step) {
#pragma GCC unroll 2
    for (int p = 0; p < vectors; ++p) {
      const Y k1 = slope(rho[p], y[p]);
      const Y k2 = slope(rho[p], y[p] + h / 2 * k1);
      const Y k3 = slope(rho[p], y[p] + h / 2 * k2);
      const Y k4 = slope(rho[p], y[p] + h * k3);
      y[p] = y[p] + h / 6 * k1 + h / 3 * k2 + h / 3 * k3 + h / 6 * k4;
    }
  }
  return y;
}

std::array<Y, vectors> dormand_prince(const Lanes (&rho)[vectors]) {
  constexpr double tolerance = 1e-8;
  std::array y = {start(), start()};
  Y first[vectors] = {slope(rho[0], y[0]), slope(rho[1], y[1])};
  Lanes left[vectors] = {broadcast(1), broadcast(1)};
  Lanes h[vectors] = {broadcast(0.001), broadcast(0.001)};
  while (any((left[0] > 0) | (left[1] > 0))) {
#pragma GCC unroll 2
    for (int p = 0; p < vectors; ++p) {
      const Lanes d = least(h[p], left[p]);
      const Lanes r = rho[p];
      const Y s = y[p];
      const Y a = first[p];
      const Y b = slope(r, s + d * (1.0 / 5 * a));
      const Y c = slope(r, s + d * (3.0 / 40 * a + 9.0 / 40 * b));
      const Y e = slope(r, s + d * (44.0 / 45 * a + -56.0 / 15 * b + 32.0 / 9 * c));
      const Y f = slope(r, s + d * (19372.0 / 6561 * a + -25360.0 / 2187 * b + 64448.0 / 6561 * c +
                                    -212.0 / 729 * e));
      const Y g = slope(r, s + d * (9017.0 / 3168 * a + -355.0 / 33 * b + 46732.0 / 5247 * c +
                                    49.0 / 176 * e + -5103.0 / 18656 * f));
      const Y next = s + d * (35.0 / 384 * a + 500.0 / 1113 * c + 125.0 / 192 * e +
                              -2187.0 / 6784 * f + 11.0 / 84 * g);
      const Y last = slope(r, next);
      const Y error = d * (71.0 / 57600 * a + -71.0 / 16695 * c + 71.0 / 1920 * e +
                           -17253.0 / 339200 * f + 22.0 / 525 * g + -1.0 / 40 * last);
      const auto square = [](Lanes estimate, Lanes value) {
        const Lanes scaled = estimate / (tolerance + tolerance * magnitude(value));
        return scaled * scaled;
      };
      const Lanes mean =
          (square(error.x, s.x) + square(error.y, s.y) + square(error.z, s.z)) * (1.0 / 3);
      const LaneMask good = mean <= 1;
      y[p] = choose(good, next, s);
      first[p] = choose(good, last, a);
      left[p] = good ? left[p] - d : left[p];
      const Lanes growth = 0.85 * inverse_tenth_root(mean + 1e-30);
      h[p] = d * least(greatest(growth, broadcast(0.2)), broadcast(5));
    }
  }
  return y;
}

}  // namespace

void yardstick::lorenz(std::span<const double> rho, bool adaptive, std::span<double> states) {
  for (std::size_t first = 0; first < rho.size(); first += std::size_t{vectors} * lane_count) {
    Lanes own[vectors];
    std::memcpy(own, &rho[first], sizeof own);
    const auto y = adaptive ? dormand_prince(own) : classical_runge_kutta(own);
    for (int i = 0; i < vectors * lane_count; ++i) {
      const Y& part = y[i / lane_count];
      double* const state = &states[3 * (first + i)];
      state[0] = part.x[i % lane_count];
      state[1] = part.y[i % lane_count];
      state[2] = part.z[i % lane_count];
    }
  }
}
