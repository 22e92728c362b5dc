// Turns the instructions of one function into ops. One that it does not know faults when it is
// reached.
#pragma once

#include "handlers.hpp"

namespace sim {

/// A vector or a list has several values.
struct Operand {
  Text name;  ///< its first token
  std::vector<Symbol> values = {};
  Symbol second = {fixed_register::second_result};  ///< the b of `a|b`
};

/// The predicate of `@p` or `@!p`.
struct Guard {
  Symbol predicate = {0, 1};
  bool negated = false;
};

/// Bytes in a type such as `u32`.
u32 size_of(Text type);

class Assembler {
 public:
  explicit Assembler(Function& function) : function_(function) {}

  void instruction(Text opcode, const Guard& guard, const std::vector<Operand>& operands);
  void label(Text name) { labels_[name] = function_.code.size(); }
  void branch_target(Text list, Text label) { targets_[list].push_back(label); }
  void finish();

  // Operands that take an op of their own, before their instruction's.
  Symbol negation(const Symbol& predicate);
  Symbol special_register(u64 index);
  Symbol unknown(Text what);

 private:
  using Symbols = std::vector<Symbol>;

  Op& emit(Handler run, const Symbols& operands = {});
  void jump(Text label, const Symbol& value, u64 when);
  void translate(const Opcode& code, const std::vector<Operand>& operands);
  void convert_address(const Opcode& code, const Symbols& values);
  void with_rounding(const Opcode& code, Symbols values);
  void regroup(u32 size, const Symbols& to, const Symbols& from);
  void access(const Opcode& code, const std::vector<Operand>& operands, Symbols values);
  void call(const std::vector<Operand>& operands);

  Function& function_;
  Text opcode_;
  bool supported_ = true;  ///< of the instruction under way
  std::map<Text, std::size_t> labels_;
  std::map<Text, std::vector<Text>> targets_;
  std::vector<std::pair<std::size_t, Text>> jumps_;
};

}  // namespace sim
