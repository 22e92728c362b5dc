// The device's memory, in which every access is checked.
#pragma once

#include <span>
#include "races.hpp"

namespace sim {

inline constexpr u64 device_bytes = 40ULL << 30;
// The generic addresses of the spaces that are not global. No host pointer looks like these.
inline constexpr int window_shift = 56;
inline constexpr u64 local_window = 1ULL << window_shift, shared_window = 2ULL << window_shift,
                     parameter_window = 3ULL << window_shift;
inline constexpr u32 dynamic_shared_offset = 48 << 10;
/// New memory reads as NaN or -1.
inline constexpr int poison = 0xff;

/// Zeros that take up no memory until they are used.
void* reserve(u64 bytes);

/// Returns 0 if the memory is used up. `host_too` is for pinned and managed memory.
u64 allocate(u64 size, bool host_too);
void release(u64 address);
bool allocated_here(const void* pointer);

/// Where the bytes of a host or device pointer really are, for a copy.
u8* bytes_of(const void* pointer, u64 size, Use use);

/// Gives a block that starts its parameters, and shared memory that nobody has written.
void prepare_block(std::span<const u8> parameters, u32 static_shared, u32 dynamic_shared);

/// The bytes at a generic address. Faults if the device would, on a race, and on a read of what
/// nobody wrote. `value` is what a write will store.
u8* reach(Thread& t, const Op* op, u64 address, u32 size, Use use, u64 value = 0);

}  // namespace sim
