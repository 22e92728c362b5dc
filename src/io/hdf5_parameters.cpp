#include <algorithm>
#include <cmath>
#include <filesystem>
#include <restage/io/hdf5_array.hpp>
#include <restage/io/hdf5_parameters.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/table_header.hpp>

namespace restage::detail {
namespace {

class ParameterFile {
 public:
  ParameterFile(const InputFile& input, const ColumnNames& names)
      : path_(input.name), names_(names), file_(h5_open(input)) {
    const std::vector<std::string> members = h5_members(file_);
    if (h5_has(file_, "parameters")) {
      add_table("parameters");
    } else if (H5Aexists(file_, "restage_version") > 0) {
      as_column(H5Array(file_, "instance"));
    } else if (members.size() == 1 && is_table(members[0])) {
      add_table(members[0]);
    } else {
      add_members(file_);
    }
    if (!ids_ && h5_has(file_, "id")) add(H5Array(file_, "id"));
    columns_.has_ids = ids_.has_value();
    if (rows_ == 0) refuse(path_, " holds no parameters; the choices are ", listing(names.wanted));
  }

  TableColumns read(const RowSink& sink) {
    constexpr hsize_t batch = 4096;
    std::vector<double> row;
    for (hsize_t first = 0; first < rows_; first += batch) {
      const hsize_t count = std::min(batch, rows_ - first);
      std::vector<std::vector<double>> values;
      for (const H5Array& array : arrays_) values.push_back(array.numbers({first}, {count}));
      const auto ids = ids_ ? ids_->texts(first, count) : std::vector<std::string>(count);
      for (hsize_t i = 0; i < count; ++i) {
        row.clear();
        for (const auto& [array, column] : sources_) {
          row.push_back(values[array][i * (values[array].size() / count) + column]);
          if (std::isfinite(row.back())) continue;
          refuse(path_, ": ", names_.wanted[columns_.parameters[row.size() - 1]], "[", first + i,
                 "] is not a finite number, or is marked as missing");
        }
        sink(row, ids[i]);
      }
    }
    return columns_;
  }

 private:
  static bool is_group(hid_t place, const std::string& name) {
    return H5Iget_type(H5Id(H5Oopen(place, name.c_str(), H5P_DEFAULT))) == H5I_GROUP;
  }

  [[nodiscard]] bool is_table(const std::string& name) const {
    if (find_name(name, names_.wanted) >= 0) return false;
    return is_group(file_, name) || !H5Array(file_, name).fields().empty();
  }

  void add_table(const std::string& name) {
    if (is_group(file_, name)) return add_members(H5Id(H5Oopen(file_, name.c_str(), H5P_DEFAULT)));
    H5Array table(file_, name);
    if (table.fields().empty()) return add_matrix(std::move(table));
    for (const std::string& field : table.fields()) add(H5Array(file_, name, field));
  }

  void refuse_pandas(hid_t group) const {
    if (H5Aexists(group, "pandas_type") <= 0) return;
    refuse(path_,
           " is in pandas's own layout; save the frame with to_csv, or to_xarray().to_netcdf");
  }

  void add_members(hid_t group) {
    refuse_pandas(group);
    for (const std::string& name : h5_members(group)) {
      if (name == "initial" || name == "variable" || is_skipped(name, names_)) continue;
      if (is_group(group, name)) refuse_pandas(H5Id(H5Oopen(group, name.c_str(), H5P_DEFAULT)));
      add(H5Array(group, name));
    }
    // Every parameter that it has may be given in another way.
    for (const std::string& name : names_.wanted) {
      if (rows_ == 0 && h5_has(group, name)) as_column(H5Array(group, name));
    }
  }

  void add(H5Array array) {
    const std::string name = array.name();
    if (array.is_bare_dimension() || is_skipped(name, names_)) return;
    if (find_name(name, names_.wanted) >= 0 ||
        !(name == "id" || is_index_name(name) || array.is_scale())) {
      add_source(name, 0);
      arrays_.push_back(as_column(std::move(array)));
    } else if (name == "id") {
      ids_ = as_column(std::move(array));
    } else if (!is_index_name(name)) {
      columns_.warnings.push_back(join(path_, ": a coordinate is passed over: ",
                                       unknown_name("parameter", name, names_.wanted)));
    }
  }

