// What the simulator reads from its environment, and what it says.
#pragma once

#include <optional>
#include "thread.hpp"

namespace sim {

/// The number in an environment variable.
int setting(const char* name, int otherwise);

/// Appends a line to the file that PTXSIM_LOG names, if any.
void log(const std::string& line);

std::string demangled(const std::string& name);

/// What another thread did.
struct Witness {
  u32 thread, place;
};

/// Each ends the program with exit code 66.
[[noreturn]] void fault(const std::string& what);
[[noreturn]] void fault(const Thread& t, const Op* op, const std::string& what,
                        std::optional<Witness> other = {});

/// Kokkos's own reductions let idle lanes read what they then ignore.
bool in_kokkos_reduction(u32 place);

}  // namespace sim
