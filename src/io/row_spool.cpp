#include <array>
#include <cstring>
#include <restage/io/hdf5_parameters.hpp>
#include <restage/io/row_spool.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

constexpr std::size_t block = 1 << 16;
using IdRange = std::array<std::uint64_t, 2>;

}  // namespace

void RowSpool::Store::append(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= block) flush();
}

void RowSpool::Store::flush() {
  file_.write_at(start_, buffer_);
  start_ += buffer_.size();
  buffer_.clear();
}

std::string_view RowSpool::Store::read(std::uint64_t offset, std::size_t size) {
  if (offset < start_ || offset + size > start_ + buffer_.size()) {
    buffer_ = file_.read_at(offset, std::max(size, block));
    start_ = offset;
  }
  return std::string_view(buffer_).substr(offset - start_, size);
}

RowSpool::RowSpool(const InputFile& input, const ColumnNames& names) {
  const RowSink keep = [&](std::span<const double> values, const std::string& id) {
    const IdRange range = {ids_.size(), ids_.size() + id.size()};
    records_.append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    records_.append({reinterpret_cast<const char*>(range.data()), sizeof range});
    ids_.append(id);
    if (rows_++ == 0) values_.assign(values.begin(), values.end());
    varies_.resize(values.size());
    for (std::size_t c = 0; c < values.size(); ++c)
      varies_[c] = varies_[c] || values[c] != values_[c];
  };
  if (is_hdf5_file(input.path)) {
    columns_ = read_hdf5_parameters(input, names, keep);
  } else {
    std::ifstream text = open_input(input.path);
    columns_ = read_parameter_table(text, input.name, names, keep);
  }
  records_.flush();
  ids_.flush();
}

std::string_view RowSpool::record(std::int64_t row) {
  const std::size_t size = values_.size() * sizeof(double) + sizeof(IdRange);
  return records_.read(row * size, size);
}

std::span<const double> RowSpool::values(std::int64_t row) {
  if (!values_.empty())
    std::memcpy(values_.data(), record(row).data(), values_.size() * sizeof(double));
  return values_;
}

std::string RowSpool::id(std::int64_t row) {
  IdRange range{};
  std::memcpy(range.data(), record(row).data() + values_.size() * sizeof(double), sizeof range);
  return std::string(ids_.read(range[0], range[1] - range[0]));
}

}  // namespace restage::detail
