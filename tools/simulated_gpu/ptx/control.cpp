// Barriers, shuffles, votes and calls.
#include <cstdio>
#include "../device/memory.hpp"
#include "../device/reports.hpp"
#include "notation.hpp"

namespace sim {
namespace {

/// The scheduler calls `then` when the others have come.
const Op* wait(Thread& t, const Op* o, Wait what, Handler then = nullptr, u64 offer = 0,
               u64 mask = 0) {
  t.at = o;
  t.wait = what;
  t.then = then;
  t.offer = offer;
  t.mask = mask;
  return nullptr;
}

enum class Shuffle { up, down, butterfly, index };

template <Shuffle Mode>
const Op* take_shuffled(Thread& t, u64* registers, const Op* o) {
  const int lane = static_cast<int>(t.id % warp_size);
  const int operand = static_cast<int>(RAW(2) & 31);
  const int segment = static_cast<int>(RAW(3) >> 8 & 31);
  const int bound = (lane & segment) | static_cast<int>(RAW(3) & 31 & ~segment);
  int source = (lane & segment) | (operand & ~segment);
  if (Mode == Shuffle::up) source = lane - operand;
  if (Mode == Shuffle::down) source = lane + operand;
  if (Mode == Shuffle::butterfly) source = lane ^ operand;
  const bool inside = Mode == Shuffle::up ? source >= bound : source <= bound;
  if (!inside) source = lane;
  D = meeting.present >> source & 1 ? meeting.offers[source] : ~0U;
  registers[o->reg[5]] = inside;
  return o + 1;
}

template <Shuffle Mode>
const Op* shuffle(Thread& t, u64* registers, const Op* o) {
  return wait(t, o, Wait::warp, take_shuffled<Mode>, RAW(1), RAW(4));
}

u32 ballot() {
  u32 votes = 0;
  for (u32 lane = 0; lane < warp_size; ++lane) votes |= (meeting.offers[lane] & 1) << lane;
  return votes & meeting.present;
}

Handler in_warp(const Opcode& code) {
#define VOTE(result) OP(return wait(t, o, Wait::warp, OP(D = (result)), RAW(1), RAW(2)))
  if (code.has("warp")) return OP(return wait(t, o, Wait::warp, nullptr, 0, RAW(0)));
  if (code.has("up")) return shuffle<Shuffle::up>;
  if (code.has("down")) return shuffle<Shuffle::down>;
  if (code.has("bfly")) return shuffle<Shuffle::butterfly>;
  if (code.has("idx")) return shuffle<Shuffle::index>;
  if (code.has("ballot")) return VOTE(ballot());
  if (code.has("any")) return VOTE(ballot() != 0);
  if (code.has("all")) return VOTE(ballot() == meeting.present);
#undef VOTE
  return nullptr;
}

/// Of printf, only the format is printed.
void call_builtin(Thread& t, const Op* op, const std::string& name, const Call& call) {
  if (name != "vprintf" && name != "__assertfail") fault(t, op, "call of undefined " + name);
  u64 address = 0;
  std::memcpy(&address, t.stack + t.registers[fixed_register::frame] + call.arguments[0].offset, 8);
  std::string text;
  while (const u8 c = *reach(t, op, address++, 1, Use::read)) text += static_cast<char>(c);
  if (name == "__assertfail") fault(t, op, "device assertion: " + text);
  std::fputs(text.c_str(), stdout);
}

}  // namespace

Handler synchronisation(const Opcode& code, std::size_t operands) {
  const Text name = code.name();
  if (name == "exit") return OP(return wait(t, o, Wait::ever));
  if (name == "membar" || name == "fence") return code.has("cta") ? OP() : OP(note_fence(t));
  if (name == "activemask")
    return OP(return wait(t, o, Wait::convergence, OP(D = meeting.present)));
  if (name == "shfl" || name == "vote" || code.has("warp")) {
    return code.has("sync") ? in_warp(code) : nullptr;
  }
  if (name != "bar" && name != "barrier") return nullptr;
  if (code.has("sync") && operands == 1) return OP(return wait(t, o, Wait::block));
  if (code.has("red") && code.has("or") && operands == 3) {
    return OP(return wait(t, o, Wait::block, OP(D = meeting.present), RAW(2)));
  }
  return nullptr;
}

const Op* enter_function(Thread& t, u64* registers, const Op* o) {
  const Function& callee = *from_bits<const Function*>(RAW(1));
  const Call& call = *from_bits<const Call*>(o->imm[2]);
  if (callee.code.empty()) {
    call_builtin(t, o, callee.name, call);
    return o + 1;
  }
  const u32 frame = t.stack_top;
  t.stack_top += callee.frame_bytes;
  u64* const own = registers + t.function->registers;
  const u64* const bottom = t.callers.empty() ? registers : t.callers[0].registers;
  if (t.stack_top > stack_bytes || own + callee.registers > bottom + register_words) {
    fault(t, o, "stack overflow");
  }
  std::memset(t.stack + frame, poison, callee.frame_bytes);
  for (std::size_t i = 0; i < call.arguments.size(); ++i) {
    const auto [offset, size] = call.arguments[i];
    std::memcpy(t.stack + frame + callee.parameters[i].offset,
                t.stack + registers[fixed_register::frame] + offset, size);
  }
  t.callers.push_back({o, t.function, registers});
  t.function = &callee;
  t.registers = own;
  own[0] = 0;
  own[fixed_register::frame] = frame;
  return callee.code.data();
}

const Op* leave_function(Thread& t, u64* registers, const Op* o) {
  if (t.callers.empty()) return wait(t, o, Wait::ever);
  const Frame caller = t.callers.back();
  t.callers.pop_back();
  const Slot result = from_bits<const Call*>(caller.call->imm[2])->result;
  t.stack_top = registers[fixed_register::frame];
  std::memcpy(t.stack + caller.registers[fixed_register::frame] + result.offset,
              t.stack + t.stack_top + t.function->result.offset, result.size);
  t.function = caller.function;
  t.registers = caller.registers;
  return caller.call + 1;
}

}  // namespace sim
