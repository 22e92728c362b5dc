#include <fcntl.h>
#include <restage/io/checkpoint.hpp>
#include <restage/io/output_file.hpp>
#include <restage/methods/messages.hpp>
#include <utility>

namespace restage::detail {
namespace {

using stored::Entry, stored::header_size, stored::word;

std::string settings_of(const Checkpoint::Identity& identity, std::uint64_t version) {
  std::string text;
  for (std::size_t k = 0; k < std::min<std::size_t>(version, identity.settings.size()); ++k) {
    text += identity.settings.at(k);
  }
  return text;
}

std::uint64_t word_at(std::string_view bytes, std::size_t index) {
  return from_message<std::uint64_t>(bytes.substr(index * word, word)).at(0);
}

Entry entry_of(const Chunk& chunk, bool finished, std::int64_t offset, const std::string& record) {
  return {chunk.first, static_cast<std::int64_t>(chunk.count), finished, offset,
          std::ssize(record)};
}

}  // namespace

Checkpoint::Checkpoint(const std::string& path, const Layout& layout, const Identity& identity,
                       Desk& desk)
    : path_(path), layout_(layout) {
  Ranks& ranks = desk.ranks;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    if (is_stream(path)) refuse("the checkpoint ", path, " must be an ordinary file");
    claim_ = std::make_shared<Claim>(path);
    const std::uint64_t version = std::filesystem::exists(path) ? load(identity) : 0;
    if (version == stored::format) return;
    rewrite(identity, version);
    load(identity);
  });
  entries_ = ranks.gather(entries_);
  shared_.emplace(desk, path, claim_ ? &file_ : nullptr, claim_.get(),
                  claim_ ? claim_->target().string() : "");
  reserve_ =
      desk.add([this](const Note& note) { return Note{{index_->reserve(note.numbers[0])}}; });
  enter_ = desk.add([this](const Note& note) {
    const auto [first, count, finished, offset, size] = note.numbers;
    if (count > 0) index_->enter({first, count, finished, offset, size});
    return Note{{index_->commit_if_due()}};
  });
  desk.open_during([&] {
    for (std::size_t k = ranks.rank(); k < entries_.size(); k += ranks.size()) {
      std::ignore = read(entries_[k]);
    }
  });
}

std::string Checkpoint::settings_in(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return "";
  constexpr std::size_t longest_settings = 2048;
  return File::open(path, O_RDONLY, path).read_at(header_size, longest_settings);
}

void Checkpoint::damaged() const {
  refuse("the checkpoint ", path_, " is damaged, and is left as it is; remove it to start again");
}

std::uint64_t Checkpoint::load(const Identity& identity) {
  file_ = File::open(path_, O_RDWR, path_);
  const std::string start = file_.read_at(0, header_size);
  if (!start.starts_with(stored::magic))
    refuse(path_, " is damaged or is not a checkpoint, and is left as it is");
  if (start.size() < header_size) damaged();
  const stored::Header header = {word_at(start, 1), word_at(start, 2), word_at(start, 3),
                                 word_at(start, 4)};
  const std::uint64_t version = header[0];
  if (version < 1 || version > stored::format) {
    refuse("the checkpoint ", path_, " has format version ", version,
           ", so it is damaged or needs a later Restage");
  }
  if (start != stored::encode(header)) damaged();

  const std::string first = record_at(header_size);
  const std::string_view saved = *stored::contents_of(first);
  if (saved.size() < word) damaged();
  const std::string foreign =
      "the checkpoint " + path_ + " is from other settings, and is left as it is: ";
  const std::string settings = settings_of(identity, version);
  if (saved.substr(word) != settings) {
    const auto [theirs, ours] = first_difference(std::string(saved.substr(word)), settings);
    refuse(foreign, "it has ", quote(theirs), " where this run has ", quote(ours));
  }
  if (word_at(saved, 0) != identity.inputs)
    refuse(foreign, "its equations, parameters or initial states differ");

  entries_.clear();
  CheckpointIndex::Extent index;
  if (version < 4) {
    list_records_in_a_row(header, header_size + first.size());
  } else if (header[1] != 0) {
    const std::string record = record_at(header[1]);
    if ((record.size() - 2 * word) % sizeof(Entry) != 0) damaged();
    entries_ = from_message<Entry>(*stored::contents_of(record));
    index = {static_cast<std::int64_t>(header[1]), std::ssize(record)};
  }
  std::int64_t next = 0;
  for (const Entry& entry : entries_) {
    if (entry.first < next || entry.count < 1 || entry.count > layout_.instances - entry.first ||
        entry.offset < 0 || entry.size < 0 || std::cmp_greater(entry.size, file_.size())) {
      damaged();
    }
    next = entry.first + entry.count;
  }
  index_.emplace(file_, header_size + first.size(), entries_, index);
  return version;
}

