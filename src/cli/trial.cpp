#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <restage/cli/trial.hpp>
#include <tuple>
#include <utility>

namespace restage::detail {
namespace {

constexpr const char* explicit_inner = "dormand-prince";
constexpr const char* stiff_inner = "rodas4";

/// Solves in double precision with sr43s, whatever method the settings name. A budget of 0 is the
/// default one.
Chunk solve(RunSettings settings, Chunk chunk, const char* inner, double tolerance,
            std::int64_t max_fast_evals = 0) {
  Options options;
  options.method = "sr43s";
  options.inner = inner;
  options.rtol = options.atol = tolerance;
  options.max_fast_evals = max_fast_evals;
  options.stop_at_outputs = true;
  options.backward = settings.options.backward;
  options.points = settings.options.points;
  options.length = settings.options.length;
  options.discontinuities = settings.options.discontinuities;
  options.stay_within_span = settings.options.stay_within_span;
  settings.options = options;
  settings.layout.single = false;
  ChunkRunner(settings).integrate(chunk);
  return chunk;
}

/// At a loose tolerance only stability can make explicit steps so much more numerous.
bool fast_part_is_stiff(const RunSettings& settings, const Chunk& start) {
  constexpr double loose = 1e-3;
  const Chunk stiff = solve(settings, start, stiff_inner, loose);
  const std::int64_t most = std::ranges::max(stiff.progress, {}, &Progress::fast_evals).fast_evals;
  const Chunk plain = solve(settings, start, explicit_inner, loose, 30 * most);
  return std::ranges::count(plain.progress, Status::budget_spent, &Progress::status) > 0;
}

/// The outputs, and the words for how they were found.
std::pair<std::vector<double>, std::string> tight_solution(const RunSettings& settings,
                                                           const Chunk& start, double tolerance) {
  const bool stiff = fast_part_is_stiff(settings, start);
  for (const bool last : {false, true}) {
    const char* const inner = stiff == last ? explicit_inner : stiff_inner;
    Chunk chunk = solve(settings, start, inner, tolerance);
    Tally tally;
    tally.add(chunk);
    if (tally.failed() == 0) {
      return {std::move(chunk.outputs),
              fmt::format("sr43s with {} at tolerance {:.2g}", inner, tolerance)};
    }
    if (last) tally.print_failures(static_cast<std::int64_t>(chunk.count));
  }
  throw std::runtime_error(
      "the tight solution failed, so there is nothing to measure errors against");
}

}  // namespace

Trials::Trials(const RunSettings& settings, Chunk start, bool own_initial_states, double tolerance)
    : start_(std::move(start)) {
  const Layout& layout = settings.layout;
  if (settings.problem->exact == nullptr || own_initial_states || layout.own_spans) {
    std::tie(reference_, reference_name_) = tight_solution(settings, start_, tolerance);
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
  ChunkRunner runner(settings);
  runner.integrate(chunk, patience);
  Tally tally;
  tally.add(chunk);
  Measurement measurement;
  measurement.seconds = runner.seconds();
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
  for (; runs > 1; --runs) best.seconds = std::min(best.seconds, measure(settings).seconds);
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
