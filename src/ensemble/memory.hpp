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

/// Starts to copy `count` values between any two memories, as bytes.
template <class ToSpace, class FromSpace, class Exec, class Value>
void start_transfer(const Exec& exec, Value* to, const Value* from, std::size_t count) {
  if (to == from || count == 0) return;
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

template <class Exec, class Value>
void upload(const Exec& exec, Value* device, const Value* host, std::size_t count) {
  start_transfer<typename Exec::memory_space, Kokkos::HostSpace>(exec, device, host, count);
  exec.fence("restage::upload");
}

template <class Exec, class Value>
void download(const Exec& exec, Value* host, const Value* device, std::size_t count) {
  start_transfer<Kokkos::HostSpace, typename Exec::memory_space>(exec, host, device, count);
  exec.fence("restage::download");
}

/// A buffer with a twin that the host can use, and that copies reach without the host's help.
template <class Value, class Exec>
class Mirrored {
  using Device = typename Exec::memory_space;
  using Pinned = std::conditional_t<on_host<Exec>, Device, Kokkos::SharedHostPinnedSpace>;

 public:
  Mirrored() = default;
  Mirrored(const Exec& exec, const char* label, std::size_t count)
      : device_(exec, label, count),
        host_(Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string(label)),
              on_host<Exec> ? 0 : count * sizeof(Value)) {}

  [[nodiscard]] Value* device() const { return device_.data(); }
  [[nodiscard]] Value* host() const {
    return on_host<Exec> ? device() : reinterpret_cast<Value*>(host_.data());
  }

  /// Neither of these waits.
  void send(const Exec& exec, std::size_t count) const {
    start_transfer<Device, Kokkos::HostSpace>(exec, device(), host(), count);
  }
  void fetch(const Exec& exec, std::size_t count) const {
    start_transfer<Kokkos::HostSpace, Device>(exec, host(), device(), count);
  }

 private:
  Buffer<Value, Exec> device_;
  Kokkos::View<char*, Pinned> host_;
};

}  // namespace restage::detail
