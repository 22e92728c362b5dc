#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <functional>
#include <ranges>
#include <restage/cli/tuner.hpp>
#include <set>
#include <utility>

namespace restage::detail {
namespace {

class Tuner {
 public:
  Tuner(const Trials& trials, const RunSettings& base, double error, double seconds)
      : trials_(trials), base_(base), error_(error), seconds_(seconds), stopwatch_(trials.timer) {}

  std::vector<Candidate> operator()() {
    // The likeliest come first: they set a time to beat, which prunes all that follows.
    search_tolerances("auto", "");
    for (const char* inner : {"", "tsitouras", "rodas4", "rodas5p"})
      search_tolerances("sr43s", inner);
    std::vector<std::string> multirate;
    std::vector<std::string> single_rate;
    for (const auto& name : method_names()) {
      (is_single_rate(Method(name).table()) ? single_rate : multirate).push_back(name);
    }
    for (const auto& method : multirate) search_steps(method, "", 4);
    for (const auto& method : single_rate | std::views::reverse) {
      search_steps(method, "", 1);
      search_tolerances(method, "");
    }
    for (const auto& method : multirate) {
      if (method == "sr43s" || Method(method).table().embedding_order == 0) continue;
      for (const char* inner : {"", "auto"}) search_tolerances(method, inner);
    }
    for (const int substeps : {4, 8, 2, 6, 3, 16, 1, 12, 32, 24, 64, 48, 128}) {
      for (const char* inner : {"bogacki-shampine", "zonneveld", "heun", "tsitouras", "rodas4"}) {
        for (const auto& method : multirate) search_steps(method, inner, substeps);
      }
    }
    return ranking();
  }

 private:
  /// Ever finer settings. The time grows about as the effort does, and the error falls as a power
  /// of it.
  struct Ladder {
    std::vector<double> efforts;
    int order;
    std::function<void(Options&, std::size_t)> apply;

    /// The first rung that should reach the goal, if this one misses it by the factor `excess`.
    [[nodiscard]] std::ptrdiff_t predict(std::ptrdiff_t rung, double excess) const {
      return std::ranges::lower_bound(efforts, efforts[rung] * std::pow(excess, 1.0 / order)) -
             efforts.begin();
    }
  };

  /// Finds a low rung that reaches the error, unless that would be slower than the best so far.
  void search(RunSettings settings, const Ladder& ladder) {
    std::ptrdiff_t failing = -1;
    std::ptrdiff_t passing = std::ssize(ladder.efforts);
    bool repeated = false;
    for (std::ptrdiff_t rung = 0;
         failing < rung && rung < passing && stopwatch_.seconds() < 0.8 * seconds_;) {
      ladder.apply(settings.options, rung);
      const Measurement result = attempt(settings);
      const double excess = result.error / error_;
      const bool found = passing < std::ssize(ladder.efforts);
      // A coarse error may fall faster than the order says, and a failure says nothing.
      const double least_growth =
          std::isfinite(excess) ? std::min(std::pow(excess, 1.0 / (ladder.order + 3)), 4.0) : 1;
      const bool too_slow =
          excess > 1 && result.seconds * least_growth > std::min(worthwhile(), seconds_ / 8);
      // Any one timing may have been disturbed.
      repeated = too_slow && !repeated;
      if (repeated) continue;
      if (excess <= 1) {
        passing = rung;
        rung = ladder.predict(rung, excess);
        // The error falls off a cliff where the steps become stable.
        if (rung <= failing) rung = (failing + passing) / 2;
      } else if (found) {
        failing = rung;
        rung = (failing + passing) / 2;
      } else {
        if (too_slow) return;
        failing = rung;
        const double most_excess = std::pow(std::isfinite(excess) ? 4 : 1.5, ladder.order);
        rung = std::max(ladder.predict(rung, std::min(excess, most_excess)), rung + 1);
      }
    }
  }

  /// Keeps the settings if they reach the error, in place of the finer ones of their ladder.
  Measurement attempt(const RunSettings& settings) {
    const Measurement result =
        trials_.measure(settings, std::min(1.5 * worthwhile(), seconds_ / 8));
    if (result.error <= error_) {
      const Options& options = settings.options;
      found_.insert_or_assign(
          {method_name(options), options.inner, options.step > 0 ? options.substeps : 0},
          Candidate{settings, result});
      fastest_ = std::min(fastest_, result.seconds);
    }
    return result;
  }