/// Before version 4, the header gave the end of the finished records, and the place of one more.
void Checkpoint::list_records_in_a_row(const stored::Header& header, std::uint64_t start) {
  const auto add = [&](std::uint64_t offset, bool finished) {
    const std::string record = record_at(offset);
    const auto chunk = stored::decode(*stored::contents_of(record), header[0], finished, layout_);
    if (!chunk) damaged();
    entries_.push_back(entry_of(*chunk, finished, static_cast<std::int64_t>(offset), record));
    return record.size();
  };
  while (start < header[1]) start += add(start, true);
  if (header[3] > 0) add(header[2], false);
}

void Checkpoint::rewrite(const Identity& identity, std::uint64_t version) {
  OutputFile output(path_, claim_);
  const std::string start = stored::encode({stored::format, 0, 0, 0}) +
                            stored::record(as_message<std::uint64_t>({&identity.inputs, 1}) +
                                           settings_of(identity, stored::format));
  output.append(start);
  CheckpointIndex index(output.file(), std::ssize(start), {}, {});
  for (const Entry& old : entries_) {
    const Chunk chunk = decoded(record_at(old.offset), old, version);
    const std::string record = stored::record(stored::encode(chunk, old.finished != 0));
    const Entry entry =
        entry_of(chunk, old.finished != 0, index.reserve(std::ssize(record)), record);
    output.file().write_at(entry.offset, record);
    index.enter(entry);
  }
  index.commit_and_trim();
  output.sync();
  output.publish();
}

std::string Checkpoint::record_at(std::uint64_t offset) const {
  if (offset > file_.size() - word) damaged();
  const std::uint64_t size = word_at(file_.read_at(offset, word), 0);
  if (size > file_.size()) damaged();
  std::string record = file_.read_at(offset, size + 2 * word);
  if (!stored::contents_of(record)) damaged();
  return record;
}

Chunk Checkpoint::decoded(const std::string& record, const Entry& entry,
                          std::uint64_t version) const {
  const auto contents = stored::contents_of(record);
  if (!contents) damaged();
  std::optional<Chunk> chunk = stored::decode(*contents, version, entry.finished != 0, layout_);
  if (!chunk || chunk->first != entry.first || std::cmp_not_equal(chunk->count, entry.count))
    damaged();
  return std::move(*chunk);
}

Chunk Checkpoint::read(const Entry& entry) const {
  return decoded(shared_->read_at(entry.offset, entry.size), entry, stored::format);
}

void Checkpoint::save(const Chunk& chunk, bool finished) {
  const std::string record = stored::record(stored::encode(chunk, finished));
  const Entry entry =
      entry_of(chunk, finished, reserve_({{std::ssize(record)}}).numbers[0], record);
  shared_->write_at(entry.offset, record);
  shared_->sync();
  const Note note = {{entry.first, entry.count, entry.finished, entry.offset, entry.size}};
  if (enter_(note).numbers[0] == 0) uncommitted_ = true;
}

void Checkpoint::follow_up() {
  if (uncommitted_.exchange(false) && enter_({}).numbers[0] == 0) uncommitted_ = true;
}

void Checkpoint::close() {
  if (index_) index_->commit_and_trim();
}

}  // namespace restage::detail
