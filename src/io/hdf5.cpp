#include <restage/io/hdf5.hpp>
#include <stdexcept>

namespace restage::detail {

hid_t h5_check(hid_t result) {
  if (result >= 0) return result;
  std::string cause;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  // The system's own words stand among addresses and sizes that help nobody.
  const std::string marker = "error message = '";
  if (const std::size_t start = cause.find(marker); start != std::string::npos) {
    cause = cause.substr(start + marker.size());
    cause = cause.substr(0, cause.find('\''));
  }
  throw std::runtime_error(cause.empty() ? "HDF5 failed" : cause);
}

H5Id h5_file_access() {
  // HDF5's exit handler crashes on a file that a full disk kept it from closing.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  H5Id access(H5Pcreate(H5P_FILE_ACCESS));
  h5_check(H5Pset_file_locking(access, false, true));
  return access;
}

H5Id h5_text_type() {
  H5Id type(H5Tcopy(H5T_C_S1));
  h5_check(H5Tset_size(type, H5T_VARIABLE));
  h5_check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

std::vector<hsize_t> h5_extents(hid_t dataset) {
  const H5Id space(H5Dget_space(dataset));
  std::vector<hsize_t> extents(h5_check(H5Sget_simple_extent_ndims(space)));
  h5_check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return extents;
}

H5Rows::H5Rows(hid_t dataset, hsize_t first, hsize_t count) : file(H5Dget_space(dataset)) {
  std::vector<hsize_t> extents = h5_extents(dataset);
  std::vector<hsize_t> start(extents.size(), 0);
  start.at(0) = first;
  extents[0] = count;
  h5_check(
      H5Sselect_hyperslab(file, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr));
  memory = H5Id(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

}  // namespace restage::detail
