// Starts and stops Kokkos.
#pragma once

#include <string>

namespace restage::detail {

class Runtime {
 public:
  /// With 0 threads, this process takes its share of the machine's cores.
  Runtime(int wanted, int ranks_here);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  std::string backend;
  int threads = 1;          ///< on the host
  int device_threads = 1;   ///< that a GPU can hold at once, or else the same
  double device_bytes = 0;  ///< of a GPU
  int ranks_on_machine;
  bool on_gpu = false;
};

}  // namespace restage::detail
