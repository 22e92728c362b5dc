// Checks the caller's Views and reduces them to pointers and strides.
#pragma once

#include <restage/ensemble/launch.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {

template <class Exec, class View>
void require_accessible(const char* name, const View& view) {
  if constexpr (!Kokkos::SpaceAccessibility<Exec, typename View::memory_space>::accessible) {
    refuse("restage: ", name, " is in ", View::memory_space::name(), " memory, which ",
           Exec::name(), " cannot reach; copy it with Kokkos::create_mirror_view_and_copy");
  }
  if (view.size() > 0 && view.data() == nullptr) refuse("restage: ", name, " has no memory");
}

struct Extent {
  const char* meaning;
  std::size_t size;
};

template <class Exec, class View>
void require_extents(const char* name, const View& view,
                     const std::array<Extent, View::rank()>& extents) {
  require_accessible<Exec>(name, view);
  for (std::size_t r = 0; r < extents.size(); ++r) {
    if (view.extent(r) != extents[r].size) {
      refuse("restage: extent ", r, " of ", name, " is ", view.extent(r),
             ", but must be the number of ", extents[r].meaning, ", ", extents[r].size);
    }
  }
}

template <class View>
KOKKOS_INLINE_FUNCTION std::ptrdiff_t stride(const View& view, std::size_t r) {
  return static_cast<std::ptrdiff_t>(view.stride(r));
}

/// The last index is the component, and in a field the one before it is the point.
template <class Model, class View>
KOKKOS_INLINE_FUNCTION Strided<RealOf<Model>> strided(const View& view) {
  static_assert(std::is_same_v<typename View::value_type, RealOf<Model>>,
                "restage: a View of states must be writable and have the model's number type");
  constexpr std::size_t last = View::rank() - 1;
  return {view.data(), is_field<Model> ? stride(view, last - 1) : 0, stride(view, last)};
}

template <class Model, class Exec, class View>
States<RealOf<Model>> checked_states(const View& y, std::size_t instances, std::size_t points) {
  static_assert(
      View::rank() == (is_field<Model> ? 3 : 2),
      "restage: states are y(instance, component), or y(instance, point, species) for a field");
  const Extent first = {"instances", instances};
  const Extent last = {"components", components<Model>};
  if constexpr (is_field<Model>) {
    require_extents<Exec>("y", y, {first, {"points", points}, last});
  } else {
    require_extents<Exec>("y", y, {first, last});
  }
  return {strided<Model>(y), stride(y, 0), 0};
}

template <class Model, class Exec, class View>
States<RealOf<Model>> checked_outputs(const View& outputs, std::size_t instances, std::size_t times,
                                      std::size_t points) {
  static_assert(
      View::rank() == (is_field<Model> ? 4 : 3),
      "restage: outputs are out(instance, time, component), or out(instance, time, point, "
      "species) for a field");
  const Extent first = {"instances", instances};
  const Extent second = {"output times", times};
  const Extent last = {"components", components<Model>};
  if constexpr (is_field<Model>) {
    require_extents<Exec>("outputs", outputs, {first, second, {"points", points}, last});
  } else {
    require_extents<Exec>("outputs", outputs, {first, second, last});
  }
  return {strided<Model>(outputs), stride(outputs, 0), stride(outputs, 1)};
}

/// `time` is a number, or a View with one for each instance.
template <class Exec, class Time>
PerInstance checked_times(const char* name, const Time& time, std::size_t instances,
                          [[maybe_unused]] bool may_be_infinite = false) {
  if constexpr (Kokkos::is_view_v<Time>) {
    static_assert(std::is_same_v<typename Time::const_value_type, const double>,
                  "restage: times are doubles in either precision");
    require_extents<Exec>(name, time, {Extent{"instances", instances}});
    return {0, time.data(), stride(time, 0)};
  } else {
    const auto value = static_cast<double>(time);
    if (may_be_infinite ? std::isnan(value) : !std::isfinite(value)) {
      refuse("restage: ", name, " must be finite, but is ", value);
    }
    return {value};
  }
}

}  // namespace restage::detail
