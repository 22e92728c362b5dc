#include "assembler.hpp"
#include <xmmintrin.h>
#include "../device/memory.hpp"
#include "../device/native.hpp"
#include "../device/reports.hpp"
#include "notation.hpp"

namespace sim {
namespace {

constexpr Symbol scratch = {fixed_register::scratch}, nowhere = {fixed_register::discard};

Symbol constant(u64 value) { return {0, value}; }

/// Ops point to what they need, and like their module it is never freed.
template <class T>
Symbol kept(T value) {
  return constant(reinterpret_cast<u64>(new T(std::move(value))));
}

u64 window_of(const Opcode& code) {
  return code.has("local") ? local_window : code.has("shared") ? shared_window : 0;
}

/// The instructions that are one op on their operands as they stand.
Handler plain(const Opcode& code, std::size_t operands) {
  const Text name = code.name();
  if (name == "mov") return code.type() == "pred" ? OP(D = RAW(1) & 1) : OP(D = RAW(1));
  if (name == "selp") return OP(D = RAW(3) ? RAW(1) : RAW(2));
  if ((name == "setp" && operands == 3) || name == "testp") {
    return comparison(code.parts[1], code.type());
  }
  if (name == "ret") return leave_function;
  if (name == "trap") return OP(fault(t, o, "trap"));
  return synchronisation(code, operands);
}

}  // namespace

u32 size_of(Text type) { return type == "pred" ? 1 : std::stoi(std::string(type.substr(1))) / 8; }

void Assembler::instruction(Text opcode, const Guard& guard, const std::vector<Operand>& operands) {
  const Opcode code(opcode_ = opcode);
  auto& ops = function_.code;
  const std::size_t start = ops.size();
  if (code.name() == "bra") {
    jump(operands[0].name, guard.predicate, !guard.negated);
  } else {
    const bool guarded = guard.predicate.reg != 0;
    if (guarded) {
      emit(OP(if (RAW(1) == o->imm[2]) return o + o->imm[0]),
           {{}, guard.predicate, constant(guard.negated)});
    }
    const std::size_t first = ops.size();
    supported_ = true;
    translate(code, operands);
    if (supported_ && code.name() != "brx" && ops.size() == first + 1) ops[first].opcode = opcode;
    if (guarded) ops[start].imm[0] = ops.size() - start;
  }
  ops[start].counted = code.name() != "mov";
}

void Assembler::finish() {
  emit(leave_function);
  auto& ops = function_.code;
  for (const auto& [index, label] : jumps_) {
    ops[index].imm[0] = reinterpret_cast<u64>(&ops[labels_.at(label)]);
  }
  function_.frame_bytes = (function_.frame_bytes + 63) / 64 * 64;
  if (uses_native_code()) compile_natively(function_);
}

Symbol Assembler::negation(const Symbol& predicate) {
  emit(OP(D = ~RAW(1) & 1), {{fixed_register::negation}, predicate});
  return {fixed_register::negation};
}

Symbol Assembler::special_register(u64 index) {
  emit(OP(D = t.special[o->imm[1]]), {{fixed_register::special}, constant(index)});
  return {fixed_register::special};
}

Symbol Assembler::unknown(Text what) {
  supported_ = false;
  emit(OP(fault(t, o, *from_bits<const std::string*>(o->imm[0]))),
       {kept("unsupported PTX: " + std::string(what))});
  return nowhere;
}

Op& Assembler::emit(Handler run, const Symbols& operands) {
  if (run == nullptr) {
    unknown(opcode_);
    return function_.code.back();
  }
  Op op = {run, static_cast<u32>(places.size() - 1)};
  for (std::size_t i = 0; i < operands.size(); ++i) {
    op.reg[i] = operands[i].reg;
    op.imm[i] = operands[i].imm;
  }
  return function_.code.emplace_back(op);
}

void Assembler::jump(Text label, const Symbol& value, u64 when) {
  jumps_.emplace_back(function_.code.size(), label);
  const Handler run = OP(if (RAW(1) == o->imm[2]) return from_bits<const Op*>(o->imm[0]));
  emit(run, {{}, value, constant(when)}).opcode = "bra";
}

void Assembler::translate(const Opcode& code, const std::vector<Operand>& operands) {
  const Text name = code.name();
  Symbols values;
  for (const Operand& operand : operands) {
    values.insert(values.end(), operand.values.begin(), operand.values.end());
  }
  if (name == "shfl") values.push_back(operands[0].second);
  if (name == "ld" || name == "st" || name == "atom" || name == "red") {
    access(code, operands, values);
  } else if (name == "call") {
    call(operands);
  } else if (name == "mov" && values.size() > 2) {
    regroup(size_of(code.type()), operands[0].values, operands[1].values);
  } else if (name == "brx") {
    u64 index = 0;
    for (const Text label : targets_.at(operands[1].name)) jump(label, values[0], index++);
  } else if (name == "cvta" || name == "isspacep") {
    convert_address(code, values);
  } else if (const Handler run = plain(code, values.size())) {
    emit(run, values);
  } else if (name == "cvt" || code.type().starts_with('f')) {
    with_rounding(code, values);
  } else {
    Op& op = emit(integer_arithmetic(code), values);
    if (name == "addc" || name == "subc" || name == "madc") op.imm[4] = 1;
    if (code.has("cc")) op.imm[5] = 1;
  }
}

void Assembler::convert_address(const Opcode& code, const Symbols& values) {
  const u64 window = window_of(code);
  if (code.name() == "isspacep") {
    emit(OP(D = RAW(1) >> window_shift == o->imm[2] >> window_shift),
         {values[0], values[1], constant(window)});
  } else {
    const u64 shift = code.has("to") ? -window : window;
    emit(OP(D = RAW(1)), {values[0], {values[1].reg, values[1].imm + shift}});
  }
}

/// Other roundings than to nearest, and flushing to zero, borrow the processor's own modes.
void Assembler::with_rounding(const Opcode& code, Symbols values) {
  u64 mode = code.has("ftz") ? _MM_FLUSH_ZERO_ON | 0x40 : 0;  // 0x40 flushes the operands too.
  if (code.has("rz")) mode |= _MM_ROUND_TOWARD_ZERO;
  if (code.has("rm")) mode |= _MM_ROUND_DOWN;
  if (code.has("rp")) mode |= _MM_ROUND_UP;
  const Handler set_mode = OP(_mm_setcsr(_MM_MASK_MASK | o->imm[0]));
  if (mode != 0) emit(set_mode, {constant(mode)});
  Text result_type = code.type();
  if (code.name() == "cvt") {
    if (const Handler round = rounding_to_whole(code)) {
      emit(round, {scratch, values[1]});
      values[1] = scratch;
    }
    result_type = code.parts.end()[-2];
    emit(conversion(result_type, code.type()), values);
  } else {
    emit(real_arithmetic(code), values);
  }
  if (code.has("sat")) emit(saturation(result_type), {values[0], values[0]});
  if (mode != 0) emit(set_mode);
}

/// A `mov` that joins several values into one, or splits one.
void Assembler::regroup(u32 size, const Symbols& to, const Symbols& from) {
  const bool splits = to.size() > 1;
  const u64 bits = u64{8} * size / std::max(to.size(), from.size());
  const u64 mask = (1ULL << bits) - 1;
  emit(OP(D = RAW(1)), {scratch, splits ? from[0] : Symbol{}});
  for (u64 i = 0; i < from.size() && !splits; ++i) {
    emit(OP(D |= (RAW(1) & RAW(3)) << RAW(2)),
         {scratch, from[i], constant(i * bits), constant(mask)});
  }
  for (u64 i = 0; i < to.size(); ++i) {
    emit(OP(D = RAW(1) >> RAW(2) & RAW(3)),
         {to[i], scratch, constant(i * bits), constant(splits ? mask : ~0ULL)});
  }
}

void Assembler::access(const Opcode& code, const std::vector<Operand>& operands, Symbols values) {
  const Text name = code.name();
  const Symbol mask = constant(code.has("shared") ? ~0U : ~0ULL);
  const Symbol window = constant(window_of(code));
  if (name == "atom" || name == "red" || code.has("relaxed") || code.has("acquire") ||
      code.has("release")) {
    if (name == "red" || name == "st") values.insert(values.begin(), nowhere);
    values.resize(4);
    values.insert(values.end(), {mask, window});
    emit(atomic(code), values);
    return;
  }
  const bool loads = name == "ld";
  const bool local = code.has("local") || code.has("param");
  const Symbols& data = operands[loads ? 0 : 1].values;
  Symbol address = operands[loads ? 1 : 0].values[0];
  const u32 size = size_of(code.type());
  if (data.size() > 1 && !code.has("param")) {
    emit(OP(if ((D = RAW(1)) % RAW(2) != 0) fault(t, o, "misaligned vector")),
         {scratch, address, constant(size * data.size())});
    address = scratch;
  }
  const Text bits = code.type() == "f32" ? "b32" : code.type() == "f64" ? "b64" : code.type();
  for (const Symbol& value : data) {
    emit(loads ? load(bits, local) : store(bits, local),
         {loads ? value : nowhere, address, value, {}, mask, window});
    address.imm += size;
  }
}

/// Its operands are `(result), function, (arguments)`, and either list may be missing.
void Assembler::call(const std::vector<Operand>& operands) {
  const auto slot_of = [](const Symbol& symbol) {
    return Slot{static_cast<u32>(symbol.imm), symbol.size};
  };
  const std::size_t target = operands[0].name == "(" ? 1 : 0;
  Call call;
  if (target == 1) call.result = slot_of(operands[0].values[0]);
  if (operands.size() > target + 1) {
    for (const Symbol& value : operands[target + 1].values)
      call.arguments.push_back(slot_of(value));
  }
  emit(enter_function, {{}, operands[target].values[0], kept(call)});
}

}  // namespace sim
