// rbx holds the thread's registers, rbp the thread, r12 its stack and r13 the count of
// instructions.
#include "native.hpp"
#include <sys/mman.h>
#include <cstddef>
#include <cstring>
#include "memory.hpp"
#include "reports.hpp"

namespace sim {
namespace {

using namespace std::string_view_literals;

/// It lies in this library, so that the handlers are within reach of a direct call.
alignas(4096) u8 buffer[512 << 20];
u8* end = buffer;
u8* dispatch = nullptr;  ///< goes to the op in rax, or returns if that is null

void put(Text bytes) { end = static_cast<u8*>(mempcpy(end, bytes.data(), bytes.size())); }

template <class T>
  requires std::is_scalar_v<T>
void put(T value) {
  end = static_cast<u8*>(mempcpy(end, &value, sizeof(T)));
}

template <class... Pieces>
void code(Pieces... pieces) {
  (put(pieces), ...);
}

/// Returns the place after the branch, by which `aim` finds it.
u8* branch(Text opcode) {
  code(opcode, s32{});
  return end;
}

void aim(u8* after, const void* target) {
  const auto distance = static_cast<s32>(static_cast<const u8*>(target) - after);
  std::memcpy(after - 4, &distance, 4);
}

/// Loads operands 1 to `count` into rax, rcx and rdx.
void get(const Op& op, int count, int first = 1) {
  for (int i = first; i <= count; ++i) {
    const int r = i - 1;
    if (op.reg[i] == 0) {
      code(u8{0x48}, u8(0xb8 + r), op.imm[i]);  // mov r, imm
      continue;
    }
    code("\x48\x8b"sv, u8(0x83 + 8 * r), 8 * op.reg[i]);                            // mov r, [rbx+]
    if (op.imm[i] != 0) code("\x48\xbe"sv, op.imm[i], "\x48\x01"sv, u8(0xf0 + r));  // add r, imm
  }
}

/// The same into xmm0, xmm1 and xmm2.
void get_reals(const Op& op, int count) {
  for (int i = 1; i <= count; ++i) {
    const int r = i - 1;
    if (op.reg[i] != 0) {
      code("\xc5\xfa\x7e"sv, u8(0x83 + 8 * r), 8 * op.reg[i]);  // vmovq xmm, [rbx+]
    } else {
      code("\x48\xb8"sv, op.imm[i], "\xc4\xe1\xf9\x6e"sv, u8(0xc0 + 8 * r));  // vmovq xmm, imm
    }
  }
}

void give(const Op& op) { code("\x48\x89\x83"sv, 8 * op.reg[0]); }           // mov [rbx+], rax
void give_real(const Op& op) { code("\xc5\xf9\xd6\x83"sv, 8 * op.reg[0]); }  // vmovq [rbx+], xmm0

void call_handler(const Op& op) {
  code("\x48\x89\xef\x48\x89\xde\x48\xba"sv, &op);  // rdi = thread, rsi = registers, rdx = op
  aim(branch("\xe8"), reinterpret_cast<const void*>(op.run));
  code("\x48\xb9"sv, &op + 1, "\x48\x39\xc8"sv);  // cmp rax, the next op
  aim(branch("\x0f\x85"), dispatch);
}

/// The thread's own stack is reached directly, and all else through the handler's checks.
bool access(const Op& op, Text name, Text type) {
  const bool local = name.ends_with(".local") || name.ends_with(".param");
  const bool wide = type.ends_with("64");
  if ((!local && name.size() > 2) || (!wide && !type.ends_with("32")) || type == "s32")
    return false;
  get(op, 1);
  if (!local) code("\x48\xb9"sv, local_window, "\x48\x29\xc8"sv);          // sub rax, window
  code("\x8b\x8d"sv, s32{offsetof(Thread, stack_top)}, "\x48\x39\xc8"sv);  // cmp rax, stack_top
  u8* const outside = branch("\x0f\x83");
  code(u8{0xa8}, u8(wide ? 7 : 3));  // test al, alignment - 1
  u8* const misaligned = branch("\x0f\x85");
  if (name.starts_with("ld")) {
    code(u8(wide ? 0x49 : 0x41), "\x8b\x04\x04"sv);  // mov rax, [r12 + rax]
    give(op);
  } else {
    get(op, 2, 2);
    code(u8(wide ? 0x49 : 0x41), "\x89\x0c\x04"sv);  // mov [r12 + rax], rcx
  }
  u8* const done = branch("\xe9");
  aim(outside, end);
  aim(misaligned, end);
  call_handler(op);
  aim(done, end);
  return true;
}

/// Those that are a fixed piece of code on their operands.
bool transfer(const Op& op, Text name, Text type) {
  struct Recipe {
    int operands;
    Text bytes;
  };
  static const std::map<Text, Recipe> recipes = {
      {"mov", {1, ""}},
      {"selp", {3, "\x48\x85\xd2\x48\x0f\x44\xc1"}},
      {"cvt.s64.s32", {1, "\x48\x98"}},
      {"cvt.u64.u32", {1, "\x89\xc0"}},
      {"cvt.u32.u64", {1, "\x89\xc0"}},
      {"mul.wide.s32", {2, "\x48\x98\x48\x63\xc9\x48\x0f\xaf\xc1"}}};
  const auto found = recipes.find(recipes.contains(name) ? name : op.opcode);
  if (found == recipes.end() || type == "pred") return false;
  get(op, found->second.operands);
  code(found->second.bytes);
  give(op);
  return true;
}

bool real_arithmetic(const Op& op, Text name, bool wide) {
  static const std::map<Text, u8> arithmetic = {
      {"add", 0x58}, {"mul", 0x59}, {"mul.rn", 0x59}, {"sub", 0x5c}, {"div.rn", 0x5e}};
  static const std::map<Text, u8> tests = {
      {"setp.eq", 0},  {"setp.lt", 1},  {"setp.le", 2},   {"setp.neu", 4}, {"setp.geu", 5},
      {"setp.gtu", 6}, {"setp.ltu", 9}, {"setp.leu", 10}, {"setp.ge", 13}, {"setp.gt", 14}};
  const Text scalar = wide ? "\xc5\xfb" : "\xc5\xfa";
  if (name == "fma.rn") {
    get_reals(op, 3);
    code("\xc4\xe2"sv, u8(wide ? 0xf1 : 0x71), "\xa9\xc2"sv);  // vfmadd213
    give_real(op);
  } else if (arithmetic.contains(name)) {
    get_reals(op, 2);
    code(scalar, arithmetic.at(name), u8{0xc1});
    give_real(op);
  } else if (tests.contains(name)) {
    get_reals(op, 2);
    code(scalar, "\xc2\xc1"sv, tests.at(name), "\xc5\xf9\x7e\xc0\x83\xe0\x01"sv);  // vcmp; and 1
    give(op);
  } else {
    return false;
  }
  return true;
}

bool integer_arithmetic(const Op& op, Text name, Text type) {
  static const std::map<Text, Text> arithmetic = {{"add", "\x01\xc8"}, {"sub", "\x29\xc8"},
                                                  {"and", "\x21\xc8"}, {"or", "\x09\xc8"},
                                                  {"xor", "\x31\xc8"}, {"mul.lo", "\x0f\xaf\xc1"}};
  // The setcc for signed and for unsigned operands.
  static const std::map<Text, Text> tests = {{"setp.eq", "\x94\x94"}, {"setp.ne", "\x95\x95"},
                                             {"setp.lt", "\x9c\x92"}, {"setp.ge", "\x9d\x93"},
                                             {"setp.le", "\x9e\x96"}, {"setp.gt", "\x9f\x97"}};
  if (!arithmetic.contains(name) && !tests.contains(name)) return false;
  get(op, 2);
  code(type.ends_with("64") ? "\x48"sv : type.ends_with("16") ? "\x66"sv : ""sv);
  if (arithmetic.contains(name)) {
    code(arithmetic.at(name), type == "pred" ? "\x83\xe0\x01"sv : ""sv);
  } else {
    code("\x39\xc8\x0f"sv, tests.at(name)[type[0] == 's' ? 0 : 1], "\xc0\x0f\xb6\xc0"sv);
  }
  give(op);
  return true;
}

/// Returns false, having written nothing, if the op needs its handler.
bool write_inline(const Op& op) {
  const std::size_t dot = op.opcode.rfind('.');
  if (dot == Text::npos) return false;
  const Text name = op.opcode.substr(0, dot);
  const Text type = op.opcode.substr(dot + 1);
  if (name.starts_with("ld") || name.starts_with("st")) return access(op, name, type);
  if (transfer(op, name, type)) return true;
  if (type == "f32" || type == "f64") return real_arithmetic(op, name, type == "f64");
  return integer_arithmetic(op, name, type);
}

void write_entry() {
  if (mprotect(buffer, sizeof buffer, PROT_READ | PROT_WRITE | PROT_EXEC) != 0) {
    fault("this system forbids generated code; set PTXSIM_NATIVE=0");
  }
  code("\x53\x55\x41\x54\x41\x55\x41\x56"sv);  // push rbx, rbp, r12, r13, r14
  code("\x48\x89\xfd\x45\x31\xed"sv);          // rbp = thread, r13 = 0
  code("\x4c\x8b\xa5"sv, s32{offsetof(Thread, stack)}, "\x48\x8b\x85"sv, s32{offsetof(Thread, at)});
  dispatch = end;
  code("\x48\x85\xc0\x74\x0d"sv);  // skip the next two if rax is null
  code("\x48\x8b\x9d"sv, s32{offsetof(Thread, registers)}, "\xff\xa0"sv, s32{offsetof(Op, native)});
  code("\x4c\x89\xe8\x41\x5e\x41\x5d\x41\x5c\x5d\x5b\xc3"sv);  // pop, and return r13
}

}  // namespace

bool uses_native_code() {
  static const bool wanted = setting("PTXSIM_NATIVE", 1) != 0;
  return wanted;
}

void compile_natively(Function& function) {
  constexpr std::size_t most_bytes_of_an_op = 160;
  if (dispatch == nullptr) write_entry();
  if (end + most_bytes_of_an_op * function.code.size() > std::end(buffer)) fault("too much code");
  std::vector<std::pair<u8*, const Op*>> jumps;
  for (Op& op : function.code) {
    op.native = end;
    if (op.counted) code("\x49\xff\xc5"sv);  // inc r13
    if (op.opcode == "bra") {
      const bool guarded = op.reg[1] != 0;
      if (guarded) code("\x48\x81\xbb"sv, 8 * op.reg[1], u32(op.imm[2]));  // cmp [rbx+], when
      jumps.emplace_back(branch(guarded ? "\x0f\x84" : "\xe9"),
                         reinterpret_cast<const Op*>(op.imm[0]));
    } else if (!write_inline(op)) {
      call_handler(op);
    }
  }
  for (const auto& [after, target] : jumps) aim(after, target->native);
}

u64 run_natively(Thread& t) { return reinterpret_cast<u64 (*)(Thread*)>(+buffer)(&t); }

}  // namespace sim