  [[nodiscard]] double worthwhile() const { return 1.2 * fastest_; }

  [[nodiscard]] RunSettings with_method(const std::string& method, const std::string& inner) const {
    RunSettings settings = base_;
    settings.options.method = method;
    settings.options.inner = inner;
    return settings;
  }

  void search_tolerances(const std::string& method, const std::string& inner) {
    const RunSettings settings = with_method(method, inner);
    const double tightest = base_.layout.single ? 1e-6 : 1e-14;
    const double loosest = std::clamp(100 * error_, tightest, 0.1);
    std::vector<double> tolerances;
    Ladder ladder = {{},
                     settings.choice().method.table().embedding_order + 1,
                     [&](Options& options, std::size_t rung) {
                       options.rtol = tolerances[rung];
                       options.atol = atol_for(*settings.problem, options.rtol);
                     }};
    for (int rung = 0; rung <= 48; ++rung) {
      const double tolerance =
          std::stod(fmt::format("{:.1e}", loosest * std::pow(10, -rung / 8.0)));
      if (tolerance < tightest) break;
      tolerances.push_back(tolerance);
      ladder.efforts.push_back(std::pow(tolerance, -1.0 / ladder.order));
    }
    search(settings, ladder);
  }

  /// Steps divide the mean distance between outputs, so that none is left short.
  void search_steps(const std::string& method, const std::string& inner, int substeps) {
    RunSettings settings = with_method(method, inner);
    const double interval = finite_span(base_) / static_cast<double>(base_.layout.times.size());
    const Table& table = settings.options.method.table();
    if (!tried_.emplace(method, inner_method(inner, table).name, substeps).second) return;
    settings.options.substeps = substeps;
    std::vector<double> counts = {1};
    while (counts.back() < 1e6) counts.push_back(std::ceil(counts.back() * 1.04));
    search(settings, {counts, table.order, [&](Options& options, std::size_t rung) {
                        options.step = interval / counts[rung];
                      }});
  }

  /// Times on a shared machine are noisy, so ever fewer leaders are timed again, in turns.
  std::vector<Candidate> ranking() {
    std::vector<Candidate> candidates;
    candidates.reserve(found_.size());
    for (const auto& entry : found_) candidates.push_back(entry.second);
    const auto time = [](const Candidate& candidate) { return candidate.result.seconds; };
    std::ranges::sort(candidates, {}, time);
    for (const double margin : {3.0, 2.0, 1.5, 1.5, 1.3, 1.3, 1.2, 1.2}) {
      for (Candidate& candidate : candidates) {
        if (time(candidate) > margin * time(candidates[0]) || stopwatch_.seconds() > 1.3 * seconds_)
          break;
        candidate.result.seconds =
            std::min(time(candidate), trials_.measure(candidate.settings).seconds);
      }
      std::ranges::sort(candidates, {}, time);
    }
    std::set<std::pair<std::string, bool>> listed;
    std::erase_if(candidates, [&](const Candidate& candidate) {
      const Options& options = candidate.settings.options;
      return !listed.emplace(method_name(options), options.step > 0).second;
    });
    return candidates;
  }

  /// The method, the inner method, and the substeps, which are 0 if the steps adapt.
  using Kind = std::tuple<std::string, std::string, int>;

  const Trials& trials_;
  const RunSettings& base_;
  double error_, seconds_;
  Stopwatch stopwatch_;
  double fastest_ = std::numeric_limits<double>::infinity();
  std::set<Kind> tried_;
  std::map<Kind, Candidate> found_;
};

}  // namespace

std::vector<Candidate> rank_settings(const Trials& trials, const RunSettings& base, double error,
                                     double seconds) {
  return Tuner(trials, base, error, seconds)();
}

Arguments flags_of(const Candidate& candidate) {
  const Options& options = candidate.settings.options;
  const bool multirate = !leaves_choice(options) && !is_single_rate(options.method.table());
  Arguments flags;
  flags.set("method", method_name(options));
  if (multirate) flags.set("inner", inner_name(options));
  if (options.step > 0) {
    flags.set("step", to_text(options.step));
    if (multirate) flags.set("substeps", join(options.substeps));
  } else {
    flags.set("rtol", to_text(options.rtol));
    flags.set("atol", to_text(options.atol));
  }
  if (candidate.settings.layout.single) flags.set("precision", "single");
  return flags;
}

}  // namespace restage::detail
