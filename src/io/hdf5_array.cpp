#include <hdf5_hl.h>
#include <algorithm>
#include <cmath>
#include <restage/io/hdf5_array.hpp>
#include <restage/io/hdf5_skeleton.hpp>
#include <restage/io/limits.hpp>

namespace restage::detail {
namespace {

template <class... Pieces>
[[noreturn]] void fail(const Pieces&... pieces) {
  throw std::runtime_error(join(pieces...));
}

/// `read(buffer)` fills `count` strings of this type.
template <class Read>
std::vector<std::string> strings(hid_t type, std::size_t count, const Read& read) {
  std::vector<std::string> texts;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count, nullptr);
    read(static_cast<void*>(pointers.data()));
    for (char* pointer : pointers) {
      texts.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
    return texts;
  }
  const std::size_t size = H5Tget_size(type);
  if (size > max_line_bytes / 16) fail("a string is longer than ", max_line_bytes / 16, " bytes");
  std::string bytes(count * size, '\0');
  read(bytes.data());
  for (std::size_t i = 0; i < count; ++i) texts.emplace_back(bytes.substr(i * size, size).c_str());
  return texts;
}

std::vector<double> number_attribute(hid_t object, const char* name) {
  if (H5Aexists(object, name) <= 0) return {};
  const H5Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  const hssize_t count = H5Sget_simple_extent_npoints(H5Id(H5Aget_space(attribute)));
  std::vector<double> values(std::clamp<hssize_t>(count, 0, max_columns));
  if (count < 1 || count > std::ssize(values) ||
      H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) < 0) {
    fail("the attribute ", name, " is not a number");
  }
  return values;
}

/// With a cache for all the chunks that a few rows touch. HDF5's own would unpack a large chunk
/// again at every read.
H5Id open_dataset(hid_t group, const std::string& name) {
  double bytes = 1 << 20;
  {
    const H5Id object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
    if (H5Iget_type(object) != H5I_DATASET) fail(quote(name), " is not a dataset");
    const H5Id creation(H5Dget_create_plist(object));
    if (H5Pget_layout(creation) == H5D_CHUNKED) {
      const std::vector<hsize_t> extents = h5_extents(object);
      std::vector<hsize_t> chunk(extents.size(), 1);
      h5_check(H5Pget_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
      double all = 2.0 * std::max<std::size_t>(H5Tget_size(H5Id(H5Dget_type(object))), 16);
      double along_longest = 1;
      for (std::size_t k = 0; k < chunk.size(); ++k) {
        const double chunks = std::ceil(static_cast<double>(extents[k]) / chunk[k]);
        all *= chunks * chunk[k];
        if (extents[k] == std::ranges::max(extents)) along_longest = std::max(chunks, 1.0);
      }
      bytes = std::clamp(all / along_longest, bytes, 0x1p33);
    }
  }
  const H5Id access(H5Pcreate(H5P_DATASET_ACCESS));
  h5_check(H5Pset_chunk_cache(access, 10007, static_cast<std::size_t>(bytes), 1.0));
  return H5Id(H5Dopen2(group, name.c_str(), access));
}

bool names_bare_dimension(hid_t scale) {
  return h5_text_attribute(scale, "NAME").starts_with("This is a netCDF dimension but not");
}

}  // namespace

H5Id h5_open(const InputFile& input) {
  const H5Id access = h5_file_access();
  H5Id file(H5Fopen(input.path.c_str(), H5F_ACC_RDONLY, access));
  if (H5Aexists(file, "restage_version") > 0) {
    const std::vector<double> version = number_attribute(file, "format_version");
    if (version != std::vector<double>{results_format}) {
      refuse(input.name, " has format version ", version.empty() ? 0 : version[0],
             ", which needs a later Restage");
    }
  }
  return file;
}

bool h5_has(hid_t group, const std::string& name) {
  return h5_check(H5Lexists(group, name.c_str(), H5P_DEFAULT)) > 0;
}

std::vector<std::string> h5_members(hid_t group) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  h5_check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  // MATLAB's own bookkeeping.
  std::erase_if(names, [](const auto& name) { return name == "#refs#" || name == "#subsystem#"; });
  return names;
}

std::string h5_text_attribute(hid_t object, const char* name) {
  if (H5Aexists(object, name) <= 0) return "";
  const H5Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  const H5Id type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING ||
      H5Sget_simple_extent_npoints(H5Id(H5Aget_space(attribute))) != 1) {
    return "";
  }
  return strings(type, 1, [&](void* buffer) { h5_check(H5Aread(attribute, type, buffer)); })[0];
}

