#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <cstring>
#include <filesystem>
#include <restage/io/output_file.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {

namespace fs = std::filesystem;

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || path == "/dev/stdout" || fs::is_other(path, ignored);
}

OutputFile::OutputFile(const std::string& path) : name_(path) {
  if (is_stream(path)) {
    const bool standard = path == "-" || path == "/dev/stdout";
    const int descriptor = standard ? dup(STDOUT_FILENO) : open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor < 0) refuse("cannot write ", path, ": ", std::strerror(errno));
    file_ = File(descriptor, standard ? "standard output" : path);
    return;
  }
  std::error_code error;
  // Through a link, the file that it points to is replaced, and the link stays.
  fs::path target = path;
  for (int links = 0; links < 40 && fs::is_symlink(target, error); ++links) {
    target = target.parent_path() / fs::read_symlink(target);
  }
  target = fs::weakly_canonical(target, error);
  if (error) refuse("cannot write ", path, ": ", error.message());
  if (!target.has_filename() || fs::is_directory(target, error)) {
    refuse("cannot write ", quote(path), ": it is a folder");
  }
  const bool exists = fs::exists(target, error);
  if (exists && access(target.c_str(), W_OK) != 0) {
    refuse("cannot write ", path, ": ", std::strerror(errno));
  }
  // The name is fixed, so that a run takes over what a killed one left.
  const fs::path draft = target.parent_path() / ("." + target.filename().string() + ".partial");
  file_ = File::claim(draft, O_RDWR | O_CREAT | O_NOFOLLOW, path);
  file_.resize(0);
  if (exists) fs::permissions(draft, fs::status(target, error).permissions(), error);
  target_ = target;
  draft_ = draft;
}

OutputFile::~OutputFile() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::require_room(double bytes) const {
  if (draft_.empty()) return;
  std::error_code error;
  const auto available = static_cast<double>(fs::space(draft_, error).available);
  if (!error && bytes > available) {
    throw std::runtime_error(
        fmt::format("cannot write {}: it needs at least {:.3g} MB, and the disk has {:.3g} MB free",
                    name_, bytes / 1e6, available / 1e6));
  }
}

void OutputFile::sync() {
  if (!draft_.empty()) file_.sync();
}

void OutputFile::publish() {
  if (draft_.empty()) return;
  if (rename(draft_.c_str(), target_.c_str()) != 0) {
    throw std::runtime_error(join("cannot write ", name_, ": ", std::strerror(errno)));
  }
  draft_.clear();
}

}  // namespace restage::detail
