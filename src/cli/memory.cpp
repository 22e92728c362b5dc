#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <cmath>
#include <fstream>
#include <restage/cli/memory.hpp>

namespace restage::detail {
namespace {

double available_bytes() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit limit = {};
  if (getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double allowed = 0;
    if (std::ifstream(path) >> allowed) bytes = std::min(bytes, allowed);
  }
  return bytes;
}

}  // namespace

std::size_t chunk_size(const RunSettings& settings, const Runtime& runtime, int ranks) {
  const Layout& layout = settings.layout;
  const auto instances = static_cast<double>(layout.instances);
  const double pack = settings.kernels().pack;
  const double each = 8.0 * static_cast<double>(layout.trajectory() + layout.unknowns()) + 1024;
  // The chunk being integrated, its staging, its parcel, and the chunk being written.
  constexpr double copies = 4;
  const double workspace =
      std::min<double>(runtime.threads, std::ceil(instances / pack)) *
      static_cast<double>(settings.kernels().workspace_bytes(settings.options));
  const double available = available_bytes();
  if (workspace + copies * each > available) {
    refuse(
        fmt::format("this run needs about {:.3g} GB of memory, and {:.3g} GB are available; lower "
                    "--points, --outputs or --threads",
                    (workspace + copies * each) / 1e9, available / 1e9));
  }
  const double busy = pack * runtime.threads * ranks;
  const double budget = (runtime.on_gpu ? 512e6 : 2e6 * std::max(runtime.threads, 2)) * ranks;
  const double wanted = settings.chunk_size > 0
                            ? settings.chunk_size
                            : busy * std::max(2.0, std::floor(budget / each / busy));
  const double affordable = std::max(1.0, (available - workspace) / (2 * copies * each));
  return static_cast<std::size_t>(std::min({wanted, affordable, instances}));
}

}  // namespace restage::detail
