#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <restage/cli/memory.hpp>

namespace restage::detail {
namespace {

double available_bytes(int ranks_on_machine) {
  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double share = std::min(machine, cgroup_limit()) / ranks_on_machine;
  rlimit limit = {};
  return getrlimit(RLIMIT_AS, &limit) == 0 ? std::min(share, static_cast<double>(limit.rlim_cur))
                                           : share;
}

}  // namespace

double cgroup_limit(const std::string& listing, const std::string& mount) {
  double least = HUGE_VAL;
  const auto heed = [&](const std::string& top, std::filesystem::path group, const char* file) {
    for (;; group = group.parent_path()) {
      double allowed = 0;
      if (std::ifstream(top / group / file) >> allowed) least = std::min(least, allowed);
      if (group.empty()) return;
    }
  };
  std::ifstream groups(listing);
  // Each line is NUMBER:CONTROLLERS:/PATH, and version 2 names no controllers.
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts = split(line, ':');
    if (parts.size() < 3) continue;
    const auto group =
        std::filesystem::path(line.substr(parts[0].size() + parts[1].size() + 2)).relative_path();
    if (parts[1].empty()) heed(mount, group, "memory.max");
    if (std::ranges::count(split(parts[1], ','), "memory") > 0) {
      heed(mount + "/memory", group, "memory.limit_in_bytes");
    }
  }
  return least;
}

std::size_t instances_in_flight(const Kernels& kernels, const Runtime& runtime) {
  return static_cast<std::size_t>(kernels.pack) *
         std::max(runtime.device_threads / kernels.most_threads, 1);
}

ChunkSizes chunk_sizes(const RunSettings& settings, const Runtime& runtime, int ranks) {
  const Layout& layout = settings.layout;
  const Kernels& kernels = settings.kernels();
  const auto instances = static_cast<double>(layout.instances);
  const double each = 8.0 * static_cast<double>(layout.trajectory() + layout.unknowns()) + 1024;
  // Two sets of results beside the device, and the chunks being received, saved and written.
  constexpr double copies = 5;
  const double workspace = std::min<double>(runtime.threads, std::ceil(instances / kernels.pack)) *
                           static_cast<double>(kernels.workspace_bytes(settings.options));
  const double available = available_bytes(runtime.ranks_on_machine);
  if (workspace + copies * each > available) {
    refuse(
        fmt::format("this run needs about {:.3g} GB of memory, and {:.3g} GB are available; lower "
                    "--points, --outputs or --threads",
                    (workspace + copies * each) / 1e9, available / 1e9));
  }
  const auto busy = static_cast<double>(instances_in_flight(kernels, runtime));
  // A processor's chunk should stay near its caches.
  const double rounds =
      runtime.on_gpu ? 0 : std::floor(2e6 * std::max(runtime.threads, 2) / each / busy);
  const double wanted =
      settings.chunk_size > 0 ? settings.chunk_size : busy * std::max(2.0, rounds);
  double affordable = (available - workspace) / (2 * copies * each);
  // Half of a GPU holds two sets of results, which leaves the rest to stacks and workspaces.
  if (runtime.on_gpu) affordable = std::min(affordable, runtime.device_bytes / (4 * each));
  const double usual = std::min({wanted, std::max(affordable, 1.0), std::ceil(instances / ranks)});
  return {static_cast<std::int64_t>(usual), static_cast<std::int64_t>(std::min(usual, busy))};
}

}  // namespace restage::detail
