#include <algorithm>
#include <filesystem>
#include <restage/cli/saving.hpp>
#include <restage/io/checksum.hpp>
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

/// Of all parameters and initial states. Each rank reads a share of them.
std::uint64_t checksum_of(Instances& instances, const Layout& layout, std::int64_t chunk_size,
                          Ranks& ranks) {
  struct Share {
    std::uint64_t count, inputs = 0, states = 0;
  };
  const std::int64_t begin = layout.instances * ranks.rank() / ranks.size();
  const std::int64_t end = layout.instances * (ranks.rank() + 1) / ranks.size();
  Share own = {static_cast<std::uint64_t>(end - begin)};
  ranks.together([&] {
    for (std::int64_t first = begin; first < end; first += chunk_size) {
      const Chunk chunk = instances.start(first, std::min(chunk_size, end - first));
      own.inputs = checksum_of(chunk.inputs, own.inputs);
      // A problem's own initial states follow from the inputs, up to the C library's rounding.
      if (instances.has_initial_states()) own.states = checksum_of(chunk.states, own.states);
    }
  });
  Share all = {};
  for (const Share& share : ranks.gather<Share>({own})) {
    const std::uint64_t bytes = share.count * sizeof(double);
    all.inputs = joined_checksum(all.inputs, share.inputs, bytes * layout.inputs.size());
    all.states = joined_checksum(all.states, share.states, bytes * layout.unknowns());
  }
  return all.inputs ^ all.states;
}

}  // namespace

// The text is part of the checkpoints' format.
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
  line("method", method_name(options));
  line("inner", inner_name(options));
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

bool resumes_sr32(const Arguments& arguments, Ranks& ranks) {
  std::string settings;
  ranks.together([&] {
    if (ranks.is_root() && arguments.is_on("resume"))
      settings = Checkpoint::settings_in(arguments.text("checkpoint"));
  });
  return ranks.broadcast(settings).find("\nmethod = sr32\n") != std::string::npos;
}

Saving::Saving(const Arguments& arguments, bool is_root)
    : path_(arguments.text("checkpoint")), interval_(arguments.number("checkpoint-every", 60)) {
  if (interval_ < 0)
    arguments.fail("checkpoint-every", "it must not be negative, but is ", interval_);
  for (const char* flag : {"resume", "checkpoint-every"}) {
    if (path_.empty() && arguments.has(flag)) arguments.fail(flag, "it needs --checkpoint FILE");
  }
  std::error_code ignored;
  if (!arguments.is_on("resume") && is_root && std::filesystem::exists(path_, ignored)) {
    arguments.fail("checkpoint", path_, " exists; add --resume to go on from it, or remove it");
  }
}

void Saving::open(const RunSettings& settings, Instances& instances, std::int64_t chunk_size,
                  Desk& desk) {
  if (path_.empty()) return;
  const std::uint64_t inputs = checksum_of(instances, settings.layout, chunk_size, desk.ranks);
  checkpoint.emplace(path_, settings.layout, identify(settings, inputs ^ settings.problem->digest),
                     desk);
  since_saving_ = {};
}

bool Saving::is_due(std::int64_t saves_asked, bool ending) {
  const bool asked = std::exchange(saves_heeded_, saves_asked) < saves_asked;
  if (!checkpoint || !(asked || ending || since_saving_.seconds() >= interval_)) return false;
  since_saving_ = {};
  return true;
}

std::string Saving::parting_words() const {
  if (!checkpoint)
    return "interrupted; nothing was written (--checkpoint FILE would save progress)";
  return "interrupted; progress is saved in " + path_ + ", and --resume goes on from there";
}

}  // namespace restage::detail
