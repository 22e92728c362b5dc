// Drawn problems with known solutions: whatever ends well must be right.
#include <random>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

/// A wave that attracts, growth from a seed, and a decay with a source that is switched on. Each
/// of the four terms is in a part of its own choice, and the wave's error feeds the decay.
template <class Real>
struct Drawn {
  static constexpr int size = 3;
  using Y = State<Real, size>;
  Real pull, frequency, phase, offset, growth, seed, decay, source, onset, level;
  Integer<Real> parts[4];

  __attribute__((noinline)) KOKKOS_FUNCTION Y slope(int part, const Real& t, const Y& y) const {
    const auto [sine, cosine] = sin_cos(frequency * t + phase);
    const auto own = [&](int term, const Real& value) {
      return where(Real(parts[term]) == part, value, 0);
    };
    const Real miss = y[0] - sine;
    return {own(0, -pull * miss) + own(1, frequency * cosine), own(2, growth * y[1] * (1 - y[1])),
            own(3, where(t >= onset, source, 0) - decay * y[2] +
                       miss * (miss - offset * exp(-pull * t)))};
  }
  KOKKOS_FUNCTION Y fast(Real t, const Y& y) const { return slope(0, t, y); }
  KOKKOS_FUNCTION Y slow_explicit(Real t, const Y& y) const { return slope(1, t, y); }
  KOKKOS_FUNCTION Y slow_implicit(Real t, const Y& y) const { return slope(2, t, y); }
  KOKKOS_FUNCTION Real event(Real /*t*/, const Y& y) const { return y[0] + y[2] - level; }

  [[nodiscard]] Y exact(double t) const {
    return {std::sin(frequency * t + phase) + offset * std::exp(-pull * t),
            1 / (1 + (1 / seed - 1) * std::exp(-growth * t)),
            std::exp(-decay * t) - source / decay * std::expm1(-decay * std::max(t - onset, 0.0))};
  }
  Y initial(double t) const { return exact(t); }
};

constexpr double t_end = 4;

Drawn<double> draw(std::mt19937& random, const Options& options) {
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const auto scale = [&](double low, double high) { return std::pow(10.0, between(low, high)); };
  Drawn<double> model{};
  for (auto& part : model.parts) part = static_cast<int>(random() % 3);
  const std::string& method = options.method.table().name;
  const auto is_implicit = [&](int part) {
    return method == "rodas4" || (part == 0 && options.inner == "rodas4") ||
           (part == 2 && method.starts_with("sr"));
  };
  // Between the steps of sr43, a fast part that reads a stiff component gets it wrong.
  const bool fragile = method == "sr43" && model.parts[3] == 0;
  model.pull = scale(-1, is_implicit(static_cast<int>(model.parts[0])) && !fragile ? 7 : 2);
  model.frequency = scale(-0.5, 1);
  model.phase = between(0, 6);
  model.offset = between(-1, 1);
  // The time of an outbreak from a seed below atol is not controlled, so that one ends early.
  // An explicit method follows it only from a seed that is not too far below.
  const bool hidden = random() % 2 == 0;
  model.seed =
      hidden ? options.atol * scale(is_implicit(static_cast<int>(model.parts[2])) ? -20 : -4, -1)
             : scale(-1, -0.1);
  model.growth = hidden ? scale(2.3, 2.6) : scale(-1, 1);
  model.decay = scale(-1, 0.5);
  model.source = between(-3, 3);
  model.onset = between(0, 1.2 * t_end);
  model.level = between(-3, 4);
  return model;
}

/// In tolerances, which count from 1 because that is the size of every component.
double error_of(const Drawn<double>& model, const Outcome& outcome,
                const std::vector<double>& times, double tolerance) {
  const auto error_at = [&](double t, const std::vector<double>& y) {
    const auto [wave, grown, decayed] = model.exact(t);
    return distance(y, {wave, model.seed < 1e-3 && t < 1 ? y[1] : grown, decayed});
  };
  double error = error_at(outcome.t, outcome.y);
  for (std::size_t k = 0; k < times.size() && times[k] < outcome.t; ++k)
    error = restage::max(error_at(times[k], outcome.outputs[k]), error);
  // No crossing is passed over, and an event is one.
  const auto event = [&](double t) { return model.exact(t)[0] + model.exact(t)[2] - model.level; };
  for (double t = 1e-9; t < outcome.t; t = std::min(1.1 * t, t + 1e-3))
    error = std::max(error, event(0) > 0 ? -event(t) : event(t));
  if (outcome.status == Status::event) error = std::max(error, std::abs(event(outcome.t)));
  return error / tolerance;
}

}  // namespace

TEST_CASE("No drawn problem ends well and wrong") {
  // Constant-Constant is left out: it keeps the paper's norm, which has no margin for jumps.
  std::vector<Options> all = {{.inner = "rodas4"}, {.controller = Controller::h_tol}};
  for (const auto& method : embedded_methods()) all.push_back({.method = method});
  const std::vector<double> times = even_times(t_end, 23);
  std::mt19937 random(13);
  for (Options options : all) {
    for (const double tolerance : {1e-3, 1e-4, 1e-6}) {
      if (tolerance < (slow_kernels ? 1e-3 : options.method.table().order == 2 ? 1e-4 : 0))
        continue;
      options.rtol = options.atol = tolerance;
      std::vector<Drawn<double>> models(slow_kernels ? 2 : 64);
      for (auto& model : models) model = draw(random, options);
      const auto outcomes = Ensemble(models, options).advance(t_end, times);
      for (std::size_t i = 0; i < models.size(); ++i) {
        const Drawn<double>& m = models[i];
        CAPTURE(options.method.table().name, options.inner, options.controller, tolerance, i);
        CAPTURE(m.pull, m.frequency, m.seed, m.onset, m.source, m.parts[0].value, m.parts[1].value,
                m.parts[2].value, m.parts[3].value, outcomes[i].t, outcomes[i].y);
        CHECK_FALSE(is_failure(outcomes[i].status));
        CHECK(error_of(m, outcomes[i], times, tolerance) <= 100);
      }
    }
  }
}
