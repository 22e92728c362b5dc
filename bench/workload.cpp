#include "workload.hpp"
#include <restage/cli/memory.hpp>
#include <sstream>

namespace restage::bench {

using namespace detail;

namespace {

const Runtime& runtime() {
  static const Runtime one_thread(1, 1);
  return one_thread;
}

}  // namespace

const std::vector<Problem>& all_problems() {
  static const std::vector<Problem> all = [] {
    std::vector<Problem> list = linked_problems();
    list.push_back(kpr_with_written_jacobian());
    return list;
  }();
  return all;
}

std::string kpr_ensemble(int count) {
  return join(
      " sample lambda_f=-12:-8 sample epsilon=0.08:0.12 sample alpha=0.8:1.2 sample beta=16:24 "
      "samples ",
      count);
}

std::string brusselator_ensemble(int count) {
  return join(
      " sample a=0.48:0.72 sample b=1.6:2.4 sample epsilon=0.008:0.012 sample "
      "diffusion=0.008:0.012 samples ",
      count);
}

Workload::Workload(const std::string& words) {
  Arguments arguments;
  std::istringstream stream(words);
  stream >> arguments.subject;
  for (std::string flag, value; stream >> flag >> value;)
    arguments.settings[flag].values.push_back(value);
  settings = read_settings(arguments, all_problems());
  instances_ = std::make_unique<Instances>(arguments, settings);
  const std::int64_t size = chunk_sizes(settings, runtime()).usual;
  for (std::int64_t first = 0; first < settings.layout.instances; first += size) {
    chunks.push_back(instances_->start(first, std::min(size, settings.layout.instances - first)));
  }
}

double Workload::run(const std::function<void(const Chunk&)>& finished) {
  ChunkRunner runner(settings);
  Tally tally;
  for (const Chunk& start : chunks) {
    last = start;
    runner.integrate(last);
    tally.add(last);
    if (finished) finished(last);
  }
  if (tally.failed() > 0) throw std::runtime_error("an instance of the benchmark failed");
  fast_evals = static_cast<double>(tally.totals.fast_evals);
  return runner.seconds();
}

std::vector<double> Workload::outputs() {
  std::vector<double> states;
  run([&](const Chunk& chunk) {
    states.insert(states.end(), chunk.outputs.begin(), chunk.outputs.end());
  });
  return states;
}

double Workload::error() {
  return Trials(settings, spread_sample(*instances_, settings.layout.instances, 4), false, 1e-11)
      .measure(settings)
      .error;
}

void compare(benchmark::State& state, const Timed& first, const Timed& second,
             std::map<std::string, Timed> others) {
  others["ratio"] = second;
  double best_first = HUGE_VAL;
  std::map<std::string, double> best;
  for (const auto& [name, run] : others) best[name] = HUGE_VAL;
  while (state.KeepRunning()) {
    best_first = std::min(best_first, first());
    for (const auto& [name, run] : others) best[name] = std::min(best[name], run());
  }
  state.SetIterationTime(best_first * static_cast<double>(state.iterations()));
  for (const auto& [name, seconds] : best) state.counters[name] = best_first / seconds;
}

void add(const std::string& name, int rounds, const std::function<void(benchmark::State&)>& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->Iterations(rounds)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

}  // namespace restage::bench

int main(int argc, char** argv) {
  using namespace restage::bench;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("backend", runtime().backend + ", one thread");
  benchmark::AddCustomContext("lanes", std::to_string(all_problems().front().in_double.lanes));
  add_ratios();
  add_solvers();
  add_peak();
  add_throughput();
  add_peers();
  add_stiff();
  add_plane();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
