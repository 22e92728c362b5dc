// Starts and stops Kokkos.
#pragma once

#include <string>

namespace restage::detail {

class Runtime {
 public:
  /// With 0 threads, this process takes its share of the machine's cores.
  Runtime(int threads, int ranks_on_machine);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  std::string backend;
  int threads = 1;  ///< on the host
  bool on_gpu = false;
};

}  // namespace restage::detail
