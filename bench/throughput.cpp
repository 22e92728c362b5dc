// Instances a second against ensemble size, grid size, precision and method, with the error
// achieved.
#include "workload.hpp"

namespace restage::bench {
namespace {

void add_case(const std::string& name, const std::string& words) {
  add("throughput/" + name, 3, [=](benchmark::State& state) {
    Workload workload(words);
    double best = std::numeric_limits<double>::infinity();
    while (state.KeepRunning()) best = std::min(best, workload.run());
    state.SetIterationTime(best * static_cast<double>(state.iterations()));
    state.counters["instances_per_second"] =
        static_cast<double>(workload.settings.layout.instances) / best;
    state.counters["error"] = workload.error();
  });
}

}  // namespace

void add_throughput() {
  using detail::join;
  for (const int count : {1, 16, 256, 4096})
    add_case(join("kpr/instances=", count), "kpr" + kpr_ensemble(count));
  const std::string field = "brusselator" + brusselator_ensemble(16);
  for (const int points : {51, 201, 801})
    add_case(join("brusselator/points=", points), join(field, " points ", points));
  for (const char* precision : {"double", "single"}) {
    add_case(join("brusselator/", precision), join(field, " rtol 1e-4 precision ", precision));
  }
  for (const char* method :
       {"sr21", "sr32", "sr43", "sr43s", "merk4", "dormand-prince", "prince-dormand8", "rodas4"}) {
    add_case(join("kpr/", method), join("kpr", kpr_ensemble(256), " method ", method));
  }
}

}  // namespace restage::bench
