#include <bit>
#include <cstring>
#include <restage/io/checkpoint_records.hpp>
#include <restage/io/checksum.hpp>

namespace restage::detail::stored {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

/// From version 4 on, a finished chunk keeps only what results record.
bool is_brief(std::uint64_t version, bool finished) { return version >= 4 && finished; }

/// The members of a Progress in their stored order, each as one word.
template <class AnyProgress, class Visit>
void for_each_member(AnyProgress& p, std::uint64_t version, bool finished, const Visit& visit) {
  auto& m = p.memory;
  auto& e = m.event;
  const auto all = [&](auto&... members) { (visit(members), ...); };
  if (is_brief(version, finished)) {
    all(p.status, p.t, p.steps, p.rejected, p.fast_evals, p.slow_evals, p.implicit_solves,
        p.newton_iterations, p.events, p.event, p.event_bits);
    if (version >= 5) all(p.stiff_steps);
    return;
  }
  all(p.status, p.t, p.step, p.steps, p.rejected, p.fast_evals, p.slow_evals, p.implicit_solves,
      p.newton_iterations, m.t_low, m.fast_step, m.fast_tolerance, m.substeps, m.step_limit,
      m.fast_eval_limit);
  // These held a bracket around an event, which the next step finds again.
  for (int k = 0; version < 3 && k < 6; ++k) {
    double unused = 0;
    visit(unused);
  }
  bool unstarted = false;  // No instance is saved before its first launch.
  all(m.cost, m.rejections, m.next_output, m.next_stop, m.land_on_output, unstarted);
  if (version < 3) return;
  all(p.events, p.event, p.event_bits, m.window, m.clipped, m.overshoots, e.stride, e.rest, e.age,
      e.longest, e.rose, e.fell, e.streak);
  if (version >= 5) all(p.stiff_steps, m.regime, m.until_look);
}

std::size_t progress_words(std::uint64_t version, bool finished) {
  std::size_t count = 0;
  const Progress any;
  for_each_member(any, version, finished, [&](const auto& /*member*/) { ++count; });
  return count;
}

template <class Value>
using Word = std::conditional_t<std::is_floating_point_v<Value>, double, std::int64_t>;

template <class Value>
void put(std::string& bytes, const Value& value) {
  const auto stored = static_cast<Word<Value>>(value);
  bytes.append(reinterpret_cast<const char*>(&stored), word);
}

template <class Value>
void get(std::string_view& bytes, Value& value) {
  Word<Value> stored;
  std::memcpy(&stored, bytes.data(), word);
  bytes.remove_prefix(word);
  value = static_cast<Value>(stored);
}

std::uint64_t checksum_of(std::string_view bytes) {
  return checksum(std::as_bytes(std::span(bytes)));
}

bool is_possible(const Progress& progress, const Layout& layout) {
  const Memory& memory = progress.memory;
  return static_cast<unsigned>(progress.status) < status_count && memory.next_stop >= 0 &&
         memory.overshoots >= 0 && memory.overshoots <= 62 && memory.next_output >= 0 &&
         memory.next_output <= std::ssize(layout.times) &&
         static_cast<unsigned>(memory.regime) <= static_cast<unsigned>(Regime::stiff);
}

}  // namespace

std::string encode(const Header& header) {
  std::string bytes(magic);
  for (const std::uint64_t value : header) put(bytes, value);
  put(bytes, checksum_of(bytes));
  return bytes;
}

std::string record(std::string_view contents) {
  std::string bytes;
  bytes.reserve(contents.size() + 2 * word);
  put(bytes, contents.size());
  bytes += contents;
  put(bytes, checksum_of(bytes));
  return bytes;
}

std::optional<std::string_view> contents_of(std::string_view record) {
  if (record.size() < 2 * word) return {};
  std::string_view contents = record.substr(0, record.size() - word);
  std::string_view end = record.substr(contents.size());
  std::uint64_t sum = 0;
  get(end, sum);
  if (sum != checksum_of(contents)) return {};
  std::uint64_t size = 0;
  get(contents, size);
  return size == contents.size() ? std::optional(contents) : std::nullopt;
}

std::string encode(const Chunk& chunk, bool finished) {
  std::string bytes;
  put(bytes, chunk.first);
  put(bytes, chunk.count);
  for (const Progress& progress : chunk.progress) {
    for_each_member(progress, format, finished, [&](const auto& member) { put(bytes, member); });
  }
  for (const auto* values : {&chunk.states, &chunk.outputs}) {
    if (finished && values == &chunk.states) continue;
    bytes.append(reinterpret_cast<const char*>(values->data()), values->size() * word);
  }
  return bytes;
}

std::optional<Chunk> decode(std::string_view bytes, std::uint64_t version, bool finished,
                            const Layout& layout) {
  if (bytes.size() < 2 * word) return {};
  Chunk chunk;
  get(bytes, chunk.first);
  get(bytes, chunk.count);
  const std::size_t unknowns = is_brief(version, finished) ? 0 : layout.unknowns();
  const std::size_t each =
      word * (progress_words(version, finished) + unknowns + layout.trajectory());
  if (chunk.count == 0 || bytes.size() % each != 0 || bytes.size() / each != chunk.count) return {};
  chunk.started = true;
  chunk.progress.resize(chunk.count);
  for (Progress& progress : chunk.progress) {
    for_each_member(progress, version, finished, [&](auto& member) { get(bytes, member); });
    // There was only one event, and it stopped the instance.
    if (version < 3 && progress.status == Status::event) {
      progress.events = progress.event_bits = 1;
      progress.event = 0;
    }
    if (!is_possible(progress, layout)) return {};
  }
  chunk.states.resize(chunk.count * unknowns);
  chunk.outputs.resize(chunk.count * layout.trajectory());
  for (auto* values : {&chunk.states, &chunk.outputs}) {
    if (!values->empty()) std::memcpy(values->data(), bytes.data(), values->size() * word);
    bytes.remove_prefix(values->size() * word);
  }
  return chunk;
}

}  // namespace restage::detail::stored
