#include <hdf5_hl.h>
#include <map>
#include <numeric>
#include <restage/ensemble/summary.hpp>
#include <restage/io/hdf5.hpp>
#include <restage/io/hdf5_skeleton.hpp>
#include <span>

namespace restage::detail {
namespace {

using Names = std::vector<std::string>;

void set_attribute(hid_t object, const char* name, hid_t type, const void* values,
                   hsize_t count = 0) {
  const H5Id space(count == 0 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &count, nullptr));
  const H5Id attribute(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  h5_check(H5Awrite(attribute, type, values));
}

void set_text(hid_t object, const char* name, const std::string& text) {
  const char* const pointer = text.c_str();
  set_attribute(object, name, h5_text_type(), static_cast<const void*>(&pointer));
}

class Builder {
 public:
  explicit Builder(const Skeleton& skeleton) : skeleton_(skeleton), layout_(skeleton.layout) {}

  std::vector<DatasetPlace> write(const std::string& path) {
    const H5Id access = h5_file_access();
    const H5Id creation(H5Pcreate(H5P_FILE_CREATE));
    h5_check(H5Pset_obj_track_times(creation, false));
    file_ = H5Id(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
    set_text(file_, "format", skeleton_.summary ? "restage summary" : "restage results");
    set_attribute(file_, "format_version", H5T_NATIVE_INT, &results_format);
    set_text(file_, "restage_version", RESTAGE_VERSION);
    set_text(file_, "settings", skeleton_.settings);
    create_dimensions();
    create_datasets();
    if (layout_.has_ids) put_ids();
    std::vector<DatasetPlace> places;
    for (const auto& [name, dataset] : datasets_) {
      places.push_back({{}, H5Dget_offset(dataset)});
      name.copy(places.back().name.data(), places.back().name.size() - 1);
    }
    datasets_.clear();
    h5_check(H5Fclose(file_.release()));
    return places;
  }

 private:
  void put_ids() {
    constexpr std::int64_t block = 4096;
    for (std::int64_t first = 0; first < layout_.instances; first += block) {
      Names ids;
      for (std::int64_t i = first; i < std::min(first + block, layout_.instances); ++i) {
        ids.push_back(skeleton_.id(i));
      }
      put_texts("id", first, ids);
    }
  }

  hid_t create(const std::string& name, hid_t type, const std::vector<hsize_t>& extents) {
    const H5Id creation(H5Pcreate(H5P_DATASET_CREATE));
    h5_check(H5Pset_obj_track_times(creation, false));
    h5_check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
    const H5Id space(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
    return datasets_[name] = H5Id(
               H5Dcreate2(file_, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  void create_dimension(const char* name, hid_t type, hsize_t size) {
    h5_check(H5DSset_scale(create(name, type, {size}), name));
  }

  hid_t create_over(const std::string& name, hid_t type, const Names& dimensions) {
    std::vector<hsize_t> extents;
    for (const auto& dimension : dimensions)
      extents.push_back(h5_extents(datasets_.at(dimension))[0]);
    const hid_t dataset = create(name, type, extents);
    for (unsigned i = 0; i < dimensions.size(); ++i) {
      h5_check(H5DSattach_scale(dataset, datasets_.at(dimensions[i]), i));
    }
    return dataset;
  }

  void create_dimensions() {
    create_dimension("instance", H5T_STD_I64LE, layout_.instances);
    for (const auto& [name, values] : {std::pair{"t", &layout_.times}, {"x", &layout_.grid}}) {
      if (values->empty()) continue;
      create_dimension(name, H5T_IEEE_F64LE, values->size());
      put(name, 0, values->size(), H5T_NATIVE_DOUBLE, values->data());
    }
    create_dimension("variable", h5_text_type(), layout_.variables.size());
    put_texts("variable", 0, layout_.variables);
    if (layout_.recorded() > 0) {
      create_dimension("parameter", h5_text_type(), layout_.recorded());
      put_texts("parameter", 0, std::span(layout_.inputs).first(layout_.recorded()));
    }
  }

  void create_datasets() {
    Names place = layout_.grid.empty() ? Names{"t", "variable"} : Names{"t", "x", "variable"};
    if (skeleton_.summary) {
      create_over("count", H5T_STD_I64LE, place);
      for (const char* name : {"mean", "std", "min", "max"})
        create_over(name, H5T_IEEE_F64LE, place);
    } else {
      place.insert(place.begin(), "instance");
      create_over("states", layout_.single ? H5T_IEEE_F32LE : H5T_IEEE_F64LE, place);
    }
    if (layout_.recorded() > 0)
      create_over("parameters", H5T_IEEE_F64LE, {"instance", "parameter"});
    const Names each = {"instance"};
    create_over("t_reached", H5T_IEEE_F64LE, each);
    const auto create_whole = [&](const char* name, auto /*member*/) {
      create_over(name, H5T_STD_I64LE, each);
    };
    for_each_counter(create_whole);
    for_each_optional_member(layout_, create_whole);
    if (layout_.has_ids) create_over("id", h5_text_type(), each);

    const hid_t status = create_over("status", H5T_STD_I8LE, each);
    std::vector<std::int8_t> values(status_count);
    std::iota(values.begin(), values.end(), 0);
    std::string meanings;
    for (const auto value : values) {
      meanings.append(value == 0 ? "" : " ").append(status_name(static_cast<Status>(value)));
    }
    set_attribute(status, "flag_values", H5T_NATIVE_INT8, values.data(), values.size());
    set_text(status, "flag_meanings", meanings);
  }

  void put(const std::string& name, hsize_t first, hsize_t count, hid_t type, const void* values) {
    const hid_t dataset = datasets_.at(name);
    const H5Rows rows(dataset, first, count);
    h5_check(H5Dwrite(dataset, type, rows.memory, rows.file, H5P_DEFAULT, values));
  }

  void put_texts(const std::string& name, hsize_t first, std::span<const std::string> texts) {
    std::vector<const char*> pointers;
    for (const auto& text : texts) pointers.push_back(text.c_str());
    put(name, first, texts.size(), h5_text_type(), static_cast<const void*>(pointers.data()));
  }

  const Skeleton& skeleton_;
  const Layout& layout_;
  H5Id file_;
  std::map<std::string, H5Id> datasets_;
};

}  // namespace

std::vector<DatasetPlace> write_skeleton(const std::string& path, const Skeleton& skeleton) {
  return Builder(skeleton).write(path);
}

}  // namespace restage::detail
