#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <restage/io/hdf5.hpp>
#include <restage/io/hdf5_input.hpp>
#include <restage/io/hdf5_output.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/table_header.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

template <class Body>
auto reading(const std::string& path, const Body& body) {
  try {
    return body();
  } catch (const std::runtime_error& error) {
    refuse("cannot read ", path, ": ", error.what());
  }
}

bool has(hid_t group, const char* name) {
  return h5_check(H5Lexists(group, name, H5P_DEFAULT)) > 0;
}

H5Id open_file(const std::string& path) {
  const H5Id access = h5_file_access();
  H5Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
  if (H5Aexists(file, "restage_version") > 0) {
    const H5Id attribute(H5Aopen(file, "format_version", H5P_DEFAULT));
    int version = 0;
    if (H5Sget_simple_extent_npoints(H5Id(H5Aget_space(attribute))) == 1) {
      h5_check(H5Aread(attribute, H5T_NATIVE_INT, &version));
    }
    if (version != results_format) {
      refuse(path, " has format version ", version, ", which needs a later Restage");
    }
  }
  return file;
}

H5Id open_dataset(hid_t group, const std::string& name) {
  H5Id object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) != H5I_DATASET)
    throw std::runtime_error(quote(name) + " is not a dataset");
  return object;
}

std::vector<double> read_numbers(hid_t dataset, hsize_t first, hsize_t count) {
  const H5Rows rows(dataset, first, count);
  std::vector<double> values(H5Sget_simple_extent_npoints(rows.memory));
  h5_check(H5Dread(dataset, H5T_NATIVE_DOUBLE, rows.memory, rows.file, H5P_DEFAULT, values.data()));
  return values;
}

/// Of strings of either kind, or of integers.
std::vector<std::string> read_texts(hid_t dataset, hsize_t first, hsize_t count) {
  if (h5_extents(dataset).size() != 1)
    throw std::runtime_error("names and ids must have one dimension");
  const H5Rows rows(dataset, first, count);
  const H5Id type(H5Dget_type(dataset));
  const auto read = [&](hid_t as, void* buffer) {
    h5_check(H5Dread(dataset, as, rows.memory, rows.file, H5P_DEFAULT, buffer));
  };
  std::vector<std::string> texts;
  if (H5Tget_class(type) == H5T_INTEGER) {
    std::vector<std::int64_t> numbers(count);
    read(H5T_NATIVE_INT64, numbers.data());
    for (const std::int64_t number : numbers) texts.push_back(std::to_string(number));
  } else if (H5Tget_class(type) != H5T_STRING || H5Tget_size(type) > max_line_bytes / 16) {
    throw std::runtime_error("names and ids must be short strings or integers");
  } else if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count, nullptr);
    read(type, static_cast<void*>(pointers.data()));
    for (char* pointer : pointers) {
      texts.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
  } else {
    const std::size_t size = H5Tget_size(type);
    std::string bytes(count * size, '\0');
    read(type, bytes.data());
    for (hsize_t i = 0; i < count; ++i) texts.emplace_back(bytes.substr(i * size, size).c_str());
  }
  return texts;
}

std::vector<std::string> member_names(hid_t group) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  h5_check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

class ParameterFile {
 public:
  ParameterFile(const std::string& path, const std::vector<std::string>& names)
      : path_(path), names_(names), file_(open_file(path)) {
    const H5Id place(H5Oopen(file_, has(file_, "parameters") ? "parameters" : "/", H5P_DEFAULT));
    const bool matrix = H5Iget_type(place) == H5I_DATASET;
    if (matrix) {
      if (!has(file_, "parameter"))
        refuse(path, ": 'parameters' needs its names in a dataset 'parameter'");
      const std::vector<hsize_t> extents = h5_extents(place);
      if (extents.size() != 2 || extents[1] > max_columns)
        refuse(path, ": 'parameters' must be (instance, parameter)");
      for (const auto& name : read_texts(open_dataset(file_, "parameter"), 0, extents[1]))
        add_column(name);
      blocks_.push_back(open_rows(file_, "parameters", 2));
    } else {
      for (const auto& name : member_names(place)) {
        if (name == "id" || name == "initial") continue;
        add_column(name);
        blocks_.push_back(open_rows(place, name, 1));
      }
    }
    const hid_t home = matrix || !has(place, "id") ? hid_t(file_) : hid_t(place);
    columns_.has_ids = has(home, "id");
    if (columns_.has_ids) ids_ = open_rows(home, "id", 1);
    if (rows_ == 0) refuse(path, " holds no parameters; the choices are ", listing(names));
  }

