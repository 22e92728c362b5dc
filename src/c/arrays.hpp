// Checks a caller's array, and brings it to where the kernels can reach it.
#pragma once

#include <restage/c/restage.h>
#include <array>
#include <restage/c/stepper.hpp>

namespace restage::detail {

struct Axis {
  const char* meaning;
  std::int64_t size;
  std::ptrdiff_t Borrowing::* stride;
};

class CallerArray {
 public:
  CallerArray() = default;
  /// Throws std::invalid_argument unless it has this type and these axes.
  CallerArray(const char* name, const restage_array* array, int type, std::vector<Axis> axes);

  /// Throws std::invalid_argument if two of its elements share their memory by a stride of 0.
  void require_writable() const;
  /// Throws std::invalid_argument if it is on a device that the library does not have.
  void require_reachable(bool has_device) const;

  [[nodiscard]] Borrowing in_place() const;
  /// A dense copy of one that is on the host, or only the room for it.
  Borrowing staged(Stepper& stepper, Stepper::Stage which, bool with_values = true);
  /// Undoes `staged`, if that was called.
  void copy_back(Stepper& stepper) const;

  [[nodiscard]] bool on_device() const { return array_.on_device != 0; }
  /// Of one on the host.
  template <class Visit>
  void for_each_element(const Visit& visit) const {
    std::array<std::int64_t, 4> shape = {1, 1, 1, 1};
    std::array<std::int64_t, 4> bytes = {};
    for (std::size_t r = 0; r < axes_.size(); ++r) {
      shape.at(r) = axes_[r].size;
      bytes.at(r) = array_.strides[r] * element_bytes();
    }
    char* const data = static_cast<char*>(array_.data);
    for (std::int64_t i = 0; i < shape[0]; ++i) {
      for (std::int64_t j = 0; j < shape[1]; ++j) {
        for (std::int64_t k = 0; k < shape[2]; ++k) {
          for (std::int64_t l = 0; l < shape[3]; ++l)
            visit(data + i * bytes[0] + j * bytes[1] + k * bytes[2] + l * bytes[3]);
        }
      }
    }
  }

 private:
  [[nodiscard]] std::int64_t element_bytes() const { return array_.type == RESTAGE_FLOAT ? 4 : 8; }
  [[nodiscard]] std::size_t dense_bytes() const;

  const char* name_ = "";
  restage_array array_ = {};
  std::vector<Axis> axes_;
  void* copy_ = nullptr;
};

}  // namespace restage::detail
