#include <fcntl.h>
#include <unistd.h>
#include <filesystem>
#include <restage/cli/shared_inputs.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

namespace fs = std::filesystem;

/// Empty unless it is an ordinary file.
std::string likeness(const std::string& path) {
  std::error_code error;
  if (path.starts_with("/dev/") && !path.starts_with("/dev/shm/")) return "";
  const auto size = fs::file_size(path, error);
  return error ? "" : join(size, " ", fs::last_write_time(path, error).time_since_epoch().count());
}

}  // namespace

void require_same_lines(Ranks& ranks, const std::string& lines) {
  const std::string first = ranks.broadcast(lines);
  ranks.together([&] {
    if (first == lines) return;
    const auto [own, theirs] = first_difference(lines, first);
    refuse("the ranks must share one run, but this has ", quote(own), " where rank 0 has ",
           quote(theirs), "; for separate runs, add --alone to each");
  });
}

SharedInputs::Copy::~Copy() { unlink(path.c_str()); }

SharedInputs::SharedInputs(Arguments& arguments, Ranks& ranks) {
  for (const char* flag : {"params", "initial", "continue"}) {
    if (ranks.size() > 1 && arguments.has(flag)) share(arguments, flag, ranks);
  }
}

void SharedInputs::share(Arguments& arguments, const std::string& flag, Ranks& ranks) {
  std::string path;
  ranks.together([&] { path = arguments.input(flag).path; });
  const std::string original = ranks.broadcast(likeness(path));
  const bool sees_it = !original.empty() && likeness(path) == original;
  if (ranks.all(sees_it)) return;
  std::ifstream source;
  File copy;
  ranks.together([&] {
    if (ranks.is_root()) source = open_input(path);
    if (sees_it) return;
    std::string name = fs::temp_directory_path() / "restage-XXXXXX";
    copy = File(mkstemp(name.data()), name);
    if (!copy.is_open())
      throw std::runtime_error("cannot write " + name + "; TMPDIR chooses the folder");
    arguments.copies[flag] = copies_.emplace_back(name).path;
  });
  for (std::string block = " "; !block.empty();) {
    block.resize(ranks.is_root() ? 1 << 22 : 0);
    if (ranks.is_root()) block.resize(source.read(block.data(), std::ssize(block)).gcount());
    block = ranks.broadcast(std::move(block));
    ranks.together([&] {
      if (source.bad()) refuse("cannot read ", path);
      if (copy.is_open()) copy.append(block);
    });
  }
}

}  // namespace restage::detail
