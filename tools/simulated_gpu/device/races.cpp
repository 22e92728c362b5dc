#include "races.hpp"
#include "reports.hpp"

namespace sim {
namespace {

// A clock that ticks at each ordering event.
u32 now = 1, launch_began = 0, block_began = 0, block_met = 0;
u32 lanes_met[largest_block][warp_size];
std::vector<u32> published;  ///< when each block last fenced its writes for the others

bool unordered(const Access& old, const Access& own, bool shared) {
  if (old.time < (shared ? block_began : launch_began)) return false;
  if (old.thread == own.thread || (old.bytes & own.bytes) == 0) return false;
  const u32 block = old.thread / largest_block;
  if (block != own.thread / largest_block) return old.time >= published[block];
  if (old.time < block_met) return false;
  return old.thread / warp_size != own.thread / warp_size ||
         old.time >= lanes_met[own.thread % largest_block][old.thread % warp_size];
}

[[gnu::noinline]] void race(const char* what, const Thread& t, const Op* op, const Access& old) {
  if (in_kokkos_reduction(op->place) || in_kokkos_reduction(old.place)) return;
  fault(t, op, std::string("race: ") + what, Witness{old.thread, old.place});
}

}  // namespace

void note_launch(u32 blocks) {
  published.assign(blocks, 0);
  launch_began = ++now;
}

void note_block() { block_began = block_met = ++now; }

void note_block_barrier() { block_met = ++now; }

void note_warp_barrier(const Thread* warp, u32 lanes_present) {
  ++now;
  for (u32 lane = 0; lane < warp_size; ++lane) {
    if ((lanes_present >> lane & 1) == 0) continue;
    for (u32 other = 0; other < warp_size; ++other) {
      if (lanes_present >> other & 1) lanes_met[warp[lane].id % largest_block][other] = now;
    }
  }
}

void note_fence(const Thread& t) { published[t.id / largest_block] = ++now; }

void note_read(History& history, const Thread& t, const Op* op, u32 bytes, bool shared) {
  const Access own = {now, t.id, op->place, bytes};
  if (unordered(history.write, own, shared)) race("read after write", t, op, history.write);
  if (history.reads[0].thread != t.id) history.reads[1] = history.reads[0];
  history.reads[0] = own;
}

void note_write(History& history, const Thread& t, const Op* op, u32 bytes, bool shared,
                bool changes) {
  const Access own = {now, t.id, op->place, bytes};
  if (changes) {
    if (unordered(history.write, own, shared)) race("write after write", t, op, history.write);
    for (const Access& read : history.reads) {
      if (unordered(read, own, shared)) race("write after read", t, op, read);
    }
  }
  history.write = own;
}

}  // namespace sim
