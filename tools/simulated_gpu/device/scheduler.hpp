// Runs a launch: its blocks one after another, and each thread until it must wait.
#pragma once

#include "code.hpp"

namespace sim {

struct Launch {
  const Function* kernel;
  u32 grid[3], block[3], shared_bytes;
  std::vector<u8> parameters;
};

void run(const Launch& launch);

}  // namespace sim
