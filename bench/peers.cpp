// The time to an error of 1e-6: each library at its best, against Restage tuned and by default.
#include "peers.hpp"
#include <cmath>
#include <restage/cli/tuner.hpp>
#include "workload.hpp"

namespace restage::bench {
namespace {

constexpr double goal = 1e-6;
constexpr double infinity = std::numeric_limits<double>::infinity();

double tolerance_at(int level) { return 1e-4 * std::pow(10, -level / 8.0); }

struct Contender {
  Peer peer;
  double tolerance = 0;
  double seconds = infinity, error = infinity;
};

/// Equal instances fill Restage's lanes, and a peer takes one of them.
class Contest {
 public:
  /// `copies` is a sweep without its count.
  Contest(const std::string& problem, const std::string& copies, int sample)
      : ours_(detail::join(problem, copies, sample)),
        trials_(ours_.settings, ours_.chunks[0], false, 1e-10),
        winner_(detail::rank_settings(trials_, ours_.settings, goal, 8).at(0)) {
    Workload tight(problem + " method sr43s rtol 1e-11 atol 1e-11 stop-at-outputs true");
    tight.run();
    reference_ = tight.last.outputs;
    start_ = tight.chunks[0].states;
    for (const auto& [flag, setting] : detail::flags_of(winner_).settings) {
      settings_ += " " + flag + " " + setting.values[0];
    }
    alone_ = std::make_unique<Workload>(problem + settings_);
    many_ = std::make_unique<Workload>(detail::join(problem, copies, 8 * sample, settings_));
    by_default_ =
        std::make_unique<Workload>(detail::join(problem, copies, 8 * sample, default_tolerances()));
  }

  void operator()(benchmark::State& state, const Library& library) {
    Contender best;
    for (const Peer& peer :
         library.peers(ours_.settings.problem->name, ours_.settings.options.points)) {
      const Contender contender = tuned(peer, best.seconds);
      if (contender.seconds < best.seconds) best = contender;
    }
    if (best.seconds == infinity) return state.SkipWithError("the library never reached the error");
    double theirs = infinity;
    double alone = infinity;
    double by_default = infinity;
    compare(
        state,
        [&] {
          // On a shared machine a short run is luckier than a long one, so both sides take an
          // ensemble.
          double seconds = 0;
          int runs = 0;
          for (; seconds < 0.05; ++runs) seconds += measure(best).seconds;
          theirs = std::min(theirs, seconds / runs);
          return theirs;
        },
        [&] {
          alone = std::min(alone, alone_->run());
          by_default = std::min(by_default, by_default_->run());
          return many_->run() / static_cast<double>(many_->settings.layout.instances);
        });
    state.counters["ratio_for_one_instance"] = theirs / alone;
    state.counters["ratio_by_default"] =
        theirs / by_default * static_cast<double>(by_default_->settings.layout.instances);
    state.counters["peer_error"] = best.error;
    state.counters["error"] = winner_.result.error;
    state.SetLabel(best.peer.name + " over" + settings_);
  }

 private:
  /// The loosest that reach the goal with no other setting, on the peers' ladder.
  [[nodiscard]] std::string default_tolerances() const {
    detail::RunSettings settings = ours_.settings;
    for (int level = -16; level < 72; ++level) {
      const double tolerance = settings.options.rtol = settings.options.atol = tolerance_at(level);
      if (trials_.measure(settings).error <= goal)
        return detail::join(" rtol ", tolerance, " atol ", tolerance);
    }
    throw std::runtime_error("the default never reached the error");
  }

  [[nodiscard]] Contender measure(Contender contender) const {
    const detail::Stopwatch stopwatch;
    const std::vector<double> outputs =
        contender.peer.integrate(start_, ours_.settings.layout.times, contender.tolerance);
    contender.seconds = stopwatch.seconds();
    contender.error = outputs.size() == reference_.size() ? 0 : infinity;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const double error = std::abs(outputs[i] - reference_[i]);
      contender.error = std::isnan(error) ? infinity : std::max(contender.error, error);
    }
    return contender;
  }

  /// The loosest tolerance that reaches the goal, unless that is far slower than `rival`.
  [[nodiscard]] Contender tuned(const Peer& peer, double rival) const {
    for (int level = 0; level < 72;) {
      Contender contender = measure({peer, tolerance_at(level)});
      if (contender.seconds > 3 * rival) break;
      if (contender.error <= goal) {
        for (int again = 0; again < 2; ++again) {
          contender.seconds = std::min(contender.seconds, measure(contender).seconds);
        }
        return contender;
      }
      level += contender.error > 10 * goal ? 4 : 1;
    }
    return {};
  }

  Workload ours_;
  detail::Trials trials_;
  detail::Candidate winner_;
  std::string settings_;
  std::unique_ptr<Workload> alone_, many_, by_default_;
  std::vector<double> start_, reference_;
};

struct Case {
  const char *name, *problem, *grid, *copies;
  int sample;
};

}  // namespace

void add_peers() {
  std::vector<Library> libraries = sundials();
  libraries.insert(libraries.end(), {odeint(), kokkos_ode()});
  for (const Case& entry :
       {Case{"kpr", "kpr", "", " sweep beta=20:20:", 256},
        Case{"brusselator_201", "brusselator", "", " sweep b=2:2:", 8},
        Case{"brusselator_801", "brusselator", " points 801", " sweep b=2:2:", 8},
        Case{"brusselator_varying", "brusselator-varying", "", " sweep a=1:1:", 8}}) {
    // Restage is tuned once for all libraries, and only if the filter leaves one of them.
    const auto contest = std::make_shared<std::optional<Contest>>();
    for (const Library& library : libraries) {
      if (library.peers(entry.problem, 3).empty()) continue;
      add(detail::join("peer_over_tuned/", entry.name, "/", library.name), 9,
          [=](benchmark::State& state) {
            if (!*contest)
              contest->emplace(detail::join(entry.problem, entry.grid), entry.copies, entry.sample);
            (**contest)(state, library);
          });
    }
  }
}

}  // namespace restage::bench
