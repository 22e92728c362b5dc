#include "reader.hpp"
#include <array>
#include <cstring>
#include <optional>
#include "../device/memory.hpp"
#include "../device/reports.hpp"
#include "assembler.hpp"
#include "tokens.hpp"

namespace sim {
namespace {

struct Declaration {
  Text name, type;
  u32 size = 0, alignment = 0;

  /// Adds it to the bytes in use.
  Slot place_in(u32& used) const {
    const u32 offset = (used + alignment - 1) / alignment * alignment;
    used = offset + size;
    return {offset, size};
  }
};

class Reader {
 public:
  Reader(Module& module, Text ptx) : module_(module), in_(ptx) {}

  void read() {
    while (!in_.peek().empty()) {
      const Text word = in_.next();
      if (word == ".func" || word == ".entry") {
        function(word == ".entry");
      } else if (word == ".global" || word == ".const" || word == ".shared") {
        variable(word);
      } else if (word == ".file") {
        const int index = static_cast<int>(in_.next_number());
        const Text quoted = in_.next();
        module_.files[index] = quoted.substr(1, quoted.size() - 2);
      } else if (word == ".section") {
        in_.skip_past("}");
      }
    }
  }

 private:
  Declaration declaration() {
    Declaration d;
    while (in_.peek().starts_with('.')) {
      const Text word = in_.next();
      if (word == ".align") {
        d.alignment = std::max(d.alignment, in_.next_number());
      } else if (d.type.empty()) {
        d.type = word.substr(1);
      }
    }
    d.name = in_.next();
    d.size = size_of(d.type);
    d.alignment = std::max(d.alignment, d.size);
    while (in_.take("[")) {
      d.size *= in_.peek() == "]" ? 0 : in_.next_number();
      in_.take("]");
    }
    return d;
  }

  void variable(Text space) {
    const Declaration d = declaration();
    u64 address = dynamic_shared_offset;
    if (space != ".shared") {
      address = allocate(std::max(d.size, 1U), false);
      initialise(bytes_of(reinterpret_cast<void*>(address), d.size, Use::write), d);
    } else if (d.size > 0) {
      address = d.place_in(module_.static_shared).offset;
    }
    module_.symbols[std::string(d.name)] = {0, address, d.size};
    in_.take(";");
  }

  void initialise(u8* bytes, const Declaration& d) {
    std::memset(bytes, 0, d.size);
    if (!in_.take("=")) return;
    in_.take("{");
    do {
      const u64 bits = value().imm;
      bytes = static_cast<u8*>(mempcpy(bytes, &bits, size_of(d.type)));
    } while (in_.take(","));
    in_.take("}");
  }

  Slot in_frame(Function& f) {
    const Declaration d = declaration();
    const Slot slot = d.place_in(f.frame_bytes);
    scopes_.back()[std::string(d.name)] = {fixed_register::frame, slot.offset, slot.size};
    return slot;
  }

  Slot kernel_parameter(Function& f) {
    const Declaration d = declaration();
    const Slot slot = d.place_in(f.parameter_bytes);
    scopes_.back()[std::string(d.name)] = {0, parameter_window + slot.offset};
    return slot;
  }

  void function(bool kernel) {
    Function f;
    f.module = &module_;
    scopes_.assign(1, {});
    if (in_.take("(") && in_.take(".param")) {
      f.result = in_frame(f);
      in_.take(")");
    }
    f.name = in_.next();
    for (in_.take("("); in_.take(".param"); in_.take(",")) {
      f.parameters.push_back(kernel ? kernel_parameter(f) : in_frame(f));
    }
    while (in_.peek() != "{" && in_.peek() != ";") {
      const Text directive = in_.next();
      if (directive == ".minnctapersm") f.least_blocks = static_cast<int>(in_.next_number());
      if (directive != ".maxntid") continue;
      f.most_threads = 1;
      do {
        f.most_threads *= static_cast<int>(in_.next_number());
      } while (in_.take(","));
    }
    Function& stored = module_.functions[f.name] = f;
    module_.symbols[f.name] = {0, reinterpret_cast<u64>(&stored)};
    if (in_.next() == "{") body(stored);
  }

  void body(Function& f) {
    assembler_.emplace(f);
    places.push_back({&f, {}, {}});
    Text label;
    for (scopes_.emplace_back(); scopes_.size() > 1;) {
      const Text word = in_.next();
      if (word == "{") {
        scopes_.emplace_back();
      } else if (word == "}") {
        scopes_.pop_back();
      } else if (word.starts_with('.')) {
        directive(word, f, label);
      } else if (in_.take(":")) {
        assembler_->label(label = word);
      } else if (word != ";") {
        instruction(word);
      }
    }
    assembler_->finish();
    assembler_.reset();
  }

