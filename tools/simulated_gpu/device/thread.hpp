// The state of one simulated thread.
#pragma once

#include "code.hpp"

namespace sim {

inline constexpr u32 warp_size = 32, largest_block = 1024;
inline constexpr u32 stack_bytes = 256 << 10, register_words = 128 << 10;

enum class Wait { nothing, block, warp, convergence, ever };

struct Frame {
  const Op* call;
  const Function* function;
  u64* registers;
};

/// In the order of `Thread::special`.
inline constexpr Text special_registers[] = {
    "%tid.x",   "%tid.y",   "%tid.z",    "%ntid.x",   "%ntid.y",   "%ntid.z", "%ctaid.x",
    "%ctaid.y", "%ctaid.z", "%nctaid.x", "%nctaid.y", "%nctaid.z", "%laneid"};

struct Thread {
  const Op* at = nullptr;
  const Function* function = nullptr;
  u64* registers = nullptr;
  u8* stack = nullptr;
  u32 stack_top = 0;
  u32 id = 0;  ///< `largest_block` times the block, plus the thread
  u32 special[std::size(special_registers)] = {};
  std::vector<Frame> callers = {};
  Wait wait = Wait::nothing;
  u32 mask = 0, offer = 0;  ///< what it brings to a meeting of its warp
  Handler then = nullptr;   ///< what it does when all have come; null for a barrier
  bool carry = false;
};

/// The lanes that have come to a shuffle or a vote, and what they brought.
struct Meeting {
  u32 present, offers[warp_size];
};
inline Meeting meeting;

}  // namespace sim
