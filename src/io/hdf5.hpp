// Ownership and error handling for HDF5's C interface.
#pragma once

#include <hdf5.h>
#include <string>
#include <utility>
#include <vector>

namespace restage::detail {

/// Throws std::runtime_error with HDF5's innermost message if `result` is negative.
hid_t h5_check(hid_t result);

/// Owns an identifier of any kind.
class H5Id {
 public:
  H5Id() = default;
  explicit H5Id(hid_t id) : id_(h5_check(id)) {}
  H5Id(H5Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  H5Id& operator=(H5Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~H5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// Access properties without locks, which some file systems lack. It also silences HDF5's own
/// reports.
H5Id h5_file_access();

/// UTF-8 of any length.
H5Id h5_text_type();

std::vector<hsize_t> h5_extents(hid_t dataset);

/// Some rows of a dataset, as a selection in the file and in memory.
struct H5Rows {
  H5Id file, memory;
  H5Rows(hid_t dataset, hsize_t first, hsize_t count);
};

}  // namespace restage::detail
