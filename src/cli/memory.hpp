// How many instances to hold in memory at once.
#pragma once

#include <restage/cli/runtime.hpp>
#include <restage/cli/settings.hpp>

namespace restage::detail {

struct ChunkSizes {
  std::int64_t usual;
  std::int64_t least;  ///< that is worth a rank's while
};

/// The instances that the device, or this process's threads, can have under way.
std::size_t instances_in_flight(const Kernels& kernels, const Runtime& runtime);

/// Enough to keep this rank busy, whatever the size of the ensemble. Throws std::invalid_argument
/// if not even one instance fits.
ChunkSizes chunk_sizes(const RunSettings& settings, const Runtime& runtime, int ranks = 1);

/// The least memory limit of this process's control groups and those above them. The arguments are
/// the file that lists the groups, and the folder that holds them.
double cgroup_limit(const std::string& listing = "/proc/self/cgroup",
                    const std::string& mount = "/sys/fs/cgroup");

}  // namespace restage::detail
