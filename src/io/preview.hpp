// A short table of results, for a person to read.
#pragma once

#include <restage/io/sink.hpp>

namespace restage::detail {

/// The last output of each of the first few instances, or several outputs of a single one.
std::unique_ptr<Sink> preview(SharedFile& file, const Layout& layout, Ranks& ranks);

}  // namespace restage::detail
