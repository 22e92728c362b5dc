#include "scheduler.hpp"
#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include "memory.hpp"
#include "native.hpp"
#include "reports.hpp"

namespace sim {
namespace {

struct Counts {
  u64 instructions = 0, barriers = 0;
  u64 occupied = 0;  ///< the instructions if each thread ran as long as the longest of its warp
};

/// Shuffled if PTXSIM_SEED is not 0.
std::vector<u32> order_of(u32 count) {
  static const int seed = setting("PTXSIM_SEED", 0);
  static std::mt19937 random(seed);
  std::vector<u32> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (seed != 0) std::ranges::shuffle(order, random);
  return order;
}

u64 run_until_it_waits(Thread& t) {
  if (uses_native_code()) return run_natively(t);
  u64 instructions = 0;
  for (const Op* op = t.at; op != nullptr; op = op->run(t, t.registers, op)) {
    instructions += op->counted;
  }
  return instructions;
}

void go_on(Thread& t) {
  if (t.then != nullptr) t.then(t, t.registers, t.at);
  t.wait = Wait::nothing;
  ++t.at;
}

/// Fills `meeting` with the lanes that `t` waits for, and says whether all have come.
bool gather(const Thread& t, std::span<const Thread> warp) {
  meeting.present = 0;
  for (u32 lane = 0; lane < warp.size(); ++lane) {
    const Thread& other = warp[lane];
    if (t.wait == Wait::convergence) {
      if (other.wait != t.wait || other.at != t.at) continue;
    } else {
      if ((t.mask >> lane & 1) == 0 || other.wait == Wait::ever) continue;
      if (other.wait != t.wait || other.mask != t.mask || other.then != t.then) return false;
    }
    meeting.present |= 1U << lane;
    meeting.offers[lane] = other.offer;
  }
  return true;
}

/// Lets go each group of lanes whose members have all come, and says whether there was one.
bool hold_meetings(std::span<Thread> warp) {
  bool held = false;
  for (const Thread& t : warp) {
    // Lanes that have just been let go may yet join those that wait to converge.
    if (t.wait != Wait::warp && (t.wait != Wait::convergence || held)) continue;
    if (t.wait == Wait::warp && (t.mask >> t.id % warp_size & 1) == 0) {
      fault(t, t.at, "a lane is not in its own mask");
    }
    if (!gather(t, warp)) continue;
    held = true;
    if (t.then == nullptr) note_warp_barrier(warp.data(), meeting.present);
    for (u32 lane = 0; lane < warp.size(); ++lane) {
      if (meeting.present >> lane & 1) go_on(warp[lane]);
    }
  }
  return held;
}

/// For when no thread can move. Returns false if all have left.
bool pass_barrier(std::span<Thread> block) {
  const auto first =
      std::ranges::find_if(block, [](const Thread& t) { return t.wait != Wait::ever; });
  if (first == block.end()) return false;
  meeting.present = 0;  // The result of __syncthreads_or.
  for (const Thread& t : block) {
    if (t.wait != Wait::block && t.wait != Wait::ever) {
      fault(t, t.at, "deadlock: lanes in the mask never come");
    }
    if (t.at != first->at) {
      fault(t, t.at, "divergent barrier", Witness{first->id, first->at->place});
    }
    meeting.present |= t.offer & 1;
  }
  for (Thread& t : block) go_on(t);
  note_block_barrier();
  return true;
}

std::vector<Thread> threads_of(const Launch& launch, u32 block) {
  // Strides that are not powers of two keep the threads out of each other's cache sets.
  constexpr u64 stack_stride = stack_bytes + 4096 + 320;
  constexpr u64 register_stride = register_words + 512 + 40;
  static auto* const stacks = static_cast<u8*>(reserve(largest_block * stack_stride));
  static auto* const registers = static_cast<u64*>(reserve(8 * largest_block * register_stride));
  const auto [nx, ny, nz] = launch.block;
  const auto [gx, gy, gz] = launch.grid;
  std::vector<Thread> threads;
  for (u32 i = 0; i < nx * ny * nz; ++i) {
    threads.push_back({.at = launch.kernel->code.data(),
                       .function = launch.kernel,
                       .registers = registers + i * register_stride,
                       .stack = stacks + i * stack_stride,
                       .stack_top = launch.kernel->frame_bytes,
                       .id = block * largest_block + i,
                       .special = {i % nx, i / nx % ny, i / nx / ny, nx, ny, nz, block % gx,
                                   block / gx % gy, block / gx / gy, gx, gy, gz, i % warp_size}});
    std::memset(threads[i].stack, poison, threads[i].stack_top);
  }
  return threads;
}

/// A thread runs on until it must wait or has done an atomic: as far from lock step as CUDA allows.
void run_block(const Launch& launch, u32 block, Counts& counts) {
  std::vector<Thread> threads = threads_of(launch, block);
  const auto count = static_cast<u32>(threads.size());
  prepare_block(launch.parameters, launch.kernel->module->static_shared, launch.shared_bytes);
  note_block();
  const std::vector<u32> order = order_of(count);
  std::vector<u64> instructions(count);
  while (true) {
    bool moving = false;
    for (const u32 i : order) {
      if (threads[i].wait != Wait::nothing) continue;
      instructions[i] += run_until_it_waits(threads[i]);
      moving |= threads[i].wait == Wait::nothing;
    }
    for (u32 i = 0; i < count; i += warp_size) {
      moving |= hold_meetings({&threads[i], std::min(warp_size, count - i)});
    }
    if (moving) continue;
    if (!pass_barrier(threads)) break;
    ++counts.barriers;
  }
  for (u32 i = 0; i < count; i += warp_size) {
    const std::span warp(&instructions[i], std::min(warp_size, count - i));
    counts.instructions += std::reduce(warp.begin(), warp.end());
    counts.occupied += warp_size * std::ranges::max(warp);
  }
}

}  // namespace

void run(const Launch& launch) {
  const u32 blocks = launch.grid[0] * launch.grid[1] * launch.grid[2];
  const u32 threads = launch.block[0] * launch.block[1] * launch.block[2];
  note_launch(blocks);
  Counts counts;
  for (const u32 block : order_of(blocks)) run_block(launch, block, counts);
  std::string line = "launch";
  for (const u64 value : {u64{blocks}, u64{threads}, u64{launch.shared_bytes}, counts.instructions,
                          counts.occupied, counts.barriers}) {
    line += "\t" + std::to_string(value);
  }
  log(line + "\t" + launch.kernel->name);
}

}  // namespace sim
