// Finds accesses by two threads that no barrier or fence puts in order.
#pragma once

#include "thread.hpp"

namespace sim {

enum class Use { read, write, atomic };

struct Access {
  u32 time, thread, place;
  u32 bytes;  ///< a bit for each
};

/// Of eight bytes: the latest write, and the latest reads by two different threads.
struct History {
  Access write, reads[2];
};

// The events that put accesses in order.
void note_launch(u32 blocks);
void note_block();
void note_block_barrier();
void note_warp_barrier(const Thread* warp, u32 lanes_present);
void note_fence(const Thread& t);

/// Each faults on a race. A write that leaves the value as it is races with nothing.
void note_read(History& history, const Thread& t, const Op* op, u32 bytes, bool shared);
void note_write(History& history, const Thread& t, const Op* op, u32 bytes, bool shared,
                bool changes);

}  // namespace sim
