// How many instances to hold in memory at once.
#pragma once

#include <restage/cli/runtime.hpp>
#include <restage/cli/settings.hpp>

namespace restage::detail {

/// Enough to keep all lanes, threads and ranks busy, whatever the size of the ensemble. Throws
/// std::invalid_argument if not even one instance fits.
std::size_t chunk_size(const RunSettings& settings, const Runtime& runtime, int ranks);

}  // namespace restage::detail
