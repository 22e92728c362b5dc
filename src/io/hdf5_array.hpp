// A dataset as the program that wrote it means it: with the names and labels of its axes, netCDF's
// packed and missing values, and MATLAB's order of axes. Failures throw std::runtime_error.
#pragma once

#include <optional>
#include <restage/io/file.hpp>
#include <restage/io/hdf5.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {

/// Runs `body`, and turns a failure to read into bad input.
template <class Body>
auto reading(const InputFile& input, const Body& body) {
  try {
    return body();
  } catch (const std::runtime_error& error) {
    refuse("cannot read ", input.name, ": ", error.what());
  }
}

/// It refuses results of a later format.
H5Id h5_open(const InputFile& input);
bool h5_has(hid_t group, const std::string& name);
std::vector<std::string> h5_members(hid_t group);
/// Empty unless the object has this attribute as one string.
std::string h5_text_attribute(hid_t object, const char* name);

class H5Array {
 public:
  struct Axis {
    hsize_t size;
    std::size_t stored;  ///< its place in the file's order
    std::string name;    ///< may be empty
    std::string labels;  ///< the path of a dataset of them, if it has any
  };

  /// `field` picks one of a dataset of records.
  H5Array(hid_t group, std::string name, std::string field = "");

  [[nodiscard]] const std::string& name() const { return field_.empty() ? name_ : field_; }
  /// Of a dataset of records; otherwise none.
  [[nodiscard]] std::vector<std::string> fields() const;
  [[nodiscard]] bool holds_text() const;
  /// Whether it is another dataset's axis, and whether netCDF made it only to name one.
  [[nodiscard]] bool is_scale() const;
  [[nodiscard]] bool is_bare_dimension() const;
  [[nodiscard]] bool is_from_matlab() const;
  [[nodiscard]] std::optional<H5Array> labels(const Axis& axis) const;

  /// The reads follow these, which a caller may reorder. One that is dropped is read at index 0.
  std::vector<Axis> axes;
  /// Drops axes of size 1, from the last, until it has no more than `rank`.
  void squeeze(std::size_t rank);
  [[nodiscard]] std::string shape() const;

  /// A block that has these counts from these starts along the first axes, and all of the others.
  /// Missing values are NaN.
  [[nodiscard]] std::vector<double> numbers(std::vector<hsize_t> start = {},
                                            std::vector<hsize_t> count = {}) const;
  /// Of strings or numbers along the only axis.
  [[nodiscard]] std::vector<std::string> texts(hsize_t first, hsize_t count) const;

 private:
  void name_axes();
  void read_packing();
  /// Returns the strides of the axes in `buffer`.
  std::vector<hsize_t> read(hid_t type, const std::vector<hsize_t>& start,
                            const std::vector<hsize_t>& count, void* buffer) const;

  std::string name_, field_;
  H5Id dataset_, type_;
  double scale_ = 1, offset_ = 0, wrap_ = 0;
  std::vector<double> missing_;
};

}  // namespace restage::detail
