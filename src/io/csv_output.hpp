// Results as CSV. Every number reads back to the same bits.
#pragma once

#include <memory>
#include <restage/io/chunk.hpp>
#include <restage/io/output_file.hpp>

namespace restage::detail {

std::unique_ptr<Sink> csv_trajectories(OutputFile& file, const Layout& layout);
std::unique_ptr<Sink> csv_statistics(OutputFile& file, const Layout& layout);
std::unique_ptr<Sink> csv_summary(OutputFile& file, const Layout& layout);

/// Quoted where CSV needs it, and behind an apostrophe where a spreadsheet would take it for a
/// formula.
std::string csv_text(const std::string& text);

}  // namespace restage::detail
