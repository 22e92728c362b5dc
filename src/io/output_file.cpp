#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <charconv>
#include <cstring>
#include <restage/io/output_file.hpp>
#include <restage/methods/messages.hpp>
#include <thread>

namespace restage::detail {
namespace {

namespace fs = std::filesystem;

/// The descriptor of this process that the path leads to, or -1. Opening it anew would lose its
/// place in the file, and renaming over it would lose the file.
int descriptor_named(fs::path path) {
  if (path == "-") return STDOUT_FILENO;
  std::error_code error;
  for (int links = 0; links < 40; ++links) {
    const std::string name = path.filename();
    int descriptor = -1;
    std::from_chars(name.data(), name.data() + name.size(), descriptor);
    if (fs::equivalent(path.parent_path(), "/dev/fd", error)) return descriptor;
    if (!fs::is_symlink(path, error)) break;
    path = path.parent_path() / fs::read_symlink(path);
  }
  return -1;
}

File open_stream(const std::string& path) {
  const int named = descriptor_named(path);
  const auto attempt = [&] {
    return named >= 0 ? dup(named) : open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NONBLOCK);
  };
  int descriptor = attempt();
  // A named pipe waits for its reader.
  for (; descriptor < 0 && errno == ENXIO && fs::is_fifo(path); descriptor = attempt()) {
    if (is_interrupted()) throw Interrupted();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  if (descriptor < 0) refuse("cannot write ", path, ": ", std::strerror(errno));
  return {descriptor, named == STDOUT_FILENO ? "standard output" : path};
}

}  // namespace

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return descriptor_named(path) >= 0 || fs::is_other(path, ignored);
}

OutputFile::OutputFile(const std::string& path, std::shared_ptr<Claim> claim)
    : name_(path), claim_(std::move(claim)) {
  if (is_stream(path)) {
    file_ = open_stream(path);
    return;
  }
  if (!claim_) claim_ = std::make_shared<Claim>(path);
  file_ = File::open(claim_->draft(), O_RDWR | O_CREAT | O_EXCL, path);
  draft_.emplace(claim_->draft());
  std::error_code error;
  const fs::file_status old = fs::status(claim_->target(), error);
  if (fs::exists(old)) fs::permissions(draft_->path, old.permissions(), error);
}

OutputFile::~OutputFile() {
  if (draft_) unlink(draft_->path.c_str());
}

void OutputFile::require_room(double bytes) const {
  if (!draft_) return;
  std::error_code error;
  const auto available = static_cast<double>(fs::space(draft_->path, error).available);
  if (!error && bytes > available) {
    throw std::runtime_error(
        fmt::format("cannot write {}: it needs at least {:.3g} MB, and the disk has {:.3g} MB free",
                    name_, bytes / 1e6, available / 1e6));
  }
}

void OutputFile::sync() {
  if (draft_) file_.sync();
}

void OutputFile::publish() {
  if (!draft_) return;
  if (rename(draft_->path.c_str(), claim_->target().c_str()) != 0) {
    throw std::runtime_error(join("cannot write ", name_, ": ", std::strerror(errno)));
  }
  draft_.reset();
  // Until the folder is on the disk, a power cut could bring the old file back.
  File folder(open(claim_->target().parent_path().c_str(), O_RDONLY | O_CLOEXEC), name_);
  if (folder.is_open()) folder.sync();
}

}  // namespace restage::detail
