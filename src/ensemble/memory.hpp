// Allocations and copies on the caller's execution space instance.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>

namespace restage::detail {

template <class Exec>
inline constexpr bool on_host = Kokkos::SpaceAccessibility<Exec, Kokkos::HostSpace>::accessible;

template <class Value, class Exec>
Kokkos::View<Value*, typename Exec::memory_space> allocate_view(const Exec& exec, const char* label,
                                                                std::size_t count) {
  return Kokkos::View<Value*, typename Exec::memory_space>(
      Kokkos::view_alloc(exec, Kokkos::WithoutInitializing, std::string(label)), count);
}

/// Values in a View of bytes, because each other type of View costs every model time to compile.
template <class Value, class Exec>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const Exec& exec, const char* label, std::size_t count)
      : bytes_(allocate_view<char>(exec, label, count * sizeof(Value))) {}

  [[nodiscard]] KOKKOS_FUNCTION Value* data() const {
    return reinterpret_cast<Value*>(bytes_.data());
  }
  [[nodiscard]] std::size_t size() const { return bytes_.size() / sizeof(Value); }
  void zero(const Exec& exec) const { Kokkos::deep_copy(exec, bytes_, '\0'); }

 private:
  Kokkos::View<char*, typename Exec::memory_space> bytes_;
};

/// Copies `count` values between any two memories, as bytes, and waits for that.
template <class ToSpace, class FromSpace, class Exec, class Value>
void transfer(const Exec& exec, Value* to, const Value* from, std::size_t count) {
  if (to != from && count > 0) {
    if constexpr (on_host<Exec>) {
      exec.fence("restage::transfer");
      std::copy_n(from, count, to);
    } else {
      using Unmanaged = Kokkos::MemoryTraits<Kokkos::Unmanaged>;
      const std::size_t bytes = count * sizeof(Value);
      Kokkos::deep_copy(exec,
                        Kokkos::View<char*, ToSpace, Unmanaged>(reinterpret_cast<char*>(to), bytes),
                        Kokkos::View<const char*, FromSpace, Unmanaged>(
                            reinterpret_cast<const char*>(from), bytes));
    }
  }
  exec.fence("restage::transfer");
}

template <class Exec, class Value>
void upload(const Exec& exec, Value* device, const Value* host, std::size_t count) {
  transfer<typename Exec::memory_space, Kokkos::HostSpace>(exec, device, host, count);
}

template <class Exec, class Value>
void download(const Exec& exec, Value* host, const Value* device, std::size_t count) {
  transfer<Kokkos::HostSpace, typename Exec::memory_space>(exec, host, device, count);
}

}  // namespace restage::detail