H5Array::H5Array(hid_t group, std::string name, std::string field)
    : name_(std::move(name)),
      field_(std::move(field)),
      dataset_(open_dataset(group, name_)),
      type_(H5Dget_type(dataset_)) {
  if (!field_.empty()) {
    type_ = H5Id(H5Tget_member_type(type_, h5_check(H5Tget_member_index(type_, field_.c_str()))));
  }
  for (const hsize_t size : h5_extents(dataset_)) axes.push_back({size, axes.size(), "", ""});
  name_axes();
  if (!holds_text()) read_packing();
  const std::string kind = h5_text_attribute(dataset_, "MATLAB_class");
  if (kind.empty()) return;
  const bool numeric = kind == "double" || kind == "single" || kind == "logical" ||
                       kind.starts_with("int") || kind.starts_with("uint");
  if (!numeric || H5Aexists(dataset_, "MATLAB_empty") > 0) {
    fail(quote(name_), " is ", numeric ? "empty" : "of MATLAB's class " + quote(kind),
         "; save a numeric array for each column, or use writetable");
  }
  std::ranges::reverse(axes);
}

void H5Array::name_axes() {
  const auto note = [](hid_t, unsigned, hid_t scale, void* data) -> herr_t {
    Axis& axis = *static_cast<Axis*>(data);
    std::array<char, 1024> path{};
    H5Iget_name(scale, path.data(), path.size());
    axis.labels = path.data();
    axis.name = axis.labels.substr(axis.labels.rfind('/') + 1);
    return 1;
  };
  for (Axis& axis : axes) {
    const auto index = static_cast<unsigned>(axis.stored);
    if (is_scale()) {
      if (axes.size() == 1) axis.name = name_.substr(name_.rfind('/') + 1);
    } else if (H5Aexists(dataset_, "DIMENSION_LIST") > 0 &&
               H5DSget_num_scales(dataset_, index) > 0) {
      h5_check(H5DSiterate_scales(dataset_, index, nullptr, note, &axis));
    } else if (H5Aexists(dataset_, "DIMENSION_LABELS") > 0) {
      std::array<char, 256> label{};
      h5_check(H5DSget_label(dataset_, index, label.data(), label.size()));
      axis.name = label.data();
    }
  }
}

void H5Array::read_packing() {
  for (const auto& [name, value] : {std::pair("scale_factor", &scale_), {"add_offset", &offset_}}) {
    const std::vector<double> given = number_attribute(dataset_, name);
    if (given.size() > 1) fail(quote(name_), " has more than one ", name);
    if (!given.empty()) *value = given[0];
  }
  // This is what netCDF leaves where nothing was written.
  missing_ = {9.9692099683868690e+36};
  const bool single = H5Tget_class(type_) == H5T_FLOAT && H5Tget_size(type_) == sizeof(float);
  for (const char* name : {"_FillValue", "missing_value"}) {
    for (const double value : number_attribute(dataset_, name)) {
      missing_.push_back(single ? static_cast<float>(value) : value);
    }
  }
  if (H5Tget_class(type_) == H5T_INTEGER && h5_text_attribute(dataset_, "_Unsigned") == "true") {
    wrap_ = std::ldexp(1.0, static_cast<int>(H5Tget_precision(type_)));
  }
}

std::vector<std::string> H5Array::fields() const {
  std::vector<std::string> names;
  for (int k = 0; H5Tget_class(type_) == H5T_COMPOUND && k < H5Tget_nmembers(type_); ++k) {
    char* const name = H5Tget_member_name(type_, k);
    names.emplace_back(name == nullptr ? "" : name);
    H5free_memory(name);
  }
  return names;
}

bool H5Array::holds_text() const { return H5Tget_class(type_) == H5T_STRING; }
bool H5Array::is_scale() const { return h5_text_attribute(dataset_, "CLASS") == "DIMENSION_SCALE"; }
bool H5Array::is_bare_dimension() const { return is_scale() && names_bare_dimension(dataset_); }
bool H5Array::is_from_matlab() const { return H5Aexists(dataset_, "MATLAB_class") > 0; }

