// A plan in the memory of an execution space.
#pragma once

#include <memory>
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
