// Ratios of two times, each the best of several taken in turns.
#include <algorithm>
#include <cmath>
#include "workload.hpp"
#include "yardstick/yardstick.hpp"

namespace restage::bench {
namespace {

using Yardstick = std::vector<double> (*)(const yardstick::Rows&);

/// `inputs` are the places of the yardstick's four parameters among the problem's.
void add_yardstick(const std::string& name, const std::string& words, Yardstick integrate,
                   std::array<int, 4> inputs) {
  add("over_yardstick/" + name, 9, [=](benchmark::State& state) {
    Workload ours(words);
    yardstick::Rows rows;
    for (const auto& chunk : ours.chunks) {
      for (std::size_t i = 0; i < chunk.count; ++i) {
        const double* const own = &chunk.inputs[i * ours.settings.layout.inputs.size()];
        rows.push_back({own[inputs[0]], own[inputs[1]], own[inputs[2]], own[inputs[3]]});
      }
    }
    std::vector<double> theirs;
    compare(
        state, [&] { return ours.run(); },
        [&] {
          const detail::Stopwatch stopwatch;
          theirs = integrate(rows);
          return stopwatch.seconds();
        });
    const auto agree = [](double a, double b) { return std::abs(a - b) < 1e-11; };
    if (!std::equal(ours.last.outputs.rbegin(), ours.last.outputs.rend(), theirs.rbegin(), agree)) {
      state.SkipWithError("the yardstick's results differ");
    }
    state.counters["error"] = ours.error();
  });
}

/// Adaptively, Restage gets the loosest tolerance at which its worst error is no larger.
void add_lorenz(bool adaptive) {
  add(adaptive ? "over_yardstick/lorenz_adaptive" : "over_yardstick/lorenz", 25,
      [=](benchmark::State& state) {
        const std::string sweep = "lorenz outputs 1 sweep rho=0:21:16384 ";
        Workload tight(sweep + "method prince-dormand8 step 0.002");
        const std::vector<double> exact = tight.outputs();
        const auto error_of = [&](const std::vector<double>& states) {
          double worst = 0;
          for (std::size_t i = 0; i < exact.size(); ++i) {
            worst = worse(worst, std::abs(states[i] - exact[i]));
          }
          return worst;
        };
        std::vector<double> rho(exact.size() / 3);
        for (std::size_t i = 0; i < rho.size(); ++i) {
          rho[i] = 21.0 * static_cast<double>(i) / static_cast<double>(rho.size() - 1);
        }
        std::vector<double> theirs(exact.size());
        yardstick::lorenz(rho, adaptive, theirs);

        Workload ours(sweep + (adaptive ? "method dormand-prince" : "method zonneveld step 0.001"));
        Options& options = ours.settings.options;
        for (int rung = 0; adaptive && rung < 96; ++rung) {
          options.rtol = options.atol = 1e-6 * std::pow(10, -rung / 24.0);
          if (error_of(ours.outputs()) <= error_of(theirs)) break;
        }
        compare(
            state, [&] { return ours.run(); },
            [&] {
              const detail::Stopwatch stopwatch;
              yardstick::lorenz(rho, adaptive, theirs);
              return stopwatch.seconds();
            });
        state.counters["error"] = error_of(ours.outputs());
        if (state.counters["error"] > 1.001 * error_of(theirs)) {
          state.SkipWithError("the yardstick is more accurate");
        }
      });
}

using Unit = std::function<double(const Workload&)>;

void add_ratio(
    const std::string& name, const std::string& first, const std::string& second,
    const Unit& unit = [](const Workload&) { return 1.0; }) {
  add(name, 5, [=](benchmark::State& state) {
    Workload a(first);
    Workload b(second);
    const auto time = [&](Workload& workload) {
      const double seconds = workload.run();
      return seconds / unit(workload);
    };
    compare(state, [&] { return time(a); }, [&] { return time(b); });
  });
}

}  // namespace

void add_ratios() {
  const std::string kpr = "kpr" + kpr_ensemble(2048);
  const std::string field = "brusselator" + brusselator_ensemble(64);
  add_yardstick("kpr", kpr + kpr_steps, yardstick::kpr, {0, 2, 3, 4});
  add_yardstick("brusselator", field + brusselator_steps, yardstick::brusselator, {0, 1, 2, 3});
  add_lorenz(false);
  add_lorenz(true);
  add_ratio("automatic_over_written_jacobian", kpr + kpr_steps,
            "kpr-written" + kpr_ensemble(2048) + kpr_steps);
  add_ratio("double_over_single/kpr", kpr + kpr_steps, kpr + kpr_steps + " precision single");
  add_ratio("double_over_single/brusselator", field + brusselator_steps,
            field + brusselator_steps + " precision single");

  const Unit evaluations = [](const Workload& workload) { return workload.fast_evals; };
  add_ratio("adaptive_over_fixed_evaluation/kpr", kpr + " method sr32", kpr + kpr_steps,
            evaluations);
  // The adaptive run takes about four substeps to a slow step. Against ten, the ratio also holds
  // the slow work, which then falls on fewer evaluations.
  add_ratio("adaptive_over_fixed_evaluation/brusselator", field + " method sr32",
            field + " step 0.0375 substeps 4", evaluations);
  add_ratio("adaptive_over_fixed_evaluation/brusselator_against_10_substeps",
            field + " method sr32", field + brusselator_steps, evaluations);

  const std::string lorenz = "lorenz outputs 1 sweep rho=0:28:4096 t-end 5";
  add_ratio("watching_for_stiffness/lorenz", lorenz, lorenz + " method tsitouras");
  add_ratio("watching_for_stiffness/kpr", kpr, kpr + " method sr43s inner tsitouras");

  // A sweep is sorted by cost, and a Latin hypercube over the same range is in random order.
  add_ratio("sorted_over_shuffled/kpr", "kpr rtol 1e-4 sweep beta=2:300:1024:log",
            "kpr rtol 1e-4 sample beta=2:300:log samples 1024");
  add_ratio("sorted_over_shuffled/brusselator",
            "brusselator points 21 sweep epsilon=1e-2:2e-5:256:log",
            "brusselator points 21 sample epsilon=1e-2:2e-5:log samples 256");

  const std::string stiff = "brusselator inner rodas4 atol 1e-6 sweep b=1.9:2.1:8 set epsilon=";
  add_ratio("stiff_over_mild_with_rodas4", stiff + "5e-6", stiff + "1e-2");

  const Unit unknowns = [](const Workload& workload) {
    const detail::Layout& layout = workload.settings.layout;
    return static_cast<double>(layout.instances * layout.unknowns());
  };
  const std::string brief = " t-end 0.375 step 0.0125";
  add_ratio("8001_over_201_points", "brusselator points 8001" + brusselator_ensemble(8) + brief,
            "brusselator" + brusselator_ensemble(320) + brief, unknowns);
  // The thousand are run a thousand times: on a shared machine a short run is luckier than a long
  // one.
  add("million_over_thousand_instances", 3, [](benchmark::State& state) {
    const std::string tuned = "kpr method prince-dormand8 step 0.07 t-end 0.7 outputs 1";
    Workload million(tuned + kpr_ensemble(1'000'000));
    Workload thousand(tuned + kpr_ensemble(1000));
    compare(
        state, [&] { return million.run(); },
        [&] {
          double seconds = 0;
          for (int run = 0; run < 1000; ++run) seconds += thousand.run();
          return seconds;
        });
  });
}

}  // namespace restage::bench
