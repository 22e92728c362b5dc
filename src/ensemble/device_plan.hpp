// A plan in the memory of an execution space.
#pragma once

#include <memory>
#include <restage/ensemble/patterns.hpp>
#include <restage/ensemble/views.hpp>

namespace restage::detail {

template <class T>
struct HostPlan {
  std::unique_ptr<Plan<T>> plan = std::make_unique<Plan<T>>();
  std::vector<Stop> stops;

  HostPlan(const Options& options, const Outline& model) {
    make_plan(*plan, options, model);
    stops = make_stops(options);
  }
};

/// Most of a plan is room that its method leaves 0, and that need not cross to a GPU.
template <class Value, class Exec>
void upload_sparse(const Exec& exec, const Buffer<Value, Exec>& device, const Value* host) {
  if constexpr (on_host<Exec>) {
    upload(exec, device.data(), host, 1);
  } else {
    device.zero(exec);
    const std::string_view bytes(reinterpret_cast<const char*>(host), sizeof(Value));
    const std::string gap(1024, '\0');
    for (std::size_t start = 0; start < bytes.size();) {
      const std::size_t end = std::min(bytes.find(gap, start), bytes.size());
      start_transfer<typename Exec::memory_space, Kokkos::HostSpace>(
          exec, reinterpret_cast<char*>(device.data()) + start, &bytes[start], end - start);
      start = bytes.find_first_not_of('\0', end);
    }
    exec.fence("restage::upload");
  }
}

/// The data that a model's instances share. The device gets its bytes, as it gets a kernel's
/// functor, and the host keeps the Views in it alive.
template <class Exec>
struct SharedData {
  Buffer<char, Exec> bytes;
  Kokkos::View<std::any, Kokkos::HostSpace> owner;

  template <class Model>
  static SharedData of([[maybe_unused]] const Exec& exec, const std::any& given) {
    SharedData result;
    if constexpr (has_shared<Model>) {
      using Data = SharedOf<Model>;
      if (std::any_cast<Data>(&given) == nullptr) {
        refuse("restage: the option shared must hold what the model's `shared` points to, but ",
               given.has_value() ? "holds another type" : "is empty");
      }
      result.owner =
          decltype(owner)(Kokkos::view_alloc(Kokkos::SequentialHostInit, "restage::shared_owner"));
      const Data* const data = std::any_cast<Data>(&(result.owner() = given));
      result.bytes = {exec, "restage::shared", sizeof(Data)};
      upload(exec, result.bytes.data(), reinterpret_cast<const char*>(data), sizeof(Data));
    } else if (given.has_value()) {
      refuse("restage: the option shared is for a model whose last member is `const Data* shared`");
    }
    return result;
  }
};

template <class Model, class Exec, class T = RealOf<Model>>
struct DevicePlan : Demands {
  Buffer<Plan<T>, Exec> plan;
  Buffer<Stop, Exec> stops;
  SharedData<Exec> shared;
  Patterns<Exec> patterns;
  bool adaptive = false, backward = false;

  DevicePlan(const Exec& exec, const HostPlan<T>& host, const Options& options)
      : Demands(*host.plan),
        shared(SharedData<Exec>::template of<Model>(exec, options.shared)),
        adaptive(host.plan->adaptive),
        backward(options.backward) {
    plan = {exec, "restage::plan", 1};
    stops = {exec, "restage::stops", host.stops.size()};
    host.plan->shared = shared.bytes.data();
    patterns.template find<Model>(exec, *host.plan);
    matrix_entries = host.plan->matrix_entries;
    upload_sparse(exec, plan, host.plan.get());
    upload(exec, stops.data(), host.stops.data(), host.stops.size());
  }

  DevicePlan(const Exec& exec, const Options& options, Mapping way = Mapping::team)
      : DevicePlan(exec, {options, outline_of<Model>(way)}, options) {}
};

}  // namespace restage::detail
