#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <restage/cli/trial.hpp>
#include <utility>

namespace restage::detail {
namespace {

/// The outputs in double precision by sr43s, whatever method the settings name.
std::vector<double> tight_solution(RunSettings settings, Chunk chunk, double tolerance) {
  Options options;
  options.method = "sr43s";
  options.inner = "auto";
  options.rtol = options.atol = tolerance;
  options.stop_at_outputs = true;
  options.backward = settings.options.backward;
  options.points = settings.options.points;
  options.length = settings.options.length;
  options.discontinuities = settings.options.discontinuities;
  options.stay_within_span = settings.options.stay_within_span;
  settings.options = options;
  settings.layout.single = false;
  ChunkRunner(settings).integrate(chunk);
  Tally tally;
  tally.add(chunk);
  if (tally.failed() == 0) return std::move(chunk.outputs);
  tally.print_failures(static_cast<std::int64_t>(chunk.count));
  throw std::runtime_error(
      "the tight solution failed, so there is nothing to measure errors against");
}

}  // namespace

Trials::Trials(const RunSettings& settings, Chunk start, bool own_initial_states, double tolerance)
    : start_(std::move(start)) {
  const Layout& layout = settings.layout;
  if (settings.problem->exact == nullptr || own_initial_states || layout.own_spans) {
    reference_ = tight_solution(settings, start_, tolerance);
    reference_name_ = fmt::format("sr43s at tolerance {:.2g}", tolerance);
    return;
  }
  reference_name_ = "the exact solution";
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

Measurement Trials::measure(const RunSettings& settings, double patience) const {
  Chunk chunk = start_;
  ChunkRunner runner(settings, 0, timer);
  runner.integrate(chunk, patience);
  Tally tally;
  tally.add(chunk);
  Measurement measurement;
  measurement.seconds = runner.seconds();
  measurement.kernel_seconds = runner.kernel_seconds();
  measurement.totals = tally.totals;
  if (tally.failed() > 0) return measurement;
  measurement.error = 0;
  // Outputs outside an instance's span, or after its event, are NaN, which fmax passes over.
  for (std::size_t i = 0; i < reference_.size(); ++i) {
    measurement.error = std::fmax(measurement.error, std::abs(chunk.outputs[i] - reference_[i]));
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
