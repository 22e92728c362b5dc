#include <fcntl.h>
#include <bit>
#include <boost/crc.hpp>
#include <cstring>
#include <filesystem>
#include <restage/io/checkpoint.hpp>
#include <restage/io/output_file.hpp>
#include <restage/methods/messages.hpp>
#include <sstream>

namespace restage::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

constexpr std::string_view magic = "RESTAGE\x1A";
constexpr std::uint64_t format = 3;
constexpr std::size_t word = 8;
constexpr std::size_t header_size = 6 * word;

/// The members of a Progress in their stored order, each as one word.
template <class AnyProgress, class Visit>
void for_each_member(AnyProgress& p, std::uint64_t version, const Visit& visit) {
  auto& m = p.memory;
  auto& e = m.event;
  const auto all = [&](auto&... members) { (visit(members), ...); };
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
}

std::size_t progress_words(std::uint64_t version) {
  std::size_t count = 0;
  const Progress any;
  for_each_member(any, version, [&](const auto& /*member*/) { ++count; });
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

/// Its length, the contents, and a checksum of both.
std::string record(const std::string& contents) {
  std::string bytes;
  put(bytes, contents.size());
  bytes += contents;
  put(bytes, checksum_of(bytes));
  return bytes;
}

std::string encode(const Chunk& chunk) {
  std::string bytes;
  put(bytes, chunk.first);
  put(bytes, chunk.count);
  for (const Progress& progress : chunk.progress) {
    for_each_member(progress, format, [&](const auto& member) { put(bytes, member); });
  }
  for (const auto* values : {&chunk.states, &chunk.outputs}) {
    bytes.append(reinterpret_cast<const char*>(values->data()), values->size() * word);
  }
  return bytes;
}

bool decode(std::string_view bytes, std::uint64_t version, const Layout& layout, Chunk& chunk) {
  if (bytes.size() < 2 * word) return false;
  get(bytes, chunk.first);
  get(bytes, chunk.count);
  const std::size_t each =
      word * (progress_words(version) + layout.unknowns() + layout.trajectory());
  if (chunk.count == 0 || bytes.size() % each != 0 || bytes.size() / each != chunk.count)
    return false;
  chunk.started = true;
  chunk.progress.resize(chunk.count);
  for (Progress& progress : chunk.progress) {
    progress = {};
    for_each_member(progress, version, [&](auto& member) { get(bytes, member); });
    // There was only one event, and it stopped the instance.
    if (version < 3 && progress.status == Status::event) {
      progress.events = progress.event_bits = 1;
      progress.event = 0;
    }
    const Memory& memory = progress.memory;
    if (static_cast<unsigned>(progress.status) >= status_count || memory.next_stop < 0 ||
        memory.overshoots < 0 || memory.overshoots > 62 || memory.next_output < 0 ||
        memory.next_output > std::ssize(layout.times)) {
      return false;
    }
  }
  chunk.states.resize(chunk.count * layout.unknowns());
  chunk.outputs.resize(chunk.count * layout.trajectory());
  for (auto* values : {&chunk.states, &chunk.outputs}) {
    std::memcpy(values->data(), bytes.data(), values->size() * word);
    bytes.remove_prefix(values->size() * word);
  }
  return true;
}

std::string header(std::uint64_t version, std::uint64_t finished_end, std::uint64_t open_start,
                   std::uint64_t open_size) {
  std::string bytes(magic);
  for (const std::uint64_t value : {version, finished_end, open_start, open_size})
    put(bytes, value);
  put(bytes, checksum_of(bytes));
  return bytes;
}

std::string settings_of(const Checkpoint::Identity& identity, std::uint64_t version) {
  std::string text;
  for (std::size_t k = 0; k < version; ++k) text += identity.settings.at(k);
  return text;
}

std::string first_difference(const std::string& saved, const std::string& wanted) {
  std::istringstream saved_lines(saved);
  std::istringstream wanted_lines(wanted);
  std::string old_line;
  std::string new_line;
  while (old_line == new_line && (saved_lines || wanted_lines)) {
    if (!std::getline(saved_lines, old_line)) old_line.clear();
    if (!std::getline(wanted_lines, new_line)) new_line.clear();
  }
  return join("it has ", quote(old_line), " where this run has ", quote(new_line));
}

}  // namespace

std::uint64_t checksum(std::span<const std::byte> bytes, std::uint64_t previous) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, 0, 0, false, false> crc(~previous);
  crc.process_bytes(bytes.data(), bytes.size());
  return ~crc.checksum();
}

