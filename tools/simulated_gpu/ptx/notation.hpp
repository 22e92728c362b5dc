// Shorthand that lets a handler take one line. In a handler, `t` is the thread, `o` the op and `T`
// the instruction's type; D is the destination, and A, B and C are the sources as T.
#pragma once

#include <bit>
#include <cstring>
#include "../device/thread.hpp"
#include "handlers.hpp"

#define RAW(i) (registers[o->reg[i]] + o->imm[i])
#define AS(Type, i) from_bits<Type>(RAW(i))
#define A AS(T, 1)
#define B AS(T, 2)
#define C AS(T, 3)
#define D registers[o->reg[0]]

/// A handler with these statements.
#define OP(...)                                                                                 \
  (+[]([[maybe_unused]] Thread& t, [[maybe_unused]] u64* registers, const Op* o) -> const Op* { \
    __VA_ARGS__;                                                                                \
    return o + 1;                                                                               \
  })
/// The same for the T that the variable `type` names among `integers`, `reals` or `numbers`.
#define FOR(types, ...) types(type, []<class T>() -> Handler { return OP(__VA_ARGS__); })
/// One that stores this expression.
#define GIVES(types, ...) FOR(types, D = to_bits<T>(__VA_ARGS__))
/// Returns that handler if the variable `name` is this word.
#define IS(word, types, ...) \
  if (name == (word)) return GIVES(types, __VA_ARGS__)

namespace sim {

template <class T>
T from_bits(u64 bits) {
  T value;
  std::memcpy(&value, &bits, sizeof(T));
  return value;
}

template <class T>
u64 to_bits(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::bit_cast<std::conditional_t<sizeof(T) == 8, u64, u32>>(value);
  } else {
    return static_cast<u64>(value);
  }
}

template <class T>
inline constexpr u32 width = 8 * sizeof(T);

template <class Make>
Handler integers(Text type, Make make) {
  if (type == "s8") return make.template operator()<std::int8_t>();
  if (type == "s16") return make.template operator()<std::int16_t>();
  if (type == "s32") return make.template operator()<s32>();
  if (type == "s64") return make.template operator()<s64>();
  if (type == "u8" || type == "b8") return make.template operator()<u8>();
  if (type == "u16" || type == "b16") return make.template operator()<u16>();
  if (type == "u32" || type == "b32") return make.template operator()<u32>();
  if (type == "u64" || type == "b64") return make.template operator()<u64>();
  return nullptr;
}

template <class Make>
Handler reals(Text type, Make make) {
  if (type == "f32") return make.template operator()<float>();
  return type == "f64" ? make.template operator()<double>() : nullptr;
}

template <class Make>
Handler numbers(Text type, Make make) {
  return type.starts_with('f') ? reals(type, make) : integers(type, make);
}

}  // namespace sim
