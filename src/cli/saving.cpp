#include <algorithm>
#include <filesystem>
#include <restage/cli/saving.hpp>
#include <utility>

namespace restage::detail {
namespace {

template <class Value>
std::uint64_t checksum_of(const std::vector<Value>& values, std::uint64_t previous = 0) {
  return checksum(std::as_bytes(std::span(values)), previous);
}

std::uint64_t checksum_of(const Table& table) {
  std::vector<double> entries;
  const auto add = [&](const Table::Matrix& rows) {
    for (const auto& row : rows) {
      for (const auto& entry : row)
        entries.push_back(static_cast<double>(number_from<long double>(entry)));
    }
  };
  for (const auto* matrices : {&table.omega, &table.gamma}) std::ranges::for_each(*matrices, add);
  add(table.omega_embedding);
  add(table.gamma_embedding);
  return checksum_of(entries);
}

/// Everything that decides a result, by value and not by spelling. It is part of the format.
Checkpoint::Identity identify(const RunSettings& settings, std::uint64_t inputs) {
  const Options& options = settings.options;
  std::string text;
  const auto line = [&](const char* name, const auto& value) {
    text += join(name, " = ", value, "\n");
  };
  line("problem", settings.problem->name);
  line("instances", settings.layout.instances);
  line("points", options.points);
  line("precision", settings.layout.single ? "single" : "double");
  line("method", options.method.table().name);
  line("inner", inner_method(options.inner, options.method.table()).name);
  line("step", options.step);
  line("substeps", options.substeps);
  line("rtol", options.rtol);
  line("atol", options.atol);
  line("controller", controller_name(options.controller));
  line("first-step", options.first_step);
  line("min-step", options.min_step);
  line("max-step", options.max_step);
  line("max-steps", options.max_steps);
  line("max-fast-evals", options.max_fast_evals);
  line("t-start", options.t_start);
  line("t-end", settings.t_end);
  line("outputs", settings.layout.times.size());
  line("stop-at-outputs", options.stop_at_outputs);
  line("stay-within-span", options.stay_within_span);
  line("checksum of times", checksum_of(settings.layout.times));
  line("checksum of stops", checksum_of(options.stops));
  line("checksum of discontinuities", checksum_of(options.discontinuities));
  line("checksum of atol", checksum_of(options.component_atol));
  line("checksum of non-negative", checksum_of(options.non_negative));
  line("checksum of the table", checksum_of(options.method.table()));
  const std::string first_format = std::exchange(text, "");
  line("team-size", options.team_size);
  line("vector-length", std::max(options.vector_length, 1));
  const std::string second_format = std::exchange(text, "");
  line("backward", options.backward);
  return {{first_format, second_format, text}, inputs};
}

}  // namespace

Saving::Saving(const Arguments& arguments)
    : path_(arguments.text("checkpoint")), interval_(arguments.number("checkpoint-every", 60)) {
  if (interval_ < 0)
    arguments.fail("checkpoint-every", "it must not be negative, but is ", interval_);
  for (const char* flag : {"resume", "checkpoint-every"}) {
    if (path_.empty() && arguments.has(flag)) arguments.fail(flag, "it needs --checkpoint FILE");
  }
  std::error_code ignored;
  if (!path_.empty() && !arguments.is_on("resume") && std::filesystem::exists(path_, ignored)) {
    arguments.fail("checkpoint", path_, " exists; add --resume to go on from it, or remove it");
  }
}

void Saving::open(const RunSettings& settings, Instances& instances, std::size_t chunk_size) {
  if (path_.empty()) return;
  std::uint64_t inputs = 0;
  std::uint64_t states = 0;
  const auto total = static_cast<std::size_t>(settings.layout.instances);
  for (std::size_t first = 0; first < total; first += chunk_size) {
    const Chunk chunk =
        instances.start(static_cast<std::int64_t>(first), std::min(chunk_size, total - first));
    inputs = checksum_of(chunk.inputs, inputs);
    // A problem's own initial states follow from the inputs, up to the C library's rounding.
    if (instances.has_initial_states()) states = checksum_of(chunk.states, states);
  }
  checkpoint_.emplace(path_, settings.layout, identify(settings, inputs ^ states));
  since_saving_ = {};
}

void Saving::replay(const std::function<void(Chunk&, bool)>& take) const {
  if (checkpoint_) checkpoint_->replay(take);
}

void Saving::offer(const Chunk& chunk, bool finished, bool ending) {
  if (!checkpoint_ || !(finished || ending || since_saving_.seconds() >= interval_)) return;
  checkpoint_->save(chunk, finished);
  since_saving_ = {};
}

std::string Saving::parting_words() const {
  if (!checkpoint_)
    return "interrupted; nothing was written (--checkpoint FILE would save progress)";
  return "interrupted; progress is saved in " + path_ + ", and --resume goes on from there";
}

}  // namespace restage::detail
