// Loads, stores and atomics.
#include "../device/memory.hpp"
#include "notation.hpp"

namespace sim {
namespace {

template <class T>
T& place_of(Thread& t, const u64* registers, const Op* o, Use use) {
  const u64 address = (RAW(1) & o->imm[4]) + o->imm[5];
  return *reinterpret_cast<T*>(reach(t, o, address, sizeof(T), use, RAW(2)));
}

/// An address in the space of parameters is already generic if it is a kernel's.
template <class T>
T& local_place_of(Thread& t, const u64* registers, const Op* o, Use use) {
  const u64 at = RAW(1);
  if (at < t.stack_top && at % sizeof(T) == 0) return *reinterpret_cast<T*>(t.stack + at);
  const u64 address = at >> window_shift != 0 ? at : at + local_window;
  return *reinterpret_cast<T*>(reach(t, o, address, sizeof(T), use));
}

}  // namespace

Handler load(Text type, bool local) {
  if (local) return GIVES(integers, local_place_of<T>(t, registers, o, Use::read));
  return GIVES(integers, place_of<T>(t, registers, o, Use::read));
}

Handler store(Text type, bool local) {
  if (local) return FOR(integers, local_place_of<T>(t, registers, o, Use::write) = B);
  return FOR(integers, place_of<T>(t, registers, o, Use::write) = B);
}

Handler atomic(const Opcode& code) {
  const Text type = code.type();
// The thread then lets the others run, so that locks are released and tickets are shared out.
#define ATOMIC(word, types, ...)                            \
  if (code.has(word)) {                                     \
    return FOR(types, {                                     \
      T& place = place_of<T>(t, registers, o, Use::atomic); \
      const T old = place;                                  \
      place = (__VA_ARGS__);                                \
      D = to_bits(old);                                     \
      t.at = o + 1;                                         \
      return nullptr;                                       \
    });                                                     \
  }
  ATOMIC("add", numbers, old + B);
  ATOMIC("exch", integers, B);
  ATOMIC("cas", integers, old == B ? C : old);
  ATOMIC("min", integers, std::min(old, B));
  ATOMIC("max", integers, std::max(old, B));
  ATOMIC("and", integers, (old & B));
  ATOMIC("or", integers, old | B);
  ATOMIC("xor", integers, old ^ B);
  ATOMIC("inc", integers, old >= B ? 0 : old + 1);
  ATOMIC("dec", integers, old == 0 || old > B ? B : old - 1);
  ATOMIC("ld", numbers, old);
  ATOMIC("st", numbers, B);
#undef ATOMIC
  return nullptr;
}

}  // namespace sim
