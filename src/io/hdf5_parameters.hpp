// Parameters from HDF5. Anything wrong throws std::invalid_argument.
#pragma once

#include <restage/io/file.hpp>
#include <restage/io/parameter_table.hpp>

namespace restage::detail {

bool is_hdf5_file(const std::string& path);

/// docs/formats.md says what it accepts.
TableColumns read_hdf5_parameters(const InputFile& input, const ColumnNames& names,
                                  const RowSink& sink);

}  // namespace restage::detail
