// Small problems of the kinds that trouble integrators. One model holds many, so that they share a
// kernel, and each can be put into any of the three parts, of a system or of every point of a
// field.
#pragma once

#include "ensemble.hpp"

namespace restage::tests {

#define RESTAGE_ONCE __attribute__((noinline)) KOKKOS_FUNCTION

template <class Real>
struct Hard {
  static constexpr int size = 3;
  using Y = State<Real, size>;
  enum Problem {
    branching,
    outbreak,
    runaway,
    two_radicals,
    spiral,
    lit_late,
    root,
    fuel,
    gate,
    root_of_time,
    drag,
    robertson,
    tank,
    pairing,
    relaxation,
    lorenz,
    switched,
    forced
  };
  Integer<Real> problem, part;
  Real k = 1, c = 0;

  RESTAGE_ONCE Y slope(int own_part, const Real& t, const Y& y) const {
    const auto [u, v, w] = y;
    const Real p = where(Real(part) == own_part, problem, -1);
    Y f = {};
    const auto offer = [&](Problem name, const auto& value) {
      if (!any_lane(p == static_cast<int>(name))) return;
      const Y given = value();
      for (int i = 0; i < size; ++i) f[i] = where(p == static_cast<int>(name), given[i], f[i]);
    };
    offer(branching, [&] { return Y{k * (u + c) * (1 - u), 0, 0}; });
    offer(outbreak, [&] { return Y{-3 * k * u * v, k * (3 * u - 1) * v, k * v}; });
    offer(runaway, [&] { return Y{k * (exp(u) - 1 + c) * (1 - u), 0, 0}; });
    offer(two_radicals, [&] { return Y{k * (4 * v * w - u + c * w), k * (u - v), -k * v * w}; });
    offer(spiral, [&] {
      return k * Y{u - 3 * v - u * (u * u + v * v), 3 * u + v - v * (u * u + v * v), 0};
    });
    offer(lit_late, [&] { return Y{k * (v * u + c) * (1 - u), 1 - v, 0}; });
    offer(root, [&] { return Y{-u, u - sqrt(max(v, 0)), 0}; });
    offer(fuel, [&] { return k * pow(max(u, 0), 0.25) * pow(max(v, 0), 1.5) * Y{-1, -2, 0}; });
    offer(gate, [&] { return Y{1 / (1 + exp((v - 100) / -0.05)) - u, -80 - v, 0}; });
    offer(root_of_time, [&] { return Y{pow(t, 0.5), 0, 0}; });
    offer(drag, [&] { return Y{0.6 - sqrt(u * u + v * v) * u, 0.8 - hypot(u, v) * v, 0}; });
    offer(robertson, [&] {
      const Real exchange = 0.04 * u - 1e4 * v * w;
      return Y{-exchange, exchange - 3e7 * v * v, 3e7 * v * v};
    });
    offer(tank, [&] { return Y{-sqrt(max(u, 0)), sqrt(max(u, 0)), 0}; });
    offer(pairing, [&] { return Y{-k * u * u, 0, 0}; });
    offer(relaxation, [&] { return Y{k * (cos(c * t) - u) - c * sin(c * t), 0, 0}; });
    offer(lorenz, [&] { return Y{10 * (v - u), u * (28 - w) - v, u * v - 8.0 / 3 * w}; });
    offer(switched, [&] { return Y{where(t >= c, 1, 0) - 0.5 * u, 0, 0}; });
    offer(forced, [&] { return Y{cos(t), t * t * t * t * t * t, 0}; });
    return f;
  }

  KOKKOS_FUNCTION Y fast(Real t, const Y& y) const { return slope(0, t, y); }
  KOKKOS_FUNCTION Y slow_explicit(Real t, const Y& y) const { return slope(1, t, y); }
  KOKKOS_FUNCTION Y slow_implicit(Real t, const Y& y) const { return slope(2, t, y); }

  /// This only saves the tests' time.
  template <class Mask>
  static KOKKOS_FUNCTION bool any_lane(const Mask& mask) {
    if constexpr (requires { mask.lanes; }) {
      return any(mask.lanes);
    } else {
      return any(mask);
    }
  }
};

template <class Real>
struct HardField : Hard<Real> {
  static constexpr int species = 3, points = 4;
  static constexpr Boundary boundary = Boundary::zero_flux;

  KOKKOS_FUNCTION State<Real, 3> slow_explicit(Real t, const Stencil<Real, 3>& y) const {
    return this->slope(1, t, y.centre);
  }
  KOKKOS_FUNCTION State<Real, 3> slow_implicit(Real t, const Stencil<Real, 3>& y) const {
    return this->slope(2, t, y.centre);
  }
};

struct Measurements {
  Kokkos::View<double*> times, values;
  double gains[3] = {1, 2, 4};
};

/// Its first event stops it, its second changes the state when it falls, and its third counts
/// rises. It has a fast part alone.
template <class Real>
struct Eventful {
  static constexpr int size = 4;
  using Y = State<Real, size>;
  enum Problem {
    neuron,
    thrown_ball,
    bouncing_ball,
    epidemic,
    leaky_cell,
    oscillator,
    clock,
    table,
    infusion
  };
  Integer<Real> problem;
  Real k = 1, level = 0;
  Integer<Real> gain = 0;
  Boolean<Real> stops = true;
  const Measurements* shared = nullptr;

  template <class Value, class Make>
  KOKKOS_FUNCTION void offer(Value& result, Problem name, const Make& make) const {
    const auto chosen = Real(problem) == static_cast<int>(name);
    if (!Hard<Real>::any_lane(chosen)) return;
    const Value given = make();
    for (int i = 0; i < int{std::tuple_size_v<Value>}; ++i)
      result[i] = where(chosen, given[i], result[i]);
  }

