// A libFuzzer target for the readers of our own; scripts/fuzz builds and runs it.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <restage/io/parameter_table.hpp>
#include <restage/methods/table.hpp>
#include <sstream>
#include <stdexcept>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace restage::detail;
  const std::string text(data, data + size);
  const RowSink require_finite = [](std::span<const double> values, const std::string& /*id*/) {
    for (const double value : values) {
      if (!std::isfinite(value)) std::abort();
    }
  };
  try {
    std::istringstream input(text);
    if (text.starts_with('=')) {
      number_from<long double>(text.substr(1));
    } else {
      read_parameter_table(input, "fuzz", {{"a", "b", "lambda_f"}, {"c"}}, require_finite);
    }
  } catch (const std::invalid_argument&) {
    return 0;  // A refusal is the right answer to most input.
  }
  return 0;
}
