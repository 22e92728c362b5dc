// The part of CUDA's runtime that Kokkos calls, for a device with the limits of an A100. Work waits
// in one queue until the host asks for its result, so that a missing fence shows.
#include <cuda_runtime_api.h>
#include <cstring>
#include <functional>
#include <mutex>
#include <utility>
#include "device/memory.hpp"
#include "device/reports.hpp"
#include "device/scheduler.hpp"
#include "ptx/reader.hpp"

using namespace sim;

namespace {

constexpr int most_shared = 163 << 10, registers_of_a_block = 65536;

/// A kernel or a variable.
struct Registered {
  Module* module;
  std::string name;
};

// Static destructors may still call the runtime, so these have none.
auto& registered = *new std::map<const void*, Registered>;
auto& queue = *new std::vector<std::function<void()>>;
std::recursive_mutex mutex;
using Lock = std::lock_guard<std::recursive_mutex>;
thread_local std::tuple<dim3, dim3, std::size_t, cudaStream_t> configuration;

cudaError_t enqueue(std::function<void()> work) {
  const Lock lock(mutex);
  queue.push_back(std::move(work));
  return cudaSuccess;
}

cudaError_t drain() {
  const Lock lock(mutex);
  for (const auto& work : std::exchange(queue, {})) work();
  return cudaSuccess;
}

cudaError_t fence() {
  drain();
  log("fence");
  return cudaSuccess;
}

const Registered& loaded(const void* handle) {
  const Lock lock(mutex);
  const auto found = registered.find(handle);
  if (found == registered.end()) fault("the host launches a kernel that the device does not have");
  load(*found->second.module);
  return found->second;
}

Function& kernel_of(const void* handle) {
  const auto& [module, name] = loaded(handle);
  return module->functions.at(name);
}

char* variable_of(const void* handle) {
  const auto& [module, name] = loaded(handle);
  return reinterpret_cast<char*>(module->symbols.at(name).imm);
}

cudaError_t make(void** pointer, std::size_t size, bool host_too) {
  const Lock lock(mutex);
  *pointer = size == 0 ? nullptr : reinterpret_cast<void*>(allocate(size, host_too));
  return size == 0 || *pointer != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

}  // namespace

extern "C" {

// What nvcc's generated code calls.

void** __cudaRegisterFatBinary(void* wrapper) {
  const char* const image = static_cast<const char**>(wrapper)[1];
  u64 size = 0;
  std::memcpy(&size, image + 8, 8);
  Text ptx(image + 16, size);
  ptx.remove_prefix(std::min(ptx.find(".version"), ptx.size()));
  auto* const module = new Module;
  module->ptx = ptx.substr(0, ptx.find('\0'));
  if (module->ptx.empty()) fault("no plain PTX: compile with --no-compress");
  return reinterpret_cast<void**>(module);
}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
char __cudaInitModule(void**) { return 1; }

void __cudaRegisterFunction(void** module, const char* stub, char*, const char* name, int, void*,
                            void*, void*, void*, int*) {
  registered[stub] = {reinterpret_cast<Module*>(module), name};
}

void __cudaRegisterVar(void** module, char* shadow, char*, const char* name, int, std::size_t, int,
                       int) {
  registered[shadow] = {reinterpret_cast<Module*>(module), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared,
                                     cudaStream_t stream) {
  configuration = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared,
                                       cudaStream_t* stream) {
  std::tie(*grid, *block, *shared, *stream) = configuration;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
  *kernel = stub;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared, stream);
}

// Kernels and the device.

cudaError_t cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared, cudaStream_t) {
  const Function& kernel = kernel_of(handle);
  // CUDA would return an error, which Kokkos does not look at.
  if (std::cmp_greater(u64{block.x} * block.y * block.z, kernel.most_threads) || block.z > 64 ||
      grid.y > 65535 || grid.z > 65535) {
    fault("a launch has too many threads or blocks");
  }
  if (std::cmp_greater(shared, kernel.most_dynamic_shared)) {
    fault("a launch asks for too much shared memory");
  }
  Launch launch = {&kernel,
                   {grid.x, grid.y, grid.z},
                   {block.x, block.y, block.z},
                   static_cast<u32>(shared),
                   std::vector<u8>(kernel.parameter_bytes)};
  for (const Slot& slot : kernel.parameters) {
    std::memcpy(&launch.parameters[slot.offset], *arguments++, slot.size);
  }
  return enqueue([launch] { run(launch); });
}

/// Registers are given out after PTX, so this assumes all that the launch bounds allow.
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* handle) {
  const Function& kernel = kernel_of(handle);
  *attributes = {};
  attributes->maxThreadsPerBlock = kernel.most_threads;
  attributes->numRegs =
      std::min(255, registers_of_a_block / kernel.most_threads / kernel.least_blocks / 8 * 8);
  attributes->sharedSizeBytes = kernel.module->static_shared;
  attributes->maxDynamicSharedSizeBytes = kernel.most_dynamic_shared;
  return cudaSuccess;
}