  RESTAGE_ONCE Y fast(Real t, const Y& y) const {
    const auto [v, m, h, n] = y;
    Y f = {m, -9.8, 0, 0};
    offer(f, neuron, [&] {
      return Y{
          10 - 120 * m * m * m * h * (v - 50) - 36 * n * n * n * n * (v + 77) - 0.3 * (v + 54.387),
          0.1 * (v + 40) / -expm1(-(v + 40) / 10) * (1 - m) - 4 * exp(-(v + 65) / 18) * m,
          0.07 * exp(-(v + 65) / 20) * (1 - h) - h / (1 + exp(-(v + 35) / 10)),
          0.01 * (v + 55) / -expm1(-(v + 55) / 10) * (1 - n) - 0.125 * exp(-(v + 65) / 80) * n};
    });
    offer(f, epidemic, [&] { return Y{-0.5 * v * m, (0.5 * v - 0.25) * m, 0.25 * m, 0}; });
    offer(f, leaky_cell, [&] { return Y{k * (2 - v), 0, 0, 0}; });
    offer(f, oscillator, [&] { return Y{k * m, -k * v, 0, 0}; });
    offer(f, clock, [&] { return Y{}; });
    offer(f, table, [&] {
      return Y{lookup(shared->gains, gain) * interpolate(shared->times, shared->values, t), 0, 0,
               0};
    });
    offer(f, infusion,
          [&] { return Y{where(t - k * floor(t / k) < level, 1 / level, 0), 0, 0, 0}; });
    return f;
  }

  static constexpr EventRule events[] = {{}, {Crossing::falling, false}, {Crossing::rising, false}};

  RESTAGE_ONCE State<Real, 3> event(Real t, const Y& y) const {
    using G = State<Real, 3>;
    const Real height = y[0] - level;
    G g = {height, 1, 1};
    offer(g, bouncing_ball, [&] { return G{1, height, 1}; });
    offer(g, epidemic, [&] { return G{where(0.25 * y[1] < 1e-6, 0, 1), 1, 1}; });
    offer(g, leaky_cell, [&] { return G{1, -height, 1}; });
    offer(g, oscillator, [&] { return G{height, 1, height}; });
    offer(g, clock, [&] { return G{t - level, 1, sin(k * t) - 0.99}; });
    offer(g, table, [&] { return G{1, 1, 1}; });
    offer(g, infusion, [&] { return G{1, 1, t - 3 * k}; });
    g[0] = where(stops, g[0], 1);
    return g;
  }

  KOKKOS_FUNCTION Y on_event(int which, Real /*t*/, const Y& y) const {
    Y after = y;
    if (which == 1) offer(after, bouncing_ball, [&] { return Y{y[0], -k * y[1], 0, 0}; });
    if (which == 1) offer(after, leaky_cell, [&] { return Y{}; });
    if (which == 2) after[3] += 1;
    return after;
  }

  KOKKOS_FUNCTION State<Real, 3> discontinuities(Real t) const {
    State<Real, 3> times = {-1e300, -1e300, -1e300};
    const Real latest = k * floor(t / k);
    offer(times, infusion, [&] { return State<Real, 3>{latest, latest + level, latest + k}; });
    offer(times, table, [&] {
      const auto [before, after] = knots_around(shared->times, t);
      return State<Real, 3>{before, after, after};
    });
    return times;
  }
};

template <class Real>
struct EventfulField : Eventful<Real> {
  static constexpr int species = 4, points = 3;
  static constexpr Boundary boundary = Boundary::periodic;
};

#undef RESTAGE_ONCE

/// The three ways in which a kernel holds a state.
template <template <class> class Model, Mapping Way = detail::usual_mapping<Model<double>, Exec>>
struct Held {
  using Instance = Model<double>;

  /// All start from `y`, at every point.
  template <class Base>
  static auto ensemble(const std::vector<Base>& models, Options options,
                       const std::vector<double>& y) {
    // A few threads are enough for the simulated GPU to see a race.
    if (slow_kernels && Way == Mapping::team && !detail::on_host<Exec>) options.team_size = 3;
    if constexpr (detail::has_shared<Instance>) {
      options.shared =
          Measurements{on_device<double>({0, 1, 1, 2.5, 4}), on_device<double>({0, 2, -1, 2, 1})};
    }
    std::vector<Instance> instances;
    instances.reserve(models.size());
    for (const Base& model : models) instances.push_back(Instance{model});
    Ensemble<Instance, Way> result(instances, options);
    result.fill([&](int, int, std::size_t i) { return i < y.size() ? y[i] : 0; });
    return result;
  }

  template <class Base>
  static Outcome solve(const Base& model, const Options& options, const std::vector<double>& y,
                       double t_end, const std::vector<double>& times = {}) {
    return ensemble(std::vector{model}, options, y).advance(t_end, times)[0];
  }
};

template <template <class> class Model>
using ByTeam = Held<Model, Mapping::team>;

inline std::string describe(const Options& options) {
  return (options.method.is_auto() ? "auto" : options.method.table().name) + " " + options.inner +
         " " + std::to_string(options.step);
}

}  // namespace restage::tests

#ifndef RESTAGE_TEST_KERNEL
namespace restage::detail {
extern template struct Launcher<tests::Hard<double>, tests::Exec>;
extern template struct Launcher<tests::Hard<double>, tests::Exec, Mapping::team>;
extern template struct Launcher<tests::HardField<double>, tests::Exec>;
extern template struct Launcher<tests::Eventful<double>, tests::Exec>;
extern template struct Launcher<tests::Eventful<double>, tests::Exec, Mapping::team>;
extern template struct Launcher<tests::EventfulField<double>, tests::Exec>;
}  // namespace restage::detail
#endif
