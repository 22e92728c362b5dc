// Signals that a run heeds between slices, so that it can save and clean up.
#pragma once

#include <stdexcept>
#include <string>

namespace restage::detail {

/// From now on SIGUSR1 is counted.
void count_requests_to_save();
int requests_to_save();

/// From now on SIGINT, SIGTERM and SIGHUP are only noted. A second SIGINT ends the process at once.
void defer_interruptions();
bool is_interrupted();

struct Interrupted : std::runtime_error {
  Interrupted() : std::runtime_error("interrupted") {}
};

/// While this lives, that second SIGINT removes the file.
class Litter {
 public:
  explicit Litter(std::string path);
  Litter(const Litter&) = delete;
  Litter& operator=(const Litter&) = delete;
  ~Litter();

  const std::string path;
};

}  // namespace restage::detail
