// An ensemble with its Views, for tests that read and write on the host.
#pragma once

#include <catch2/catch_test_macros.hpp>
#include <cstring>
#include <vector>
#include "models.hpp"

namespace restage::tests {

inline constexpr double nan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr Part<double> decay = {.linear = -0.5, .wave = 0.25};

/// Whether long loops are cut short: under the sanitizers, and on the simulated GPU.
#ifdef RESTAGE_SLOW_KERNELS
inline constexpr bool slow_kernels = true;
#else
inline constexpr bool slow_kernels = false;
#endif

/// For long loops over a few points. A simulated GPU pays for each thread of the usual whole warp.
inline constexpr int narrow_team = slow_kernels ? 1 : 0;

/// Copies the memory that a View spans. Kokkos::deep_copy would compile kernels for each pair of
/// types, which takes a GPU's compiler minutes over all the tests.
template <class To, class From>
void copy_span(const To& to, const From& from) {
  using ToSpace = typename To::memory_space;
  using FromSpace = typename From::memory_space;
  using Copier = std::conditional_t<std::is_same_v<ToSpace, Kokkos::HostSpace> &&
                                        std::is_same_v<FromSpace, Kokkos::HostSpace>,
                                    Host, Exec>;
  Kokkos::fence();
  detail::start_transfer<ToSpace, FromSpace>(Copier(), to.data(), from.data(), to.span());
  Kokkos::fence();
}

/// Never an alias, so that a missing copy shows on the host too.
template <class View>
auto on_host(const View& view) {
  auto copy = Kokkos::create_mirror(view);
  copy_span(copy, view);
  return copy;
}

template <class View>
void set_all(const View& view, const typename View::value_type& value) {
  const auto host = Kokkos::create_mirror(view);
  std::fill_n(host.data(), host.span(), value);
  copy_span(view, host);
}

template <class Value, class Space = Exec>
Kokkos::View<Value*, typename Space::memory_space> on_device(const std::vector<Value>& values) {
  const Kokkos::View<Value*, typename Space::memory_space> view("test::values", values.size());
  copy_span(view, Kokkos::View<const Value*, Kokkos::HostSpace>(values.data(), values.size()));
  return view;
}

/// What became of one instance.
struct Outcome : Progress {
  std::vector<double> y;
  std::vector<std::vector<double>> outputs;
};

inline bool same_bits(const std::vector<double>& a, const std::vector<double>& b) {
  return a.size() == b.size() &&
         (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0);
}

inline bool identical(const Outcome& a, const Outcome& b) {
  const auto counters = [](const Progress& p) {
    return std::tuple(p.status, p.t, p.step, p.steps, p.rejected, p.fast_evals, p.slow_evals,
                      p.implicit_solves, p.newton_iterations);
  };
  return counters(a) == counters(b) && same_bits(a.y, b.y) &&
         std::ranges::equal(a.outputs, b.outputs, same_bits);
}

/// NaN if any value is.
inline double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    largest = restage::max(std::abs(a[i] - b.at(i)), largest) + 0 * largest;
  return largest;
}

inline std::vector<double> poisson(double mean, int count) {
  std::vector<double> values = {std::exp(-mean)};
  for (int k = 1; k < count; ++k) values.push_back(values.back() * mean / k);
  return values;
}

inline std::vector<double> even_times(double t_end, int count = 10) {
  std::vector<double> times;
  for (int k = 1; k <= count; ++k) times.push_back(k == count ? t_end : t_end * k / count);
  return times;
}

template <class Model, Mapping Way = detail::usual_mapping<Model, Exec>,
          class Layout = Kokkos::LayoutRight, class Space = Exec>
class Ensemble {
  using Memory = typename Space::memory_space;
  using T = detail::RealOf<Model>;
  static constexpr bool field = detail::is_field<Model>;
  static constexpr int size = detail::components<Model>;

 public:
  Ensemble(const std::vector<Model>& instances, const Options& options, const Space& exec = Space())
      : models(on_device<Model, Space>(instances)),
        integrator(exec, models, with_points(options)),
        count_(static_cast<int>(instances.size())),
        points_(std::max(with_points(options).points, 1)),
        y_("test::y", count_, points_, size) {
    if constexpr (requires { &Model::initial; }) {
      fill([&](int i, int p, int c) {
        if constexpr (field) {
          return instances[i].initial(options.t_start, static_cast<double>(p) / (points_ - 1))[c];
        } else {
          return instances[i].initial(options.t_start)[c];
        }
      });
    }
  }

