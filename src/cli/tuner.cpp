#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <functional>
#include <restage/cli/tuner.hpp>

namespace restage::detail {
namespace {

class Tuner {
 public:
  Tuner(const Trials& trials, const RunSettings& base, double error, double seconds)
      : trials_(trials), base_(base), error_(error), seconds_(seconds) {}

  std::vector<Candidate> operator()() {
    // Adaptive runs come first: they find a scale for the time, which prunes all that follows.
    for (const char* method : {"sr43s", "dormand-prince", "sr32"}) search_tolerances(method, "");
    search_tolerances("sr43s", "rodas4");
    const std::vector<std::string> methods = method_names();
    for (const auto& method : methods) {
      const Table table = Method(method).table();
      if (table.embedding_order > 0 && !best_.contains({method, true}))
        search_tolerances(method, "");
      if (table.family == "erk") search_steps(method, "", 1);
    }
    for (const int substeps : {4, 8, 2, 16, 1, 32, 6, 3, 12, 24, 64, 48, 128}) {
      for (const auto& method : methods) {
        if (Method(method).table().family == "erk") continue;
        for (const char* inner : {"zonneveld", "bogacki-shampine", "dormand-prince", "heun"}) {
          search_steps(method, inner, substeps);
        }
      }
    }
    return ranking();
  }

 private:
  /// Level 0, 1, 2, ... is ever finer and dearer. Finds a coarse level that reaches the error, by
  /// strides and then by bisection, unless that would be slower than the best so far.
  void search(RunSettings settings, int levels, int stride,
              const std::function<void(Options&, int)>& apply) {
    const auto key = std::pair(settings.options.method.table().name, settings.options.step == 0);
    const auto attempt = [&](int level) {
      apply(settings.options, level);
      const Measurement result =
          trials_.measure(settings, std::min(2 * worthwhile(), seconds_ / 8));
      const auto known = best_.find(key);
      if (result.error <= error_ &&
          (known == best_.end() || result.seconds < known->second.result.seconds)) {
        best_.insert_or_assign(
            key, Candidate{settings, trials_.best_of(result.seconds < fastest_ ? 2 : 1, settings)});
        fastest_ = std::min(fastest_, best_.at(key).result.seconds);
      }
      return result;
    };
    int failing = -1;
    int passing = 0;
    for (;; failing = passing, passing += stride) {
      if (passing >= levels || stopwatch_.seconds() > seconds_) return;
      const Measurement result = attempt(passing);
      if (result.error <= error_) break;
      if (result.seconds > std::min(worthwhile(), seconds_ / 8)) return;
    }
    while (passing - failing > 1 && stopwatch_.seconds() <= seconds_) {
      const int middle = (passing + failing) / 2;
      (attempt(middle).error <= error_ ? passing : failing) = middle;
    }
  }

  [[nodiscard]] double worthwhile() const { return 1.2 * fastest_; }

  [[nodiscard]] RunSettings with_method(const std::string& method, const std::string& inner) const {
    RunSettings settings = base_;
    settings.options.method = method;
    settings.options.inner = inner;
    return settings;
  }

  void search_tolerances(const std::string& method, const std::string& inner) {
    const double loosest = std::min(1000 * error_, 0.1);
    const double tightest = base_.layout.single ? 1e-6 : 1e-14;
    const int levels = std::min(25, 1 + static_cast<int>(4 * std::log10(loosest / tightest)));
    search(with_method(method, inner), levels, 4, [&](Options& options, int level) {
      const double tolerance = loosest * std::pow(10, -level / 4.0);
      options.rtol = options.atol = std::max(std::stod(fmt::format("{:.1e}", tolerance)), tightest);
    });
  }

  /// Steps divide the mean distance between outputs, so that none is left short.
  void search_steps(const std::string& method, const std::string& inner, int substeps) {
    RunSettings settings = with_method(method, inner);
    const double interval =
        (base_.t_end - base_.options.t_start) / static_cast<double>(base_.layout.times.size());
    settings.options.step = interval;
    settings.options.substeps = substeps;
    std::vector<double> counts = {1};
    while (counts.back() < 1e6) counts.push_back(std::ceil(counts.back() * 1.08));
    search(settings, static_cast<int>(counts.size()), 6,
           [&](Options& options, int level) { options.step = interval / counts[level]; });
  }

  /// Times on a shared machine are noisy, so the leaders are timed again, in turns.
  std::vector<Candidate> ranking() {
    std::vector<Candidate> candidates;
    candidates.reserve(best_.size());
    for (const auto& entry : best_) candidates.push_back(entry.second);
    const auto time = [](const Candidate& candidate) { return candidate.result.seconds; };
    for (int round = 0; round < 5; ++round) {
      for (Candidate& candidate : candidates) {
        if (time(candidate) > 2 * fastest_ || stopwatch_.seconds() > 1.15 * seconds_) continue;
        candidate.result.seconds =
            std::min(time(candidate), trials_.measure(candidate.settings).seconds);
      }
    }
    std::ranges::sort(candidates, {}, time);
    return candidates;
  }

  const Trials& trials_;
  const RunSettings& base_;
  double error_, seconds_;
  Stopwatch stopwatch_;
  double fastest_ = std::numeric_limits<double>::infinity();
  std::map<std::pair<std::string, bool>, Candidate> best_;  // by method, and whether adaptive
};

}  // namespace

std::vector<Candidate> rank_settings(const Trials& trials, const RunSettings& base, double error,
                                     double seconds) {
  return Tuner(trials, base, error, seconds)();
}

Arguments flags_of(const Candidate& candidate) {
  const Options& options = candidate.settings.options;
  const Table& table = options.method.table();
  const bool multirate = table.family != "erk";
  Arguments flags;
  flags.set("method", table.name);
  if (multirate) flags.set("inner", inner_method(options.inner, table).name);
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