  void add_matrix(H5Array matrix) {
    auto& axes = matrix.axes;
    if (axes.size() != 2) refuse(path_, ": 'parameters' must be (instance, parameter)");
    std::optional<H5Array> labels;
    for (int turn = 0; turn < 2 && !labels; ++turn) {
      std::swap(axes[0], axes[1]);
      labels = matrix.labels(axes[1]);
      if (labels &&
          (!labels->holds_text() || axes[0].name == "parameter" || axes[1].name == "id")) {
        labels.reset();
      }
    }
    if (!labels) {
      if (!h5_has(file_, "parameter"))
        refuse(path_, ": 'parameters' needs its names in a dataset 'parameter'");
      if (axes[0].name == "parameter") std::swap(axes[0], axes[1]);
      labels.emplace(file_, "parameter");
      labels->squeeze(1);
    }
    if (labels->axes.size() != 1 || labels->axes[0].size != axes[1].size ||
        axes[1].size > max_columns) {
      refuse(path_, ": 'parameters' has the shape ", matrix.shape(), ", and its names ",
             labels->shape(), "; it must be (instance, parameter)");
    }
    const std::vector<std::string> names = labels->texts(0, axes[1].size);
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (!is_skipped(names[column], names_)) add_source(names[column], column);
    }
    count_rows(matrix);
    arrays_.push_back(std::move(matrix));
  }

  /// A column of the array that comes next.
  void add_source(const std::string& name, std::size_t column) {
    const int index = find_name(name, names_.wanted);
    if (index < 0) refuse(path_, ": ", unknown_column("parameter", name, names_.wanted));
    if (std::ranges::count(columns_.parameters, index) > 0)
      refuse(path_, ": ", quote(name), " is given twice");
    columns_.parameters.push_back(index);
    sources_.emplace_back(arrays_.size(), column);
  }

  H5Array as_column(H5Array array) {
    array.squeeze(1);
    if (array.axes.size() != 1) {
      refuse(path_, ": ", quote(array.name()),
             " must have one entry for each instance, but has the shape ", array.shape(),
             array.axes.empty() ? "; give a single value with --set" : "; flatten it");
    }
    count_rows(array);
    return array;
  }

  void count_rows(const H5Array& array) {
    const H5Array::Axis& axis = array.axes[0];
    const std::string name = quote(array.name());
    if (axis.size == 0) refuse(path_, ": ", name, " must have one entry for each instance");
    if (axis.size > max_instances)
      refuse(path_, ": more than the limit of ", max_instances, " instances");
    if (!axis.name.empty() && !dimension_.empty() && axis.name != dimension_) {
      refuse(path_, ": ", name, " lies along ", quote(axis.name), " and others along ",
             quote(dimension_), "; stack them into one dimension, or use --sweep");
    }
    if (rows_ != 0 && axis.size != rows_) {
      refuse(path_, ": ", name, " has ", axis.size, " entries, but others have ", rows_);
    }
    rows_ = axis.size;
    if (!axis.name.empty()) dimension_ = axis.name;
  }

  const std::string& path_;
  const ColumnNames& names_;
  H5Id file_;
  std::vector<H5Array> arrays_;
  std::vector<std::pair<std::size_t, std::size_t>> sources_;  // each value's array and column
  std::optional<H5Array> ids_;
  TableColumns columns_;
  hsize_t rows_ = 0;
  std::string dimension_;
};

}  // namespace

bool is_hdf5_file(const std::string& path) {
  // Looking at a pipe would use it up.
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  h5_file_access();
  return H5Fis_hdf5(path.c_str()) > 0;
}

TableColumns read_hdf5_parameters(const InputFile& input, const ColumnNames& names,
                                  const RowSink& sink) {
  return reading(input, [&] { return ParameterFile(input, names).read(sink); });
}

}  // namespace restage::detail
