// The time to an error of 1e-6: each peer at its best tolerance, against Restage's tuned settings.
#include "peers.hpp"
#include <restage/cli/tuner.hpp>
#include "workload.hpp"

namespace restage::bench {
namespace {

constexpr double goal = 1e-6;

struct Contender {
  Peer peer;
  double tolerance = 0;
  double seconds = std::numeric_limits<double>::infinity();
};

class Contest {
 public:
  /// Equal instances fill the lanes, and a peer takes one of them.
  explicit Contest(const std::string& words) : ours_(words) {
    Workload tight(words + " method sr43s rtol 1e-11 atol 1e-11 stop-at-outputs true");
    tight.run();
    const detail::Layout& layout = ours_.settings.layout;
    reference_.assign(tight.last.outputs.data(), tight.last.outputs.data() + layout.trajectory());
    start_.assign(tight.chunks[0].states.data(), tight.chunks[0].states.data() + layout.unknowns());
  }

  void operator()(benchmark::State& state) {
    const std::string& problem = ours_.settings.problem->name;
    Contender best;
    for (const auto& peers :
         {odeint_peers(problem, ours_.settings.options.points), kokkos_ode_peers(problem)}) {
      for (const Peer& peer : peers) {
        const Contender contender = tuned(peer);
        if (contender.seconds < best.seconds) best = contender;
      }
    }
    const detail::Trials trials(ours_.settings, ours_.chunks[0], false, 1e-10);
    const detail::Candidate winner = detail::rank_settings(trials, ours_.settings, goal, 8).at(0);
    const auto count = static_cast<double>(trials.instances());
    compare(
        state, [&] { return time(best); },
        [&] { return trials.measure(winner.settings).seconds / count; });
    state.counters["error"] = winner.result.error;
    state.counters["our_us"] = 1e6 * trials.best_of(5, winner.settings).seconds / count;
    std::string label = best.peer.name + " over";
    for (const auto& [flag, setting] : detail::flags_of(winner).settings)
      label += " --" + flag + " " + setting.values[0];
    state.SetLabel(label);
  }

 private:
  double time(const Contender& contender) {
    const detail::Stopwatch stopwatch;
    outputs_ = contender.peer.integrate(start_, ours_.settings.layout.times, contender.tolerance);
    return stopwatch.seconds();
  }

  Contender tuned(const Peer& peer) {
    Contender contender = {peer};
    for (int level = 0; level < 32; ++level) {
      contender.tolerance = 1e-4 * std::pow(10, -level / 4.0);
      const double seconds = time(contender);
      if (!std::ranges::equal(outputs_, reference_,
                              [](double a, double b) { return std::abs(a - b) <= goal; }))
        continue;
      contender.seconds = std::min({seconds, time(contender), time(contender)});
      break;
    }
    return contender;
  }

  Workload ours_;
  std::vector<double> start_, reference_, outputs_;
};

}  // namespace

void add_peers() {
  for (const auto& [name, words] : {std::pair("kpr", "kpr sweep beta=20:20:256"),
                                    {"brusselator_201", "brusselator sweep b=2:2:8"},
                                    {"brusselator_801", "brusselator points 801 sweep b=2:2:8"},
                                    {"brusselator_varying", "brusselator-varying sweep a=1:1:8"}}) {
    add(detail::join("best_peer_over_tuned/", name), 9,
        [words = words](benchmark::State& state) { Contest{words}(state); });
  }
}

}  // namespace restage::bench