  TableColumns read(const RowSink& sink) {
    constexpr hsize_t batch = 4096;
    std::vector<double> row;
    for (hsize_t first = 0; first < rows_; first += batch) {
      const hsize_t count = std::min(batch, rows_ - first);
      std::vector<std::vector<double>> values;
      for (const H5Id& block : blocks_) values.push_back(read_numbers(block, first, count));
      const auto ids =
          columns_.has_ids ? read_texts(ids_, first, count) : std::vector<std::string>(count);
      for (hsize_t i = 0; i < count; ++i) {
        row.clear();
        for (const auto& block : values) {
          const std::size_t width = block.size() / count;
          row.insert(row.end(), block.data() + i * width, block.data() + (i + 1) * width);
        }
        for (std::size_t p = 0; p < row.size(); ++p) {
          if (std::isfinite(row[p])) continue;
          refuse(path_, ": ", names_[columns_.parameters[p]], "[", first + i,
                 "] is not a finite number");
        }
        sink(row, ids[i]);
      }
    }
    return columns_;
  }

 private:
  void add_column(const std::string& name) {
    const int index = find_name(name, names_);
    if (index < 0) refuse(path_, ": ", unknown_name("parameter", name, names_));
    if (std::ranges::count(columns_.parameters, index) > 0)
      refuse(path_, ": ", quote(name), " is given twice");
    columns_.parameters.push_back(index);
  }

  H5Id open_rows(hid_t group, const std::string& name, std::size_t rank) {
    H5Id dataset = open_dataset(group, name);
    const std::vector<hsize_t> extents = h5_extents(dataset);
    if (extents.size() != rank || extents[0] == 0)
      refuse(path_, ": ", quote(name), " must have one entry for each instance");
    if (extents[0] > max_instances)
      refuse(path_, ": more than the limit of ", max_instances, " instances");
    if (rows_ != 0 && extents[0] != rows_) {
      refuse(path_, ": ", quote(name), " has ", extents[0], " entries, but others have ", rows_);
    }
    rows_ = extents[0];
    return dataset;
  }

  const std::string& path_;
  const std::vector<std::string>& names_;
  H5Id file_, ids_;
  std::vector<H5Id> blocks_;
  TableColumns columns_;
  hsize_t rows_ = 0;
};

}  // namespace

bool is_hdf5_file(const std::string& path) {
  // Looking at a pipe would use it up.
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  h5_file_access();
  return H5Fis_hdf5(path.c_str()) > 0;
}

TableColumns read_hdf5_parameters(const std::string& path, const std::vector<std::string>& names,
                                  const RowSink& sink) {
  return reading(path, [&] { return ParameterFile(path, names).read(sink); });
}

struct InitialStates::Source {
  std::string path;
  H5Id file, dataset;
  std::vector<hsize_t> state;  // the extents of one state
  std::vector<hsize_t> outer;  // those before them: none, instances, or instances and times
};

InitialStates::InitialStates(const std::string& path, const Layout& layout)
    : source_(std::make_unique<Source>()) {
  reading(path, [&] {
    Source& source = *source_;
    source.path = path;
    source.file = open_file(path);
    const bool results = !has(source.file, "initial");
    if (results && !has(source.file, "states"))
      refuse(path, " has no dataset 'initial' or 'states'");
    source.dataset = open_dataset(source.file, results ? "states" : "initial");
    source.state = {layout.variables.size()};
    if (!layout.grid.empty()) source.state.insert(source.state.begin(), layout.grid.size());
    const std::vector<hsize_t> extents = h5_extents(source.dataset);
    const auto outer = std::ssize(extents) - std::ssize(source.state);
    if ((results ? outer != 2 : outer != 0 && outer != 1) || std::ranges::count(extents, 0) > 0 ||
        !std::equal(source.state.begin(), source.state.end(), extents.begin() + outer)) {
      refuse(fmt::format("{}: the states have the shape ({}), but each must be ({})", path,
                         fmt::join(extents, ", "), fmt::join(source.state, ", ")));
    }
    source.outer.assign(extents.begin(), extents.begin() + outer);
  });
}

InitialStates::~InitialStates() = default;

std::int64_t InitialStates::count() const {
  return source_->outer.empty() ? 0 : static_cast<std::int64_t>(source_->outer[0]);
}

void InitialStates::fill(Chunk& chunk) const {
  const Source& source = *source_;
  std::vector<hsize_t> start(source.outer.size() + source.state.size(), 0);
  std::vector<hsize_t> extents(source.outer.size(), 1);
  extents.insert(extents.end(), source.state.begin(), source.state.end());
  if (!source.outer.empty()) {
    start[0] = chunk.first;
    extents[0] = chunk.count;
  }
  if (source.outer.size() == 2) start[1] = source.outer[1] - 1;
  reading(source.path, [&] {
    const H5Id selection(H5Dget_space(source.dataset));
    h5_check(H5Sselect_hyperslab(selection, H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                                 nullptr));
    const H5Id memory(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
    h5_check(H5Dread(source.dataset, H5T_NATIVE_DOUBLE, memory, selection, H5P_DEFAULT,
                     chunk.states.data()));
  });
  const std::size_t size = chunk.states.size() / chunk.count;
  for (std::size_t i = size; source.outer.empty() && i < chunk.states.size(); ++i) {
    chunk.states[i] = chunk.states[i - size];
  }
}

}  // namespace restage::detail
