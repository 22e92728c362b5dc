// Fills the datasets of an HDF5 file of results.
#pragma once

#include <restage/io/hdf5_skeleton.hpp>
#include <restage/io/sink.hpp>

namespace restage::detail {

std::unique_ptr<Sink> hdf5_results(SharedFile& file, const Layout& layout, Ranks& ranks,
                                   std::vector<DatasetPlace> places, bool summary);

}  // namespace restage::detail
