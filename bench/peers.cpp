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

/// One ensemble, in one chunk, for all libraries. An error is that of its worst instance.
class Contest {
 public:
  Contest(const std::string& problem, const std::string& ensemble)
      : ours_(problem + ensemble + " chunk-size 100000"),
        trials_(ours_.settings, ours_.chunks[0], false, 1e-11),
        winner_(detail::rank_settings(trials_, ours_.settings, goal, 20).at(0)) {
    for (const auto& [flag, setting] : detail::flags_of(winner_).settings) {
      settings_ += " " + flag + " " + setting.values[0];
    }
    tuned_ = std::make_unique<Workload>(problem + ensemble + settings_);
    by_default_ = std::make_unique<Workload>(problem + ensemble + default_tolerances());
    alone_ = std::make_unique<Workload>(problem + settings_);
    const detail::Layout& layout = ours_.settings.layout;
    for (const Order order : {Order::by_point, Order::by_species}) {
      for (std::size_t i = 0; i < trials_.instances(); ++i) {
        const detail::Chunk& chunk = ours_.chunks[0];
        const Instance instance = {&chunk.inputs[i * layout.inputs.size()],
                                   ordered(&chunk.states[i * layout.unknowns()], 1, order)};
        const double* const exact = &trials_.reference()[i * layout.trajectory()];
        cases_[order].push_back({instance, ordered(exact, layout.times.size(), order)});
      }
    }
  }

  void operator()(benchmark::State& state, const Library& library) {
    Contender best;
    for (const Peer& peer :
         library.peers(ours_.settings.problem->name, ours_.settings.options.points)) {
      const Contender contender = tuned(peer, best.seconds);
      if (contender.seconds < best.seconds) best = contender;
    }
    if (best.seconds == infinity) return state.SkipWithError("the library never reached the error");
    const auto each = [](Workload& workload) -> Timed {
      return
          [&] { return workload.run() / static_cast<double>(workload.settings.layout.instances); };
    };
    compare(state, [&] { return measure(best).seconds; }, each(*tuned_),
            {{"ratio_by_default", each(*by_default_)}, {"ratio_for_one_instance", each(*alone_)}});
    state.counters["peer_error"] = best.error;
    state.counters["error"] = winner_.result.error;
    state.SetLabel(best.peer.name + " over" + settings_);
  }

 private:
  struct Case {
    Instance instance;
    std::vector<double> exact;
  };

  [[nodiscard]] std::vector<double> ordered(const double* states, std::size_t count,
                                            Order order) const {
    const std::size_t unknowns = ours_.settings.layout.unknowns();
    const std::size_t species = ours_.settings.problem->outline.components;
    std::vector<double> result(states, states + count * unknowns);
    for (std::size_t k = 0; k < result.size() && order == Order::by_species; ++k) {
      const std::size_t own = k % unknowns;
      result[k - own + own % species * (unknowns / species) + own / species] = states[k];
    }
    return result;
  }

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

  /// Seconds for each instance. It stops at one that misses the goal, which then goes first.
  [[nodiscard]] Contender measure(Contender contender) {
    std::vector<Case>& cases = cases_.at(contender.peer.order);
    contender.seconds = contender.error = 0;
    std::size_t done = 0;
    for (; done < cases.size() && contender.error <= goal; ++done) {
      const auto& [instance, exact] = cases[done];
      const detail::Stopwatch stopwatch;
      const std::vector<double> outputs =
          contender.peer.integrate(instance, ours_.settings.layout.times, contender.tolerance);
      contender.seconds += stopwatch.seconds();
      if (outputs.size() != exact.size()) contender.error = infinity;
      for (std::size_t i = 0; i < outputs.size(); ++i)
        contender.error = worse(contender.error, std::abs(outputs[i] - exact[i]));
    }
    if (contender.error > goal) std::swap(cases[0], cases[done - 1]);
    contender.seconds /= static_cast<double>(done);
    return contender;
  }

  /// The loosest tolerance that reaches the goal, unless that is far slower than `rival`.
  [[nodiscard]] Contender tuned(const Peer& peer, double rival) {
    for (int level = 0; level < 72;) {
      Contender contender = measure({peer, tolerance_at(level)});
      if (contender.error <= goal) {
        contender.seconds = std::min(contender.seconds, measure(contender).seconds);
        return contender;
      }
      if (contender.seconds > 2 * rival && measure(contender).seconds > 2 * rival) break;
      level += contender.error > 10 * goal ? 4 : 1;
    }
    return {};
  }

  Workload ours_;
  detail::Trials trials_;
  detail::Candidate winner_;
  std::string settings_;
  std::unique_ptr<Workload> tuned_, by_default_, alone_;
  std::map<Order, std::vector<Case>> cases_;
};

struct Entry {
  std::string name, problem, grid, ensemble;
  bool explicit_peers = true;  ///< which on a fine grid take hundreds of times as long
};

}  // namespace

void add_peers() {
  std::vector<Library> libraries = {odeint(), kokkos_ode()};
#ifdef RESTAGE_WITH_SUNDIALS
  std::ranges::copy(sundials(), std::back_inserter(libraries));
#endif
  const std::string lorenz =
      " sample sigma=8:12 sample rho=16.8:25.2 sample beta=2.1333:3.2 samples 4096";
  const std::string varying =
      " sample a=0.8:1.2 sample b=2.8:4.2 sample epsilon=8e-4:1.2e-3 samples 32";
  for (const Entry& entry :
       {Entry{"kpr", "kpr", "", kpr_ensemble(512)}, Entry{"lorenz", "lorenz", "", lorenz},
        Entry{"brusselator_201", "brusselator", "", brusselator_ensemble(32)},
        Entry{"brusselator_801", "brusselator", " points 801", brusselator_ensemble(16), false},
        Entry{"brusselator_varying", "brusselator-varying", "", varying}}) {
    // Restage is tuned once for all libraries, and only if the filter leaves one of them.
    const auto contest = std::make_shared<std::optional<Contest>>();
    for (const Library& library : libraries) {
      const bool implicit = library.name == "cvode" || library.name == "mristep";
      if (!(implicit || entry.explicit_peers) || library.peers(entry.problem, 3).empty()) continue;
      add(detail::join("peer_over_tuned/", entry.name, "/", library.name), 7,
          [=](benchmark::State& state) {
            if (!*contest) contest->emplace(entry.problem + entry.grid, entry.ensemble);
            (**contest)(state, library);
          });
    }
  }
}

}  // namespace restage::bench
