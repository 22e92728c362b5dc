// A plan in the memory of an execution space.
#pragma once

#include <memory>
#include <restage/ensemble/views.hpp>

namespace restage::detail {

template <class Value, class Exec>
Kokkos::View<Value*, typename Exec::memory_space> allocate(const Exec& exec, const char* label,
                                                           std::size_t count) {
  return Kokkos::View<Value*, typename Exec::memory_space>(
      Kokkos::view_alloc(exec, Kokkos::WithoutInitializing, std::string(label)), count);
}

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

template <class T>
struct HostPlan {
  std::unique_ptr<Plan<T>> plan = std::make_unique<Plan<T>>();
  std::vector<Stop> stops;

  HostPlan(const Options& options, const Outline& model) {
    make_plan(*plan, options, model);
    stops = make_stops(options);
  }
};

template <class T, class Exec>
struct DevicePlan : Demands {
  Kokkos::View<Plan<T>*, typename Exec::memory_space> plan;
  Kokkos::View<Stop*, typename Exec::memory_space> stops;
  bool adaptive = false;

  DevicePlan(const Exec& exec, const HostPlan<T>& host)
      : Demands(*host.plan), adaptive(host.plan->adaptive) {
    plan = allocate<Plan<T>>(exec, "restage::plan", 1);
    stops = allocate<Stop>(exec, "restage::stops", host.stops.size());
    upload(exec, plan.data(), host.plan.get(), 1);
    upload(exec, stops.data(), host.stops.data(), host.stops.size());
  }
};

}  // namespace restage::detail
