#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <climits>
#include <cstring>
#include <restage/io/file.hpp>
#include <restage/methods/messages.hpp>
#include <restage/ranks/signals.hpp>

namespace restage::detail {

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (is_open()) close(descriptor_);
}

File File::open(const std::string& path, int flags, const std::string& name) {
  const int descriptor = ::open(path.c_str(), flags | O_CLOEXEC, 0666);
  if (descriptor < 0) refuse("cannot write ", name, ": ", std::strerror(errno));
  return {descriptor, name};
}

File File::temporary(const std::string& folder, const std::string& name) {
  std::string path = folder + "/.restage-XXXXXX";
  File file(mkstemp(path.data()), name);
  if (!file.is_open()) file.fail("write");
  unlink(path.c_str());
  return file;
}

File File::temporary() {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  return temporary(folder, "a temporary file in " + folder + " (TMPDIR chooses the folder)");
}

File::Lock File::try_lock() {
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return Lock::held;
  return errno == EWOULDBLOCK ? Lock::busy : Lock::unsupported;
}

bool File::is_at(const std::string& path) const {
  struct stat own = {};
  struct stat named = {};
  return fstat(descriptor_, &own) == 0 && stat(path.c_str(), &named) == 0 &&
         own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}

void File::fail(const char* action) const {
  throw std::runtime_error(join("cannot ", action, " ", name_, ": ", std::strerror(errno)));
}

void File::append(std::string_view bytes) {
  // A pipe with room takes this much without blocking.
  const std::size_t most = lseek(descriptor_, 0, SEEK_CUR) < 0 ? PIPE_BUF : bytes.size();
  while (!bytes.empty()) {
    pollfd room = {descriptor_, POLLOUT, 0};
    if (poll(&room, 1, 100) <= 0) {
      if (is_interrupted()) throw Interrupted();
      continue;
    }
    const ssize_t written = write(descriptor_, bytes.data(), std::min(most, bytes.size()));
    if (written < 0 && errno != EINTR && errno != EAGAIN) fail("write");
    if (written > 0) bytes.remove_prefix(written);
  }
}

void File::write_at(std::uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written =
        pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno != EINTR) fail("write");
    if (written <= 0) continue;
    bytes.remove_prefix(written);
    offset += written;
  }
}

void File::write_among_others(std::uint64_t offset, std::string_view bytes) {
  if (bytes.empty()) return;
  // An NFS client writes whole cached pages back unless the range is locked. Cluster file systems
  // that have no locks need none.
  const auto set_lock = [&](short type) {
    struct flock range = {};
    range.l_type = type;
    range.l_start = static_cast<off_t>(offset);
    range.l_len = std::ssize(bytes);
    fcntl(descriptor_, F_SETLKW, &range);
  };
  set_lock(F_WRLCK);
  write_at(offset, bytes);
  set_lock(F_UNLCK);
}

std::string File::read_at(std::uint64_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  std::size_t done = 0;
  while (done < size) {
    const ssize_t count =
        pread(descriptor_, &bytes[done], size - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail("read");
    if (count > 0) done += count;
  }
  bytes.resize(done);
  return bytes;
}

std::uint64_t File::size() const {
  struct stat status = {};
  if (fstat(descriptor_, &status) != 0) fail("read");
  return status.st_size;
}

void File::resize(std::uint64_t size) {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail("write");
}

void File::sync() {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

}  // namespace restage::detail
