// Models that the command is given as a Python file or a mechanism, and compiles when it starts.
#pragma once

#include <restage/cli/flags.hpp>
#include <restage/cli/problem.hpp>

namespace restage::detail {

/// For the help alone: `load_plugin` takes them out of the command line.
Flags plugin_flags();

/// If the words name such a file, this has the Python package compile it, puts its problem first
/// among the others, and leaves that problem's name in its place. It starts a process, so it must
/// come before MPI. Returns the flags that would load the same model again, as a shell takes them.
std::string load_plugin(std::vector<std::string>& words, std::vector<Problem>& problems);

}  // namespace restage::detail