Checkpoint::Checkpoint(const std::string& path, const Layout& layout, const Identity& identity)
    : path_(path), layout_(layout) {
  if (is_stream(path)) refuse("the checkpoint ", path, " must be an ordinary file");
  if (!std::filesystem::exists(path)) rewrite(identity);
  load(identity);
  if (version_ == format) return;
  rewrite(identity);
  load(identity);
}

void Checkpoint::rewrite(const Identity& identity) {
  std::string contents;
  put(contents, identity.inputs);
  const std::string first = record(contents + settings_of(identity, format));
  Extents extents = {header_size + first.size()};
  replay([&](Chunk& chunk, bool finished) {
    (finished ? extents.finished_end : extents.open_size) += record(encode(chunk)).size();
  });
  extents.open_start = extents.open_size > 0 ? extents.finished_end : 0;
  OutputFile file(path_);
  file.append(header(format, extents.finished_end, extents.open_start, extents.open_size) + first);
  replay([&](Chunk& chunk, bool /*finished*/) { file.append(record(encode(chunk))); });
  file.sync();
  file.publish();
}

void Checkpoint::damaged() const {
  refuse("the checkpoint ", path_, " is damaged, and is left as it is; remove it to start again");
}

void Checkpoint::load(const Identity& identity) {
  file_ = File::claim(path_, O_RDWR, path_);
  const std::string start = file_.read_at(0, header_size);
  if (!start.starts_with(magic))
    refuse(path_, " is damaged or is not a checkpoint, and is left as it is");
  if (start.size() < header_size) damaged();
  std::string_view rest = std::string_view(start).substr(magic.size());
  for (auto* value : {&version_, &extents_.finished_end, &extents_.open_start, &extents_.open_size})
    get(rest, *value);
  if (version_ < 1 || version_ > format) {
    refuse("the checkpoint ", path_, " has format version ", version_,
           ", so it is damaged or needs a later Restage");
  }
  if (start != header(version_, extents_.finished_end, extents_.open_start, extents_.open_size))
    damaged();

  const std::string saved = read_record(header_size);
  if (saved.size() < word) damaged();
  first_chunk_ = header_size + saved.size() + 2 * word;
  rest = saved;
  std::uint64_t inputs = 0;
  get(rest, inputs);
  const std::string foreign =
      "the checkpoint " + path_ + " is from other settings, and is left as it is: ";
  const std::string settings = settings_of(identity, version_);
  if (rest != settings) refuse(foreign, first_difference(std::string(rest), settings));
  if (inputs != identity.inputs) refuse(foreign, "its parameters or initial states differ");
  replay([](Chunk& /*chunk*/, bool /*finished*/) {});
}

std::string Checkpoint::read_record(std::uint64_t offset) const {
  const std::string prefix = file_.read_at(offset, word);
  if (prefix.size() < word) damaged();
  std::string_view rest = prefix;
  std::uint64_t size = 0;
  get(rest, size);
  if (size > file_.size()) damaged();
  const std::string bytes = file_.read_at(offset, size + 2 * word);
  std::string contents = bytes.substr(word, size);
  if (bytes != record(contents)) damaged();
  return contents;
}

void Checkpoint::replay(const std::function<void(Chunk&, bool finished)>& take) const {
  std::int64_t next = 0;
  Chunk chunk;
  const auto pass_on = [&](std::uint64_t offset, bool finished) {
    const std::string contents = read_record(offset);
    if (!decode(contents, version_, layout_, chunk) || chunk.first != next) damaged();
    next += static_cast<std::int64_t>(chunk.count);
    if (next > layout_.instances) damaged();
    take(chunk, finished);
    return contents.size() + 2 * word;
  };
  for (std::uint64_t offset = first_chunk_; offset < extents_.finished_end;)
    offset += pass_on(offset, true);
  if (extents_.open_size > 0) pass_on(extents_.open_start, false);
}

void Checkpoint::commit(const Extents& extents) {
  file_.sync();
  file_.write_at(0, header(format, extents.finished_end, extents.open_start, extents.open_size));
  file_.sync();
  extents_ = extents;
}

void Checkpoint::save(const Chunk& chunk, bool finished) {
  const std::string bytes = record(encode(chunk));
  const std::uint64_t home = extents_.finished_end;
  const std::uint64_t end = home + bytes.size();
  // The chunk's earlier record stands in its place, so the new one waits behind it meanwhile.
  if (extents_.open_size > 0 && extents_.open_start < end) {
    file_.write_at(end, bytes);
    commit({home, end, bytes.size()});
  }
  file_.write_at(home, bytes);
  commit(finished ? Extents{end, 0, 0} : Extents{home, home, bytes.size()});
  file_.resize(end);
}

}  // namespace restage::detail
