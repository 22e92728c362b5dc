#include "memory.hpp"
#include <sys/mman.h>
#include <cstring>
#include "reports.hpp"

namespace sim {
namespace {

constexpr u64 shared_bytes = 256 << 10, page = 4096;
enum State : u8 { unallocated, unwritten, written };

void* map(u64 bytes, int kind) {
  void* const start =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, kind | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) fault("cannot reserve address space");
  return start;
}

struct Space {
  u8 *bytes, *states;
  History* histories;

  explicit Space(u64 size)
      : bytes(static_cast<u8*>(map(size, MAP_SHARED))),
        states(static_cast<u8*>(reserve(size))),
        histories(static_cast<History*>(reserve(size / 8 * sizeof(History)))) {}

  void open(u64 offset, u64 size, State state) const {
    std::memset(bytes + offset, poison, size);
    std::memset(states + offset, state, size);
  }
};

/// Device memory is mapped twice. Programs get addresses in the mapping that they may not touch.
u64 forbidden_alias(u8* bytes) {
  void* const alias = mremap(bytes, 0, device_bytes, MREMAP_MAYMOVE);
  if (alias == MAP_FAILED || mprotect(alias, device_bytes, PROT_NONE) != 0) {
    fault("cannot map the device's memory");
  }
  return reinterpret_cast<u64>(alias);
}

const Space global(device_bytes), shared(shared_bytes);
const u64 device_base = forbidden_alias(global.bytes);
/// By offset. Static destructors may still release memory, so this has none.
auto& allocated_spans = *new std::map<u64, u64>;
u64 next_free = page;
std::span<const u8> kernel_parameters;

u8* checked(const Space& space, Thread& t, const Op* op, u64 offset, u32 size, Use use, u64 value) {
  u8* const states = space.states + offset;
  u8* const bytes = space.bytes + offset;
  if (states[0] == unallocated || states[size - 1] == unallocated) {
    fault(t, op, "access outside every allocation");
  }
  History& history = space.histories[offset / 8];
  const u32 touched = ((1U << size) - 1) << offset % 8;
  if (use == Use::write) {
    note_write(history, t, op, touched, &space == &shared, std::memcmp(bytes, &value, size) != 0);
    std::memset(states, written, size);
    return bytes;
  }
  if (use == Use::read) note_read(history, t, op, touched, &space == &shared);
  // A copy of a struct takes its padding along, which follows a member in the same eight bytes.
  const bool may_be_padding = space.states[offset / 8 * 8] == written;
  if (states[0] == unwritten && !may_be_padding && !in_kokkos_reduction(op->place)) {
    fault(t, op, "read of unwritten memory");
  }
  return bytes;
}

}  // namespace

void* reserve(u64 bytes) { return map(bytes, MAP_PRIVATE); }

u64 allocate(u64 size, bool host_too) {
  const u64 offset = next_free;
  const u64 span = (size + page - 1) / page * page;
  if (size > device_bytes || offset + span + page > device_bytes) return 0;
  // Addresses are never used again, so that stale pointers fault.
  next_free += span + page;
  global.open(offset, size, host_too ? written : unwritten);
  const u64 address = device_base + offset;
  if (host_too) mprotect(reinterpret_cast<void*>(address), span, PROT_READ | PROT_WRITE);
  allocated_spans[offset] = span;
  return address;
}

void release(u64 address) {
  const auto found = allocated_spans.find(address - device_base);
  if (found == allocated_spans.end()) fault("free of what was not allocated");
  const auto [offset, span] = *found;
  mprotect(reinterpret_cast<void*>(address), span, PROT_NONE);
  madvise(global.bytes + offset, span, MADV_REMOVE);
  madvise(global.states + offset, span, MADV_DONTNEED);
  madvise(global.histories + offset / 8, span / 8 * sizeof(History), MADV_DONTNEED);
  allocated_spans.erase(found);
}

bool allocated_here(const void* pointer) {
  return reinterpret_cast<u64>(pointer) - device_base < device_bytes;
}

u8* bytes_of(const void* pointer, u64 size, Use use) {
  if (!allocated_here(pointer)) return static_cast<u8*>(const_cast<void*>(pointer));
  const u64 offset = reinterpret_cast<u64>(pointer) - device_base;
  if (std::memchr(global.states + offset, unallocated, size) != nullptr) {
    fault("a copy leaves its allocation");
  }
  if (use == Use::write) std::memset(global.states + offset, written, size);
  return global.bytes + offset;
}

void prepare_block(std::span<const u8> parameters, u32 static_shared, u32 dynamic_shared) {
  kernel_parameters = parameters;
  std::memset(shared.states, unallocated, shared_bytes);
  shared.open(0, static_shared, unwritten);
  shared.open(dynamic_shared_offset, dynamic_shared, unwritten);
}

u8* reach(Thread& t, const Op* op, u64 address, u32 size, Use use, u64 value) {
  if ((address & (size - 1)) != 0) fault(t, op, "misaligned address");
  if (const u64 offset = address - device_base; offset < device_bytes) {
    return checked(global, t, op, offset, size, use, value);
  }
  if (const u64 offset = address - shared_window; offset < shared_bytes) {
    return checked(shared, t, op, offset, size, use, value);
  }
  if (const u64 offset = address - local_window; offset < t.stack_top && use != Use::atomic) {
    return t.stack + offset;
  }
  if (const u64 offset = address - parameter_window;
      offset < kernel_parameters.size() && use == Use::read) {
    return const_cast<u8*>(kernel_parameters.data()) + offset;
  }
  fault(t, op, "an address that is not the device's");
}

}  // namespace sim
