// Arithmetic on integers, bits and predicates.
#include "notation.hpp"

namespace sim {
namespace {

template <class T>
using Wide = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
template <class T>
using Unsigned = std::make_unsigned_t<T>;

template <class T>
T with_carry(Thread& t, const Op* o, T a, T b, int sign) {
  const bool carry = o->imm[4] != 0 && t.carry;
  const __int128 sum = __int128{Unsigned<T>(a)} + sign * (__int128{Unsigned<T>(b)} + carry);
  if (o->imm[5] != 0) t.carry = sum >> width<T> != 0;
  return static_cast<T>(sum);
}

template <class T>
T extract(T value, u32 start, u32 length) {
  const auto bit = [value](u32 i) { return (value >> std::min(i, width<T> - 1) & 1) != 0; };
  const bool sign = std::is_signed_v<T> && length > 0 && bit(start + length - 1);
  u64 result = 0;
  for (u32 i = 0; i < width<T>; ++i) {
    result |= u64{i < length && start + i < width<T> ? bit(start + i) : sign} << i;
  }
  return static_cast<T>(result);
}

u64 insert(u64 piece, u64 into, u32 start, u32 length) {
  if (start >= 64) return into;
  const auto field = static_cast<u64>(((Wide<u64>{1} << std::min(length, 64U)) - 1) << start);
  return (into & ~field) | (piece << start & field);
}

u64 reverse(u64 bits, u32 count) {
  u64 result = 0;
  for (u32 i = 0; i < count; ++i) result = result << 1 | (bits >> i & 1);
  return result;
}

u64 joined(u32 low, u64 high) { return high << 32 | low; }

u32 permute(u64 bytes, u32 choice) {
  u32 result = 0;
  for (int i = 0; i < 4; ++i, choice >>= 4) {
    const u32 byte = bytes >> 8 * (choice & 7) & 255;
    const bool only_sign = (choice & 8) != 0;
    result |= (only_sign ? (byte >> 7) * 255 : byte) << 8 * i;
  }
  return result;
}

Handler on_predicates(Text name) {
  if (name == "and") return OP(D = RAW(1) & RAW(2) & 1);
  if (name == "or") return OP(D = (RAW(1) | RAW(2)) & 1);
  if (name == "xor") return OP(D = (RAW(1) ^ RAW(2)) & 1);
  return name == "not" ? OP(D = ~RAW(1) & 1) : nullptr;
}

Handler carrying(const Opcode& code, Text name, Text type) {
  if (name.starts_with("add")) return GIVES(integers, with_carry<T>(t, o, A, B, 1));
  if (name.starts_with("sub")) return GIVES(integers, with_carry<T>(t, o, A, B, -1));
  if (code.has("lo")) return GIVES(integers, with_carry<T>(t, o, RAW(1) * RAW(2), C, 1));
  return GIVES(integers, with_carry<T>(t, o, Wide<T>{A} * B >> width<T>, C, 1));
}

/// The missing operand of `mul` is zero.
Handler multiplying(const Opcode& code, Text type) {
  if (code.has("wide")) return FOR(integers, D = u64(Wide<T>{A} * B) + RAW(3));
  if (code.has("hi")) return GIVES(integers, u64(Wide<T>{A} * B >> width<T>) + RAW(3));
  return GIVES(integers, RAW(1) * RAW(2) + RAW(3));
}

Handler on_bits(const Opcode& code, Text name, Text type) {
  IS("and", integers, RAW(1) & RAW(2));
  IS("or", integers, A | B);
  IS("xor", integers, A ^ B);
  IS("not", integers, ~A);
  IS("shl", integers, AS(u32, 2) < width<T> ? RAW(1) << AS(u32, 2) : 0);
  IS("shr", integers, Wide<T>{A} >> std::min(AS(u32, 2), width<T>));
  IS("popc", integers, std::popcount(Unsigned<T>(A)));
  IS("clz", integers, std::countl_zero(Unsigned<T>(A)));
  IS("bfe", integers, extract(A, AS(u8, 2), AS(u8, 3)));
  IS("bfi", integers, insert(RAW(1), RAW(2), AS(u8, 3), AS(u8, 4)));
  IS("brev", integers, reverse(RAW(1), width<T>));
  if (name == "bfind" && type[0] == 'u') {
    if (!code.has("shiftamt")) return FOR(integers, D = u32(std::bit_width(Unsigned<T>(A)) - 1));
    return FOR(integers, D = A == 0 ? ~0U : std::countl_zero(Unsigned<T>(A)));
  }
  if (name == "prmt" && code.parts.size() == 2) {
    return OP(D = permute(joined(RAW(1), RAW(2)), RAW(3)));
  }
  if (name == "shf" && code.has("wrap")) {
    if (code.has("l")) return OP(D = joined(RAW(1), RAW(2)) << (RAW(3) & 31) >> 32);
    return OP(D = u32(joined(RAW(1), RAW(2)) >> (RAW(3) & 31)));
  }
  return nullptr;
}

}  // namespace

Handler integer_arithmetic(const Opcode& code) {
  const Text name = code.name();
  const Text type = code.type();
  if (code.has("sat")) return nullptr;
  if (type == "pred") return on_predicates(name);
  if (code.has("cc") || name == "addc" || name == "subc" || name == "madc") {
    return carrying(code, name, type);
  }
  if (name == "mul" || name == "mad") return multiplying(code, type);
  IS("add", integers, RAW(1) + RAW(2));
  IS("sub", integers, RAW(1) - RAW(2));
  IS("div", integers, B == 0 ? T(-1) : T(Wide<T>{A} / B));
  IS("rem", integers, B == 0 ? T(-1) : T(Wide<T>{A} % B));
  IS("neg", integers, -RAW(1));
  IS("abs", integers, A < 0 ? -RAW(1) : RAW(1));
  IS("min", integers, std::min(A, B));
  IS("max", integers, std::max(A, B));
  return on_bits(code, name, type);
}

}  // namespace sim
