#include <fcntl.h>
#include <restage/io/shared_file.hpp>
#include <thread>

namespace restage::detail {

SharedFile::SharedFile(Desk& desk, const std::string& name, File* file, const Claim* claim,
                       const std::string& path)
    : name_(name), path_(desk.ranks.broadcast(path)), several_(desk.ranks.size() > 1), file_(file) {
  const std::string proof = desk.ranks.broadcast(claim == nullptr ? "" : claim->proof());
  if (!desk.ranks.is_root() && !path_.empty() && Claim::is_visible(proof)) {
    own_ = File(open(path_.c_str(), O_RDWR | O_CLOEXEC), name);
    if (own_.is_open()) file_ = &own_;
  }
  write_ = desk.add([this](const Note& note) {
    if (path_.empty()) {
      file_->append(note.bytes);
      stream_size_ += std::ssize(note.bytes);
    } else {
      write_at(note.numbers[0], note.bytes);
    }
    return Note{};
  });
  read_ = desk.add(
      [this](const Note& note) { return Note{{}, read_at(note.numbers[0], note.numbers[1])}; });
  streamed_ = desk.add(
      [this, &desk](const Note& /*note*/) { return Note{{stream_size_, desk.has_failure()}}; });
}

void SharedFile::write_at(std::uint64_t offset, std::string_view bytes) {
  const auto place = static_cast<std::int64_t>(offset);
  while (path_.empty()) {
    const Note turn = streamed_({});
    if (turn.numbers[0] == place) break;
    if (turn.numbers[1] != 0) throw StoppedByAnother();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (path_.empty() || file_ == nullptr) {
    write_({{place}, std::string(bytes)});
  } else if (several_) {
    file_->write_among_others(offset, bytes);
  } else {
    file_->write_at(offset, bytes);
  }
}

std::string SharedFile::read_at(std::uint64_t offset, std::size_t size) const {
  if (file_ != nullptr) return file_->read_at(offset, size);
  return read_({{static_cast<std::int64_t>(offset), static_cast<std::int64_t>(size)}}).bytes;
}

void SharedFile::sync() {
  if (file_ != nullptr && !path_.empty()) file_->sync();
}

File SharedFile::scratch() const {
  if (file_ == nullptr || path_.empty()) return File::temporary();
  return File::temporary(std::filesystem::path(path_).parent_path(), name_);
}

}  // namespace restage::detail