  /// `value(instance, point, component)`
  template <class Value>
  Ensemble& fill(const Value& value) {
    const auto host = Kokkos::create_mirror(y_);
    for (int i = 0; i < count_; ++i) {
      for (int u = 0; u < points_ * size; ++u)
        host(i, u / size, u % size) = static_cast<T>(value(i, u / size, u % size));
    }
    copy_span(y_, host);
    return *this;
  }

  Ensemble& start_at(double value) {
    return fill([value](int, int, int) { return value; });
  }

  template <class Time>
  std::vector<Outcome> advance(const Time& t_end, const std::vector<double>& times = {}) {
    const Kokkos::View<T****, Layout, Memory> outputs("test::outputs", count_, times.size(),
                                                      points_, size);
    set_all(outputs, -777);
    if constexpr (field) {
      summary = integrator.advance(y_, t_end, times, outputs);
    } else {
      summary =
          integrator.advance(Kokkos::subview(y_, Kokkos::ALL, 0, Kokkos::ALL), t_end, times,
                             Kokkos::subview(outputs, Kokkos::ALL, Kokkos::ALL, 0, Kokkos::ALL));
    }
    const auto y = on_host(y_);
    const auto out = on_host(outputs);
    const auto progress = on_host(integrator.progress());
    std::vector<Outcome> outcomes(count_);
    for (int i = 0; i < count_; ++i) {
      static_cast<Progress&>(outcomes[i]) = progress(i);
      outcomes[i].outputs.resize(times.size());
      for (int u = 0; u < points_ * size; ++u) {
        outcomes[i].y.push_back(y(i, u / size, u % size));
        for (std::size_t k = 0; k < times.size(); ++k)
          outcomes[i].outputs[k].push_back(out(i, k, u / size, u % size));
      }
    }
    return outcomes;
  }

  Kokkos::View<Model*, Memory> models;
  Integrator<Model, Space, Way> integrator;
  Summary summary;

 private:
  static Options with_points(Options options) {
    if constexpr (requires { Model::points; }) {
      if (options.points == 0) options.points = Model::points;
    }
    return options;
  }

  int count_, points_;
  Kokkos::View<T***, Layout, Memory> y_;
};

/// On the host in every build, so that a GPU has something else to agree with.
template <class Model>
using OnLanes = Ensemble<Model, Mapping::simd, Kokkos::LayoutRight, Host>;

/// One instance of a problem from its own initial state.
template <class Model>
Outcome solve(const Model& model, const Options& options, const std::vector<double>& times) {
  return Ensemble<Model>({model}, options).advance(times.back(), times)[0];
}

/// One probe from `y0`.
template <class Model>
Outcome probe(const Model& model, const Options& options, double y0, double t_end,
              const std::vector<double>& times = {}) {
  return Ensemble<Model>({model}, options).start_at(y0).advance(t_end, times)[0];
}

/// A probe whose three parts are all this one.
template <class Model>
Model in_all_parts(const Part<double>& part) {
  return {.parts = {part, part, part}};
}

template <class Model>
Model in_one_part(int which, const Part<double>& part) {
  Model model{};
  model.parts[which] = part;
  return model;
}

template <class Model>
double kpr_error(const Model& model, const Options& options,
                 const std::vector<double>& times = even_times(Kpr::t_end)) {
  const Outcome outcome = solve(model, options, times);
  REQUIRE(outcome.status == Status::ok);
  double error = 0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    const auto [u, v] = Kpr{.beta = model.beta}.exact(times[k]);
    error = std::max(error, distance(outcome.outputs[k], {u, v}));
    REQUIRE(std::isfinite(outcome.outputs[k][0]));
  }
  return error;
}

/// The least-squares slope of log(error) against log(step).
inline double fitted_rate(const std::vector<double>& steps, const std::vector<double>& errors) {
  const auto n = static_cast<double>(steps.size());
  double mean = 0;
  for (const double step : steps) mean += std::log(step) / n;
  double covariance = 0;
  double variance = 0;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    covariance += (std::log(steps[i]) - mean) * std::log(errors[i]);
    variance += std::pow(std::log(steps[i]) - mean, 2);
  }
  return covariance / variance;
}

inline std::vector<std::string> embedded_methods() {
  std::vector<std::string> names = method_names();
  std::erase_if(names, [](const auto& name) { return Method(name).table().embedding_order == 0; });
  return names;
}

inline constexpr std::array controllers = {Controller::decoupled, Controller::h_tol,
                                           Controller::constant_constant};

}  // namespace restage::tests
