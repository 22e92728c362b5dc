// Results as HDF5, with dimension scales that xarray takes for named dimensions.
#pragma once

#include <memory>
#include <restage/io/chunk.hpp>
#include <restage/io/output_file.hpp>

namespace restage::detail {

inline constexpr int results_format = 1;

/// Holds every trajectory, or with `summary` the moments over the ensemble; and in both cases each
/// instance's parameters, status and counters. `settings` is a run file that repeats the run.
std::unique_ptr<Sink> hdf5_results(const OutputFile& file, const Layout& layout,
                                   const std::string& settings, bool summary);

}  // namespace restage::detail
