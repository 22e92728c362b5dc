#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <cstring>
#include <fstream>
#include <random>
#include <restage/io/claim.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t token_size = 8;

fs::path writable_target(const std::string& path) {
  std::error_code error;
  fs::path target = path;
  for (int links = 0; links < 40 && fs::is_symlink(target, error); ++links) {
    target = target.parent_path() / fs::read_symlink(target);
  }
  target = fs::weakly_canonical(fs::absolute(target), error);
  if (error) refuse("cannot write ", path, ": ", error.message());
  if (!target.has_filename() || fs::is_directory(target, error)) {
    refuse("cannot write ", quote(path), ": it is a folder");
  }
  if (fs::exists(target, error) && access(target.c_str(), W_OK) != 0) {
    refuse("cannot write ", path, ": ", std::strerror(errno));
  }
  return target;
}

/// Leaves room for the endings within a file system's limit.
std::string shortened(const std::string& name) {
  constexpr std::size_t longest = 200;
  if (name.size() <= longest) return name;
  return fmt::format("{}{:x}", name.substr(0, longest), std::hash<std::string>()(name));
}

}  // namespace

Claim::Claim(const std::string& path)
    : target_(writable_target(path)),
      stem_(target_.parent_path() / ("." + shortened(target_.filename()) + ".")),
      token_(fmt::format("{:08x}", std::random_device()())) {
  const std::string lock_path = stem_ + "lock";
  File::Lock lock{};
  // The last holder may remove the file between our opening and our locking it.
  do {
    lock_ = File::open(lock_path, O_RDWR | O_CREAT | O_NOFOLLOW, path);
    lock = lock_.try_lock();
    if (lock == File::Lock::busy) refuse("cannot write ", path, ": another run is writing it");
  } while (lock == File::Lock::held && !lock_.is_at(lock_path));
  if (lock == File::Lock::held && lock_.size() > 0) remove_drafts();
  lock_path_.emplace(lock_path);
  try {
    lock_.write_at(0, token_);
    lock_.sync();
  } catch (...) {
    unlink(lock_path.c_str());
    throw;
  }
}

Claim::~Claim() { unlink(lock_path_->path.c_str()); }

void Claim::remove_drafts() const {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(target_.parent_path(), ignored)) {
    const std::string other = entry.path();
    if (other.size() == draft().size() && other.starts_with(stem_) && other.ends_with(".partial") &&
        other.find_first_not_of("0123456789abcdef", stem_.size()) == stem_.size() + token_size) {
      unlink(other.c_str());
    }
  }
}

bool Claim::is_visible(const std::string& proof) {
  std::string token;
  return std::ifstream(proof.substr(token_size)) >> token && token == proof.substr(0, token_size);
}

}  // namespace restage::detail
