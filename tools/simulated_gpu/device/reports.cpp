#include "reports.hpp"
#include <cxxabi.h>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <memory>

namespace sim {
namespace {

std::string without_templates_and_parameters(const std::string& signature) {
  std::string name;
  int depth = 0;
  for (const char c : signature) {
    if (c == '(' && depth == 0) break;
    depth += c == '<';
    if (depth == 0) name += c;
    depth -= c == '>';
  }
  return name;
}

std::string describe(u32 place) {
  const auto& [function, outer, inner] = places[place];
  const auto text = [&files = function->module->files](const Line& line) {
    const std::string& path = files[line.file];
    return path.substr(path.rfind('/') + 1) + ":" + std::to_string(line.number);
  };
  return without_templates_and_parameters(demangled(function->name)) + " at " + text(outer) +
         (inner.file != outer.file ? " (" + text(inner) + ")" : "");
}

std::string describe(const Witness& witness) {
  return "block " + std::to_string(witness.thread / largest_block) + ", thread " +
         std::to_string(witness.thread % largest_block) + " in " + describe(witness.place);
}

}  // namespace

int setting(const char* name, int otherwise) {
  const char* const text = std::getenv(name);
  return text != nullptr ? std::atoi(text) : otherwise;
}

void log(const std::string& line) {
  static const char* const path = std::getenv("PTXSIM_LOG");
  if (path != nullptr) std::ofstream(path, std::ios::app) << line + "\n";
}

std::string demangled(const std::string& name) {
  const std::unique_ptr<char, void (*)(void*)> plain(
      abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free);
  return plain ? plain.get() : name;
}

void fault(const std::string& what) {
  std::fflush(nullptr);
  std::fprintf(stderr, "simulated GPU: %s\n", what.c_str());
  std::_Exit(66);
}

void fault(const Thread& t, const Op* op, const std::string& what, std::optional<Witness> other) {
  std::string text = what + "\n  " + describe({t.id, op->place});
  for (auto frame = t.callers.rbegin(); frame != t.callers.rend(); ++frame) {
    text += "\n    from " + describe(frame->call->place);
  }
  fault(other ? text + "\n  against " + describe(*other) : text);
}

bool in_kokkos_reduction(u32 place) {
  const Place& origin = places[place];
  return origin.function->module->files[origin.inner.file].ends_with("Kokkos_Cuda_ReduceScan.hpp");
}

}  // namespace sim
