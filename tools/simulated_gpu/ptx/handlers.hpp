// Finds the handler of an instruction. Each function returns null for one that it does not know.
#pragma once

#include <algorithm>
#include "../device/code.hpp"

namespace sim {

/// Such as `ld.global.u32`, split at its dots.
struct Opcode {
  std::vector<Text> parts;

  explicit Opcode(Text text) {
    for (std::size_t start = 0, dot = 0; dot != Text::npos; start = dot + 1) {
      dot = text.find('.', start);
      parts.push_back(text.substr(start, dot - start));
    }
  }
  [[nodiscard]] Text name() const { return parts.front(); }
  [[nodiscard]] Text type() const { return parts.back(); }
  [[nodiscard]] bool has(Text part) const { return std::ranges::find(parts, part) != parts.end(); }
};

// reals.cpp
Handler real_arithmetic(const Opcode& code);
Handler rounding_to_whole(const Opcode& code);
Handler saturation(Text type);
Handler conversion(Text to, Text from);
Handler comparison(Text test, Text type);

// integers.cpp. Operand 4 says whether a carry comes in, and operand 5 whether one goes out.
Handler integer_arithmetic(const Opcode& code);

// accesses.cpp. Operand 1 is the address, which operand 4 masks and operand 5 makes generic.
Handler load(Text type, bool local);
Handler store(Text type, bool local);
Handler atomic(const Opcode& code);

// control.cpp
Handler synchronisation(const Opcode& code, std::size_t operands);
const Op* enter_function(Thread& t, u64* registers, const Op* op);
const Op* leave_function(Thread& t, u64* registers, const Op* op);

}  // namespace sim
