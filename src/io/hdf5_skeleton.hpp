// An HDF5 file of results, with dimension scales that xarray takes for named dimensions, and with
// room for the numbers. Its datasets are contiguous, so any rank can fill rows by plain writes.
#pragma once

#include <array>
#include <functional>
#include <restage/ensemble/chunk.hpp>

namespace restage::detail {

inline constexpr int results_format = 1;

struct DatasetPlace {
  std::array<char, 24> name;
  std::uint64_t offset;
};

struct Skeleton {
  const Layout& layout;
  std::string settings;  ///< a run file that repeats the run
  std::function<std::string(std::int64_t instance)> id;
  /// Whether it holds the moments over the ensemble, in place of every trajectory.
  bool summary;
};

/// Nothing in the file depends on the clock. Throws std::runtime_error with HDF5's message.
std::vector<DatasetPlace> write_skeleton(const std::string& path, const Skeleton& skeleton);

}  // namespace restage::detail
