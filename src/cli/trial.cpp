#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <restage/cli/trial.hpp>
#include <utility>

namespace restage::detail {
namespace {

bool may_stop(const RunSettings& settings) { return settings.problem->outline.stopping_event; }

/// What errors are measured on: the outputs, and for a model that may stop, the times of its ends.
/// An instance that has stopped holds its last state at the outputs that it lacks, or else one that
/// stops too soon would leave nothing to be wrong.
std::vector<double> observations(const RunSettings& settings, Chunk&& chunk) {
  std::vector<double> values = std::move(chunk.outputs);
  if (!may_stop(settings)) return values;
  const std::size_t unknowns = settings.layout.unknowns();
  const std::size_t trajectory = settings.layout.trajectory();
  for (std::size_t i = 0; i < chunk.count; ++i) {
    for (std::size_t k = 0; k < trajectory && chunk.progress[i].status == Status::event; ++k) {
      double& value = values[i * trajectory + k];
      if (std::isnan(value)) value = chunk.states[i * unknowns + k % unknowns];
    }
    values.push_back(chunk.progress[i].t);
  }
  return values;
}

/// In double precision by sr43s, whatever method the settings name.
RunSettings tightened(RunSettings settings, double tolerance) {
  Options options;
  options.method = "sr43s";
  options.inner = "auto";
  options.rtol = tolerance;
  options.atol = atol_for(*settings.problem, tolerance);
  options.stop_at_outputs = true;
  options.backward = settings.options.backward;
  options.points = settings.options.points;
  options.length = settings.options.length;
  options.discontinuities = settings.options.discontinuities;
  options.stay_within_span = settings.options.stay_within_span;
  settings.options = options;
  settings.layout.single = false;
  return settings;
}

std::vector<double> tight_solution(const RunSettings& settings, Chunk chunk) {
  ChunkRunner(settings).integrate(chunk, HUGE_VAL, may_stop(settings));
  Tally tally;
  tally.add(chunk);
  if (tally.failed() == 0) return observations(settings, std::move(chunk));
  tally.print_failures(static_cast<std::int64_t>(chunk.count));
  throw std::runtime_error(
      "the tight solution failed, so there is nothing to measure errors against");
}

}  // namespace

double atol_for(const Problem& problem, double rtol) {
  const double scale = problem.atol / Options().atol;
  return scale == 1 ? rtol : std::stod(fmt::format("{:.6g}", scale * rtol));
}

Trials::Trials(const RunSettings& settings, Chunk start, bool own_initial_states, double tolerance)
    : start_(std::move(start)) {
  const Layout& layout = settings.layout;
  if (settings.problem->exact == nullptr || own_initial_states || layout.own_spans ||
      may_stop(settings)) {
    reference_ = tight_solution(tightened(settings, tolerance), start_);
    tolerance_ = tolerance;
    return;
  }
  reference_.resize(start_.count * layout.trajectory());
  double* states = reference_.data();
  for (std::size_t i = 0; i < start_.count; ++i) {
    for (const double t : layout.times) {
      write_states(settings.problem->exact, &start_.inputs[i * layout.inputs.size()], t, layout,
                   states);
      states += layout.unknowns();
    }
  }
}

Trials Trials::resolving(double error, const RunSettings& settings, const Chunk& start,
                         bool own_initial_states) {
  constexpr double gain = 100;
  for (double wanted = std::min(error / 1000, 1e-4);; wanted /= gain) {
    const double tolerance = std::max(wanted, tightest);
    Trials trials(settings, start, own_initial_states, tolerance);
    if (trials.tolerance_ == 0) return trials;
    // A reference is about `gain` times as good as the looser solution that it is checked by.
    const double change = trials.measure(tightened(settings, gain * tolerance)).error;
    if (change <= (tolerance == tightest ? gain : 1) * error) return trials;
    if (tolerance == tightest) {
      throw std::runtime_error(fmt::format(
          "the problem is too sensitive to measure an error of {}: its solution still changes by "
          "{:.2g} between the tolerances {:.2g} and {:.2g}; shorten the span or allow a larger "
          "--error",
          error, change, gain * tolerance, tolerance));
    }
  }
}

std::string Trials::reference_name() const {
  return tolerance_ == 0 ? "the exact solution"
                         : fmt::format("sr43s at tolerance {:.2g}", tolerance_);
}

Measurement Trials::measure(const RunSettings& settings, double patience) const {
  Chunk chunk = start_;
  ChunkRunner runner(settings, 0, timer);
  runner.integrate(chunk, patience, may_stop(settings));
  Tally tally;
  tally.add(chunk);
  Measurement measurement;
  measurement.seconds = runner.seconds();
  measurement.kernel_seconds = runner.kernel_seconds();
  measurement.totals = tally.totals;
  if (tally.failed() > 0) return measurement;
  measurement.error = 0;
  const std::vector<double> values = observations(settings, std::move(chunk));
  // Outputs outside an instance's span are NaN, which fmax passes over.
  for (std::size_t i = 0; i < reference_.size(); ++i) {
    measurement.error = std::fmax(measurement.error, std::abs(values[i] - reference_[i]));
  }
  return measurement;
}

Measurement Trials::best_of(std::int64_t runs, const RunSettings& settings) const {
  Measurement best = measure(settings);
  for (; runs > 1; --runs) {
    const Measurement again = measure(settings);
    best.seconds = std::min(best.seconds, again.seconds);
    best.kernel_seconds = std::min(best.kernel_seconds, again.kernel_seconds);
  }
  return best;
}

Chunk spread_sample(Instances& instances, std::int64_t total, std::size_t count) {
  Chunk sample;
  sample.count = std::min<std::size_t>(count, total);
  const auto append = [](auto& to, const auto& from) {
    to.insert(to.end(), from.begin(), from.end());
  };
  // Even steps could meet one value of the fastest sweep every time; the golden ratio cannot.
  std::vector<std::int64_t> picks;
  for (std::int64_t n = 0; n < static_cast<std::int64_t>(sample.count); ++n) {
    const double fraction = std::fmod(static_cast<double>(n) * std::numbers::phi, 1.0);
    picks.push_back(std::cmp_equal(sample.count, total) ? n
                    : n == 1                            ? total - 1
                             : static_cast<std::int64_t>(fraction * static_cast<double>(total)));
  }
  std::ranges::sort(picks);
  for (const std::int64_t pick : picks) {
    const Chunk one = instances.start(pick, 1);
    append(sample.inputs, one.inputs);
    append(sample.states, one.states);
  }
  return sample;
}

}  // namespace restage::detail
