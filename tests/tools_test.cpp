// What Kokkos Tools see of an integrator.
#include <catch2/catch_template_test_macros.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;
namespace hooks = Kokkos::Tools::Experimental;

namespace {

struct Seen {
  std::vector<std::string> allocations, kernels;
  std::vector<std::uint32_t> devices;  ///< of kernels and fences; a global fence has its own
};

Seen seen;

template <class Body>
Seen watch(const Body& body) {
  seen = {};
  const auto launched = [](const char* name, std::uint32_t device, std::uint64_t* /*id*/) {
    seen.kernels.emplace_back(name);
    seen.devices.push_back(device);
  };
  hooks::set_begin_parallel_for_callback(launched);
  hooks::set_begin_parallel_reduce_callback(launched);
  hooks::set_begin_fence_callback(
      [](const char* name, std::uint32_t device, std::uint64_t* /*id*/) {
        // Kokkos itself fences before it calls a tool.
        if (!std::string_view(name).starts_with("Kokkos::Tools")) seen.devices.push_back(device);
      });
  hooks::set_allocate_data_callback(
      [](Kokkos_Profiling_SpaceHandle, const char* label, const void*, std::uint64_t bytes) {
        // On a GPU, Kokkos reports its scratch at each launch of teams, even if that is empty.
        if (bytes > 0) seen.allocations.emplace_back(label);
      });
  body();
  hooks::set_callbacks({});
  return seen;
}

bool labelled(const std::vector<std::string>& names) {
  return !names.empty() &&
         std::ranges::all_of(names, [](const auto& name) { return name.starts_with("restage::"); });
}

}  // namespace

TEMPLATE_TEST_CASE("Advancing allocates nothing, and uses only the instance given", "", Kpr,
                   Brusselator) {
  constexpr bool field = detail::is_field<TestType>;
  constexpr int count = 40;
  const Exec exec = Kokkos::Experimental::partition_space(Exec(), std::vector{1, 1})[1];
  const Kokkos::View<TestType*> models("models", count);
  const Kokkos::View<double***> points("y", count, 5, detail::components<TestType>);
  set_all(points, 1.5);
  const auto y = [&] {
    if constexpr (field) {
      return points;
    } else {
      return Kokkos::subview(points, Kokkos::ALL, 0, Kokkos::ALL);
    }
  }();
  REQUIRE(watch([] { Kokkos::fence(); }).devices.size() > 0);

  for (const double step : {0.0, 0.01}) {
    std::optional<Integrator<TestType>> integrator;
    const Seen making = watch(
        [&] { integrator.emplace(exec, models, Options{.step = step, .points = field ? 5 : 0}); });
    CHECK(labelled(making.allocations));
    CHECK(labelled(making.kernels));
    const Seen advancing = watch([&] { CHECK(integrator->advance(y, 0.5).failed() == 0); });
    CHECK(advancing.allocations.empty());
    CHECK(labelled(advancing.kernels));
    CHECK(std::ranges::count(advancing.kernels, "restage::advance") < 8);
    for (const Seen& phase : {making, advancing}) {
      for (const std::uint32_t device : phase.devices) CHECK(device == hooks::device_id(exec));
    }
  }
}
