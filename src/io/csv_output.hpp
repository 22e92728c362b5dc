// Results as CSV. Every number reads back to the same bits.
#pragma once

#include <restage/io/sink.hpp>

namespace restage::detail {

std::unique_ptr<Sink> csv_trajectories(SharedFile& file, const Layout& layout, Ranks& ranks);
std::unique_ptr<Sink> csv_statistics(SharedFile& file, const Layout& layout, Ranks& ranks);
std::unique_ptr<Sink> csv_summary(SharedFile& file, const Layout& layout, Ranks& ranks);

/// Quoted where CSV needs it, and behind an apostrophe where a spreadsheet would take it for a
/// formula.
std::string csv_text(const std::string& text);

}  // namespace restage::detail