std::optional<H5Array> H5Array::labels(const Axis& axis) const {
  if (axis.labels.empty()) return {};
  H5Array scale(dataset_, axis.labels);
  if (scale.is_bare_dimension()) return {};
  if (scale.axes.size() != 1 || scale.axes[0].size != axis.size) {
    fail(quote(name_), " has ", axis.size, " entries along ", quote(axis.name),
         ", whose labels have the shape ", scale.shape());
  }
  return scale;
}

void H5Array::squeeze(std::size_t rank) {
  for (std::size_t k = axes.size(); k-- > 0 && axes.size() > rank;) {
    if (axes[k].size == 1) axes.erase(axes.begin() + static_cast<std::ptrdiff_t>(k));
  }
}

std::string H5Array::shape() const {
  std::vector<std::string> sizes;
  for (const Axis& axis : axes) sizes.push_back(join(axis.size));
  return "(" + listing(sizes) + ")";
}

std::vector<hsize_t> H5Array::read(hid_t type, const std::vector<hsize_t>& start,
                                   const std::vector<hsize_t>& count, void* buffer) const {
  const std::size_t rank = h5_extents(dataset_).size();
  std::vector<hsize_t> from(rank, 0);
  std::vector<hsize_t> sizes(rank, 1);
  for (std::size_t k = 0; k < axes.size(); ++k) {
    from[axes[k].stored] = start[k];
    sizes[axes[k].stored] = count[k];
  }
  const H5Id selection(H5Dget_space(dataset_));
  if (rank > 0) {
    h5_check(H5Sselect_hyperslab(selection, H5S_SELECT_SET, from.data(), nullptr, sizes.data(),
                                 nullptr));
  }
  const H5Id memory(H5Screate_simple(static_cast<int>(rank), sizes.data(), nullptr));
  H5Id record;
  if (!field_.empty()) {
    record = H5Id(H5Tcreate(H5T_COMPOUND, H5Tget_size(type)));
    h5_check(H5Tinsert(record, field_.c_str(), 0, type));
  }
  h5_check(H5Dread(dataset_, field_.empty() ? type : hid_t(record), memory, selection, H5P_DEFAULT,
                   buffer));
  std::vector<hsize_t> strides(axes.size(), 1);
  for (std::size_t k = 0; k < axes.size(); ++k) {
    for (std::size_t later = axes[k].stored + 1; later < rank; ++later) strides[k] *= sizes[later];
  }
  return strides;
}

std::vector<double> H5Array::numbers(std::vector<hsize_t> start, std::vector<hsize_t> count) const {
  const H5T_class_t kind = H5Tget_class(type_);
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM) {
    fail(quote(name()), " does not hold real numbers");
  }
  start.resize(axes.size(), 0);
  while (count.size() < axes.size()) count.push_back(axes[count.size()].size);
  std::size_t size = 1;
  for (const hsize_t each : count) size *= each;
  std::vector<double> stored(size);
  const std::vector<hsize_t> strides = read(H5T_NATIVE_DOUBLE, start, count, stored.data());

  std::vector<double> values(size);
  std::vector<hsize_t> index(axes.size(), 0);
  std::size_t place = 0;
  for (double& value : values) {
    value = stored[place];
    if (std::ranges::count(missing_, value) > 0) value = NAN;
    if (value < 0) value += wrap_;
    if (scale_ != 1 || offset_ != 0) value = value * scale_ + offset_;
    for (std::size_t k = axes.size(); k-- > 0;) {
      place += strides[k];
      if (++index[k] < count[k]) break;
      place -= std::exchange(index[k], 0) * strides[k];
    }
  }
  return values;
}

std::vector<std::string> H5Array::texts(hsize_t first, hsize_t count) const {
  if (axes.size() != 1) fail(quote(name()), " must have one dimension");
  if (holds_text()) {
    return strings(type_, count, [&](void* buffer) { read(type_, {first}, {count}, buffer); });
  }
  std::vector<std::string> result;
  if (H5Tget_class(type_) == H5T_INTEGER) {
    std::vector<std::int64_t> whole(count);
    read(H5T_NATIVE_INT64, {first}, {count}, whole.data());
    for (const std::int64_t number : whole) result.push_back(join(number));
  } else {
    for (const double number : numbers({first}, {count})) {
      const bool whole = number == std::floor(number) && std::abs(number) < 1e18;
      result.push_back(whole ? join(static_cast<std::int64_t>(number)) : join(number));
    }
  }
  return result;
}

}  // namespace restage::detail
