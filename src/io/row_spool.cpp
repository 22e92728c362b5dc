#include <unistd.h>
#include <cstring>
#include <filesystem>
#include <restage/io/hdf5_input.hpp>
#include <restage/io/row_spool.hpp>
#include <restage/io/text_reader.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

void require(bool done) {
  if (done) return;
  throw std::runtime_error(join("cannot keep the table in a temporary file: ", std::strerror(errno),
                                "; set TMPDIR to a folder with room"));
}

std::FILE* nameless_file() {
  std::string path = std::filesystem::temp_directory_path() / "restage-XXXXXX";
  const int descriptor = mkstemp(path.data());
  require(descriptor >= 0);
  unlink(path.c_str());
  return fdopen(descriptor, "w+b");
}

}  // namespace

RowSpool::RowSpool(const std::string& path, const std::vector<std::string>& names)
    : file_(nameless_file(), std::fclose) {
  const auto put = [&](const void* data, std::size_t size) {
    require(size == 0 || std::fwrite(data, size, 1, file_.get()) == 1);
  };
  const RowSink keep = [&](std::span<const double> values, const std::string& id) {
    const auto length = static_cast<std::uint32_t>(id.size());
    put(values.data(), values.size_bytes());
    put(&length, sizeof length);
    put(id.data(), length);
    ++rows_;
  };
  if (is_hdf5_file(path)) {
    columns_ = read_hdf5_parameters(path, names, keep);
  } else {
    std::ifstream input = open_input(path == "-" ? "/dev/stdin" : path);
    columns_ = read_parameter_table(input, path, names, keep);
  }
  require(std::fflush(file_.get()) == 0);
  values_.resize(columns_.parameters.size());
  current_ = rows_;
}

void RowSpool::seek(std::int64_t row) {
  const auto get = [&](void* data, std::size_t size) {
    require(size == 0 || std::fread(data, size, 1, file_.get()) == 1);
  };
  if (row < current_) {
    require(std::fseek(file_.get(), 0, SEEK_SET) == 0);
    current_ = -1;
  }
  for (; current_ < row; ++current_) {
    std::uint32_t length = 0;
    get(values_.data(), values_.size() * sizeof(double));
    get(&length, sizeof length);
    id_.resize(length);
    get(id_.data(), length);
  }
}

}  // namespace restage::detail
