// What one core of this machine can do at most, and how much of that the workloads reach.
#include <restage/kernels/numbers/lanes.hpp>
#include <restage/kernels/numbers/state.hpp>
#include "workload.hpp"

namespace restage::bench {
namespace {

using Register = detail::Lanes<double, detail::native_width<double>>;

/// The time of one operation on one lane, from independent multiply-adds that never leave the
/// registers.
double seconds_for_an_operation() {
  constexpr int chains = 12;
  constexpr int rounds = 20'000'000;
  double factor = 0.5;
  benchmark::DoNotOptimize(factor);
  Register sums[chains];
  detail::static_for<chains>([&](auto k) { sums[k] = factor * (k + 1); });
  const detail::Stopwatch stopwatch;
  for (int round = 0; round < rounds; ++round) {
    detail::static_for<chains>([&](auto k) { sums[k] = fused(sums[k], factor, factor); });
  }
  Register total = 0;
  detail::static_for<chains>([&](auto k) { total += sums[k]; });
  benchmark::DoNotOptimize(greatest(total));
  return stopwatch.seconds() / (double{chains} * rounds * Register::count);
}

/// `operations` are the vector instructions that one fast evaluation needs with its share of the
/// substep, as docs/performance.md counts them. The slow parts count as nothing.
void add_share(const std::string& name, const std::string& words, double operations) {
  add("share_of_peak/" + name, 9, [=](benchmark::State& state) {
    Workload workload(words);
    double peak = 0;
    compare(
        state,
        [&] {
          const double seconds = seconds_for_an_operation();
          peak = std::max(peak, 2e-9 / seconds);
          return seconds;
        },
        [&] {
          const double seconds = workload.run();
          return seconds / (workload.fast_evals * operations);
        });
    state.counters["peak_gflops"] = peak;
  });
}

/// For each value, in sweeps over as many vectors as sr32 uses for a pack of Brusselators.
double seconds_to_stream(int points) {
  constexpr int vectors = 12;
  std::vector<State<Register, 3>> values(static_cast<std::size_t>(vectors) * points);
  const int sweeps = 4'000'000 / points;
  const detail::Stopwatch stopwatch;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const auto vector = [&](int k) {
      return &values[static_cast<std::size_t>((3 * sweep + k) % vectors) * points];
    };
    std::transform(vector(0), vector(0) + points, vector(1), vector(2), std::plus());
    benchmark::ClobberMemory();
  }
  return stopwatch.seconds() / (static_cast<double>(sweeps) * points);
}

}  // namespace

void add_peak() {
  add_share("kpr", "kpr" + kpr_ensemble(1024) + kpr_steps, 60);
  add_share("brusselator", "brusselator" + brusselator_ensemble(32) + brusselator_steps, 17 * 199);
  add("streaming_8001_over_201_points", 5, [](benchmark::State& state) {
    compare(state, [] { return seconds_to_stream(8001); }, [] { return seconds_to_stream(201); });
  });
}

}  // namespace restage::bench