  void directive(Text word, Function& f, Text label) {
    if (word == ".reg") {
      registers(f);
    } else if (word == ".local" || word == ".param") {
      in_frame(f);
    } else if (word == ".shared") {
      variable(word);
    } else if (word == ".loc") {
      location(f);
    } else if (word == ".branchtargets") {
      do {
        assembler_->branch_target(label, in_.next());
      } while (in_.take(","));
    } else {
      in_.skip_past(";");
    }
  }

  void registers(Function& f) {
    in_.next();
    do {
      const std::string name(in_.next());
      if (in_.take("<")) {
        for (u32 i = 0, count = in_.next_number(); i < count; ++i) {
          scopes_.back()[name + std::to_string(i)] = {f.registers++};
        }
        in_.take(">");
      } else {
        scopes_.back()[name] = {f.registers++};
      }
    } while (in_.take(","));
  }

  /// File, line and column.
  std::array<u32, 3> position() {
    return {in_.next_number(), in_.next_number(), in_.next_number()};
  }

  void location(const Function& f) {
    const auto own = position();
    const Line inner = {static_cast<int>(own[0]), static_cast<int>(own[1])};
    const bool library = module_.files[inner.file].find("/usr/include/") != Text::npos;
    Line outer = inner;
    while (in_.take(",")) {
      if (in_.next() == "function_name") {
        in_.next();
        if (in_.take("+")) in_.next();
      } else if (const auto caller = outer_lines_.find(position());
                 library && caller != outer_lines_.end()) {
        outer = caller->second;
      }
    }
    outer_lines_[own] = outer;
    // Code that the compiler has moved has no line, and the one before it is the best guess.
    if (inner.number != 0) places.push_back({&f, outer, inner});
  }

  Symbol value() {
    if (in_.take("-")) return {0, -number(in_.next())};
    if (in_.take("!")) return assembler_->negation(value());
    const bool generic = in_.take("generic") && in_.take("(");
    const Text word = in_.next();
    if (generic) in_.take(")");
    Symbol symbol = std::isdigit(u8(word[0])) ? Symbol{0, number(word)} : named(word);
    if (in_.take("+")) symbol.imm += value().imm;
    return symbol;
  }

  Symbol named(Text word) {
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (const auto found = scope->find(word); found != scope->end()) return found->second;
    }
    if (const auto found = module_.symbols.find(word); found != module_.symbols.end()) {
      return found->second;
    }
    if (word == "WARP_SZ") return {0, warp_size};
    if (!assembler_) fault("unsupported PTX: " + std::string(word));
    const auto* const special = std::ranges::find(special_registers, word);
    if (special != std::end(special_registers)) {
      return assembler_->special_register(special - special_registers);
    }
    const bool only_a_name = word == "_" || word.starts_with("prototype") || word.starts_with("$L");
    return only_a_name ? Symbol{fixed_register::discard} : assembler_->unknown(word);
  }

  Operand operand() {
    Operand result = {in_.peek()};
    if (in_.take("[") || in_.take("{") || in_.take("(")) {
      for (; !in_.take("]") && !in_.take("}") && !in_.take(")"); in_.take(",")) {
        result.values.push_back(value());
      }
    } else {
      result.values.push_back(value());
      if (in_.take("|")) result.second = value();
    }
    return result;
  }

  void instruction(Text opcode) {
    Guard guard;
    if (opcode == "@") {
      guard.negated = in_.take("!");
      guard.predicate = value();
      opcode = in_.next();
    }
    std::vector<Operand> operands;
    // The labels of inline assembly can have any name.
    if (opcode.starts_with("bra")) operands.push_back({in_.next()});
    for (; !in_.take(";"); in_.take(",")) operands.push_back(operand());
    assembler_->instruction(opcode, guard, operands);
  }

  Module& module_;
  Tokens in_;
  std::optional<Assembler> assembler_;  ///< inside a function
  std::vector<std::map<std::string, Symbol, std::less<>>> scopes_;
  std::map<std::array<u32, 3>, Line> outer_lines_;
};

}  // namespace

void load(Module& module) {
  if (module.loaded) return;
  module.loaded = true;
  // The names of the source files come last, but are needed first.
  if (const auto files = module.ptx.find(".file"); files != Text::npos) {
    Reader(module, module.ptx.substr(files)).read();
  }
  Reader(module, module.ptx).read();
}

}  // namespace sim
