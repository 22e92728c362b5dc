// A user's table as JSON.
#pragma once

#include <restage/methods/table.hpp>

namespace restage {

/// Checks the table's form but not its order. Throws std::invalid_argument naming what is wrong.
Table read_table(const std::string& path);

}  // namespace restage
