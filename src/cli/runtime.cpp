#include <sched.h>
#include <Kokkos_Core.hpp>
#include <restage/cli/runtime.hpp>
#include <thread>

namespace restage::detail {
namespace {

int share_of_cores(int ranks_on_machine) {
  const int share =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / ranks_on_machine);
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return std::min(share, CPU_COUNT(&allowed));
#endif
  return share;
}

double memory_of_gpu() {
#if defined(KOKKOS_ENABLE_CUDA)
  return static_cast<double>(Kokkos::Cuda().cuda_device_prop().totalGlobalMem);
#elif defined(KOKKOS_ENABLE_HIP)
  return static_cast<double>(Kokkos::HIP::hip_device_prop().totalGlobalMem);
#else
  return 4e9;  // Kokkos has no portable way to ask.
#endif
}

}  // namespace

Runtime::Runtime(int wanted, int ranks_here) : ranks_on_machine(ranks_here) {
  Kokkos::InitializationSettings settings;
  // Its advice to pin threads suits a process that has the machine to itself, which we cannot know.
  settings.set_disable_warnings(true);
  if (wanted > 0) {
    settings.set_num_threads(wanted);
  } else if (ranks_on_machine > 1 && std::getenv("OMP_NUM_THREADS") == nullptr) {
    settings.set_num_threads(share_of_cores(ranks_on_machine));
  }
  Kokkos::initialize(settings);
  backend = Kokkos::DefaultExecutionSpace::name();
  threads = Kokkos::DefaultHostExecutionSpace().concurrency();
  device_threads = Kokkos::DefaultExecutionSpace().concurrency();
  device_bytes = memory_of_gpu();
  on_gpu = !std::is_same_v<Kokkos::DefaultExecutionSpace, Kokkos::DefaultHostExecutionSpace>;
}

Runtime::~Runtime() { Kokkos::finalize(); }

}  // namespace restage::detail
