// A table's checked rows, kept on disk so that memory does not grow with the ensemble.
#pragma once

#include <cstdio>
#include <memory>
#include <restage/io/parameter_table.hpp>

namespace restage::detail {

class RowSpool {
 public:
  /// Reads a whole text or HDF5 table.
  RowSpool(const std::string& path, const std::vector<std::string>& names);

  [[nodiscard]] const TableColumns& columns() const { return columns_; }
  [[nodiscard]] std::int64_t rows() const { return rows_; }

  /// Quick for rows in rising order.
  void seek(std::int64_t row);
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  [[nodiscard]] const std::string& id() const { return id_; }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  TableColumns columns_;
  std::int64_t rows_ = 0;
  std::int64_t current_ = 0;
  std::vector<double> values_;
  std::string id_;
};

}  // namespace restage::detail
