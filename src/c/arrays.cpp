#include <cstring>
#include <restage/c/arrays.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {

CallerArray::CallerArray(const char* name, const restage_array* array, int type,
                         std::vector<Axis> axes)
    : name_(name), axes_(std::move(axes)) {
  if (array == nullptr) refuse(name, " is null");
  array_ = *array;
  if (array_.type != type)
    refuse(name, " must hold ", type == RESTAGE_FLOAT ? "floats" : "doubles");
  if (array_.rank != std::ssize(axes_))
    refuse(name, " has ", array_.rank, " indices, but must have ", axes_.size());
  for (std::size_t r = 0; r < axes_.size(); ++r) {
    if (array_.shape[r] == axes_[r].size) continue;
    refuse(name, " has an extent of ", array_.shape[r], " where it must have the number of ",
           axes_[r].meaning, ", ", axes_[r].size);
  }
  if (array_.data == nullptr && dense_bytes() > 0) refuse(name, " has no memory");
  if (reinterpret_cast<std::uintptr_t>(array_.data) % element_bytes() != 0)
    refuse(name, " is not aligned for its type");
}

void CallerArray::require_writable() const {
  for (std::size_t r = 0; r < axes_.size() && dense_bytes() > 0; ++r) {
    if (array_.strides[r] == 0 && axes_[r].size > 1)
      refuse(name_, " is written to, so its stride between ", axes_[r].meaning, " must not be 0");
  }
}

void CallerArray::require_reachable(bool has_device) const {
  if (on_device() && !has_device)
    refuse(name_, " is on a device, but this library was built with a Kokkos that has none");
}

std::size_t CallerArray::dense_bytes() const {
  std::size_t bytes = element_bytes();
  for (const Axis& axis : axes_) bytes *= axis.size;
  return bytes;
}

Borrowing CallerArray::in_place() const {
  Borrowing result = {array_.data};
  for (std::size_t r = 0; r < axes_.size(); ++r) result.*axes_[r].stride = array_.strides[r];
  return result;
}

Borrowing CallerArray::staged(Stepper& stepper, Stepper::Stage which, bool with_values) {
  Borrowing result = {copy_ = stepper.stage(which, dense_bytes())};
  std::ptrdiff_t stride = 1;
  for (auto axis = axes_.rbegin(); axis != axes_.rend(); ++axis) {
    result.*axis->stride = stride;
    stride *= axis->size;
  }
  if (!with_values) return result;
  std::string bytes;
  bytes.reserve(dense_bytes());
  for_each_element([&](const char* element) { bytes.append(element, element_bytes()); });
  stepper.upload(copy_, bytes.data(), bytes.size());
  return result;
}

void CallerArray::copy_back(Stepper& stepper) const {
  if (copy_ == nullptr) return;
  std::vector<char> bytes(dense_bytes());
  stepper.download(bytes.data(), copy_, bytes.size());
  const char* next = bytes.data();
  for_each_element([&](char* element) {
    std::memcpy(element, next, element_bytes());
    next += element_bytes();
  });
}

}  // namespace restage::detail
