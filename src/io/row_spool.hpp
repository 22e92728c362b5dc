// A table's checked rows, kept on disk so that memory does not grow with the ensemble.
#pragma once

#include <restage/io/file.hpp>
#include <restage/io/parameter_table.hpp>

namespace restage::detail {

class RowSpool {
 public:
  /// Reads a whole text or HDF5 table.
  RowSpool(const InputFile& input, const ColumnNames& names);

  [[nodiscard]] const TableColumns& columns() const { return columns_; }
  [[nodiscard]] std::int64_t rows() const { return rows_; }

  /// Whether the values in this column are not all the same.
  [[nodiscard]] bool varies(std::size_t column) const { return varies_[column]; }

  /// These are quick for neighbouring rows. The values last until the next call.
  std::span<const double> values(std::int64_t row);
  std::string id(std::int64_t row);

 private:
  /// Bytes that are appended first, and then read anywhere.
  class Store {
   public:
    void append(std::string_view bytes);
    void flush();
    std::string_view read(std::uint64_t offset, std::size_t size);
    [[nodiscard]] std::uint64_t size() const { return start_ + buffer_.size(); }

   private:
    File file_ = File::temporary();
    std::string buffer_;
    std::uint64_t start_ = 0;  ///< of the buffer
  };

  /// Each row's values, the start of its id and the end.
  std::string_view record(std::int64_t row);

  Store records_, ids_;
  TableColumns columns_;
  std::int64_t rows_ = 0;
  std::vector<double> values_;
  std::vector<bool> varies_;
};

}  // namespace restage::detail