cudaError_t cudaFuncSetAttribute(const void* handle, cudaFuncAttribute attribute, int value) {
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize) return cudaSuccess;
  Function& kernel = kernel_of(handle);
  if (value + kernel.module->static_shared > most_shared) return cudaErrorInvalidValue;
  kernel.most_dynamic_shared = value;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* device, int) {
  *device = {};
  std::strcpy(device->name, "simulated GPU");
  device->major = 8;
  device->warpSize = warp_size;
  device->maxBlocksPerMultiProcessor = 32;
  device->multiProcessorCount = setting("PTXSIM_MULTIPROCESSORS", 108);
  device->maxThreadsPerMultiProcessor = 2048;
  device->maxThreadsPerBlock = device->maxThreadsDim[0] = device->maxThreadsDim[1] = largest_block;
  device->maxThreadsDim[2] = 64;
  device->maxGridSize[0] = 0x7fffffff;
  device->maxGridSize[1] = device->maxGridSize[2] = 65535;
  device->regsPerBlock = device->regsPerMultiprocessor = registers_of_a_block;
  device->sharedMemPerBlock = 48 << 10;
  device->sharedMemPerBlockOptin = most_shared;
  device->reservedSharedMemPerBlock = 1024;
  device->sharedMemPerMultiprocessor = most_shared + 1024;
  device->totalGlobalMem = device_bytes;
  device->unifiedAddressing = 1;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int) { return cudaSuccess; }
cudaError_t cudaGetLastError() { return cudaSuccess; }
const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "invalid argument";
}

// Memory.

cudaError_t cudaMalloc(void** pointer, std::size_t size) { return make(pointer, size, false); }
cudaError_t cudaMallocHost(void** pointer, std::size_t size) { return make(pointer, size, true); }
cudaError_t cudaHostAlloc(void** pointer, std::size_t size, unsigned) {
  return make(pointer, size, true);
}
cudaError_t cudaMallocManaged(void** pointer, std::size_t size, unsigned) {
  return make(pointer, size, true);
}

cudaError_t cudaFree(void* pointer) {
  const Lock lock(mutex);
  drain();
  if (pointer != nullptr) release(reinterpret_cast<u64>(pointer));
  return cudaSuccess;
}
cudaError_t cudaFreeHost(void* pointer) { return cudaFree(pointer); }

/// As in CUDA, pageable memory is read at once, and written before the call returns.
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind,
                            cudaStream_t) {
  const auto* const source = static_cast<const u8*>(from);
  const std::vector<u8> staged(source, allocated_here(from) ? source : source + size);
  enqueue([=] {
    std::memmove(bytes_of(to, size, Use::write),
                 staged.empty() ? bytes_of(from, size, Use::read) : staged.data(), size);
    log("copy\t" + std::to_string(size));
  });
  return allocated_here(to) ? cudaSuccess : drain();
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t size, cudaMemcpyKind kind) {
  cudaMemcpyAsync(to, from, size, kind, nullptr);
  return fence();
}

cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, std::size_t size,
                                    std::size_t offset, cudaMemcpyKind kind, cudaStream_t stream) {
  return cudaMemcpyAsync(variable_of(symbol) + offset, from, size, kind, stream);
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, std::size_t size,
                               std::size_t offset, cudaMemcpyKind kind) {
  return cudaMemcpy(variable_of(symbol) + offset, from, size, kind);
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t size, cudaStream_t) {
  if (size > 0 && !allocated_here(to)) return cudaErrorInvalidValue;
  return enqueue([=] { std::memset(bytes_of(to, size, Use::write), value, size); });
}

cudaError_t cudaMemset(void* to, int value, std::size_t size) {
  return cudaMemsetAsync(to, value, size, nullptr);
}

// Streams and events.

cudaError_t cudaDeviceSynchronize() { return fence(); }
cudaError_t cudaStreamSynchronize(cudaStream_t) { return fence(); }
cudaError_t cudaEventSynchronize(cudaEvent_t) { return fence(); }
cudaError_t cudaEventRecord(cudaEvent_t, cudaStream_t) { return cudaSuccess; }

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  *stream = reinterpret_cast<cudaStream_t>(new char);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete reinterpret_cast<char*>(stream);
  return cudaSuccess;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  *event = nullptr;
  return cudaSuccess;
}
}
