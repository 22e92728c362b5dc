// Reads a module of PTX.
#pragma once

#include "../device/code.hpp"

namespace sim {

/// Fills in its functions and variables, unless that is done.
void load(Module& module);

}  // namespace sim
