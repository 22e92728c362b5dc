// A module of PTX, in the form in which the device runs it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace sim {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using s32 = std::int32_t;
using s64 = std::int64_t;
using Text = std::string_view;

struct Thread;
struct Op;
struct Module;

/// Returns the next op, or null if the thread must wait.
using Handler = const Op* (*)(Thread&, u64* registers, const Op*);

/// An instruction becomes one or more ops. An operand is a register plus a constant, and register 0
/// holds zero.
struct Op {
  Handler run = nullptr;
  u32 place = 0;  ///< index into `places`
  u32 reg[6] = {};
  u64 imm[6] = {};
  bool counted = false;  ///< the first op of an instruction other than `mov`
  Text opcode = {};      ///< if this op is the whole instruction
  const void* native = nullptr;
};

/// The registers before a function's own.
namespace fixed_register {
inline constexpr u32 frame = 1, scratch = 2, second_result = 3, negation = 4, special = 5,
                     discard = 6, count = 7;
}

/// Bytes of a stack frame, or of a kernel's parameters.
struct Slot {
  u32 offset = 0, size = 0;
};

struct Function {
  std::string name;
  Module* module = nullptr;
  std::vector<Op> code;
  std::vector<Slot> parameters;
  Slot result;
  u32 registers = fixed_register::count, frame_bytes = 0, parameter_bytes = 0;
  int most_threads = 1024, least_blocks = 1, most_dynamic_shared = 48 << 10;
};

struct Call {
  std::vector<Slot> arguments;
  Slot result;
};

/// What a name stands for, as an operand.
struct Symbol {
  u32 reg = 0;
  u64 imm = 0;
  u32 size = 0;
};

struct Module {
  Text ptx;
  bool loaded = false;
  std::map<std::string, Function, std::less<>> functions;
  std::map<std::string, Symbol, std::less<>> symbols;
  std::map<int, std::string> files;
  u32 static_shared = 0;
};

struct Line {
  int file = 0, number = 0;
};

/// Where an op came from. Code inlined from a library has the line that called it as `outer`.
struct Place {
  const Function* function;
  Line outer, inner;
};
inline std::vector<Place> places;

}  // namespace sim
