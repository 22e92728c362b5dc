// Each family's time to a range of errors on the plane, over that of adaptive stage restart.
#include <optional>
#include "../workload.hpp"
#include "ways.hpp"

namespace restage::bench {
namespace {

using plane::Way;
constexpr int loosest_digits = 2, most_digits = 6;

struct Trial {
  const Way* way = nullptr;
  double tolerance = 0, error = HUGE_VAL, seconds = HUGE_VAL;
};

class Contest {
 public:
  explicit Contest(std::vector<Way> ways)
      : ways_(std::move(ways)), exact_(ways_.front().integrate(1e-10)) {
    for (const Way& way : ways_) climb(way);
  }

  void operator()(benchmark::State& state, int digits) const {
    std::map<std::string, double> best;
    std::string label;
    for (const auto& [family, by_digits] : winners_) {
      if (by_digits[digits].way == nullptr) continue;
      best[family] = HUGE_VAL;
      label += detail::join(family, ": ", by_digits[digits].way->name, "; ");
    }
    if (!best.contains("stage_restart")) return state.SkipWithError("stage restart took too long");
    while (state.KeepRunning()) {
      for (auto& [family, seconds] : best) {
        const Trial& winner = winners_.at(family)[digits];
        seconds = std::min(seconds, measure(*winner.way, winner.tolerance).seconds);
      }
    }
    const double ours = best.at("stage_restart");
    state.SetIterationTime(ours * static_cast<double>(state.iterations()));
    for (const auto& [family, seconds] : best) state.counters[family] = seconds / ours;
    state.SetLabel(label);
  }

 private:
  [[nodiscard]] Trial measure(const Way& way, double tolerance) const {
    const detail::Stopwatch stopwatch;
    const std::vector<double> y = way.integrate(tolerance);
    Trial trial = {&way, tolerance, y.empty() ? HUGE_VAL : 0, stopwatch.seconds()};
    for (std::size_t k = 0; k < y.size(); ++k)
      trial.error = worse(trial.error, std::abs(y[k] - exact_[k]));
    return trial;
  }

  /// Tightens the tolerance while this way may still be its family's fastest to some error.
  void climb(const Way& way) {
    constexpr double most_seconds = 5;
    auto& winners = winners_[way.family];
    int digits = loosest_digits;  // the first that it has not reached
    for (int rung = 0; rung < 48 && digits <= most_digits;) {
      const Trial trial = measure(way, 0.1 * std::pow(10, -rung / 4.0));
      for (; digits <= most_digits && trial.error <= std::pow(10, -digits); ++digits) {
        if (trial.seconds < winners[digits].seconds) winners[digits] = trial;
      }
      while (digits <= most_digits && rung > 0 && trial.seconds > 1.2 * winners[digits].seconds)
        ++digits;
      // The loosest tolerance can be slow merely because it lets the solution go astray.
      if (trial.seconds > most_seconds && rung > 0) return;
      const double excess = std::min(trial.error * std::pow(10, digits), 100.0);
      rung += std::max(1, static_cast<int>(3 * std::log10(excess)));
    }
  }

  std::vector<Way> ways_;
  std::vector<double> exact_;
  std::map<std::string, std::array<Trial, most_digits + 1>> winners_;  ///< by family and digits
};

template <template <class> class Cell>
void add_problem() {
  const auto contest = std::make_shared<std::optional<Contest>>();
  for (int digits = loosest_digits; digits <= most_digits; ++digits) {
    const std::string name =
        detail::join("over_stage_restart/", Cell<double>::name, "/1e-", digits);
    add(name, 3, [=](benchmark::State& state) {
      if (!*contest) {
        std::vector<Way> ways = plane::ways_on_mesh<Cell>();
#ifdef RESTAGE_WITH_SUNDIALS
        std::ranges::copy(plane::ways_with_sundials<Cell>(), std::back_inserter(ways));
#endif
        contest->emplace(std::move(ways));
      }
      (**contest)(state, digits);
    });
  }
}

}  // namespace

void add_plane() {
  add_problem<plane::Brusselator>();
  add_problem<plane::Oscillators>();
}

}  // namespace restage::bench
