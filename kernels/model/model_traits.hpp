// What a model offers, and the same model on another number type.
#pragma once

#include <restage/kernels/numbers/cmath.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage::detail {

template <class Model>
struct Template {
  static constexpr bool recognised = false;
};

template <template <class, auto...> class Model, class Number, auto... Constants>
struct Template<Model<Number, Constants...>> {
  static constexpr bool recognised = true;
  using Real = Number;
  template <class Other>
  using With = Model<Other, Constants...>;
};

template <class Model>
using RealOf = typename Template<Model>::Real;
template <class Model, class Real>
using Rebind = typename Template<Model>::template With<Real>;

// A part is found by its name alone, so that one with a wrong signature is an error and is never
// taken for absent. Lookup through two bases is ambiguous exactly when the model has the name.
struct PartNames {
  int at, fast, slow_explicit, slow_implicit, diffusivity, fast_jacobian, implicit_jacobian, event,
      on_event;
};
template <class Model>
struct NameProbe : Model, PartNames {};

// clang-format off
template <class M> concept is_field = requires { M::species; };
template <class M> concept has_time_terms = !requires { &NameProbe<M>::at; };
template <class M> concept has_fast = !requires { &NameProbe<M>::fast; };
template <class M> concept has_explicit = !requires { &NameProbe<M>::slow_explicit; };
template <class M> concept has_general_implicit = !requires { &NameProbe<M>::slow_implicit; };
template <class M> concept has_diffusivity = !requires { &NameProbe<M>::diffusivity; };
template <class M> concept has_implicit = has_general_implicit<M> || has_diffusivity<M>;
template <class M> concept has_fast_jacobian = !requires { &NameProbe<M>::fast_jacobian; };
template <class M> concept has_implicit_jacobian = !requires { &NameProbe<M>::implicit_jacobian; };
template <class M> concept has_event = !requires { &NameProbe<M>::event; };
template <class M> concept names_on_event = !requires { &NameProbe<M>::on_event; };
template <class M> concept is_always_stiff = std::bool_constant<M::always_stiff>::value;
template <class M> concept has_shared =
    std::is_member_object_pointer_v<decltype(&M::shared)> && std::is_pointer_v<decltype(M::shared)>;
// clang-format on

template <class Model>
using SharedOf = std::remove_cv_t<std::remove_pointer_t<decltype(Model::shared)>>;

/// The unknowns of a system, or of one point of a field.
template <class Model>
inline constexpr int components = [] {
  if constexpr (is_field<Model>) {
    return Model::species;
  } else if constexpr (requires { Model::size; }) {
    return Model::size;
  } else {
    return 0;
  }
}();

template <class Model>
using StateOf = State<RealOf<Model>, components<Model>>;
template <class Model>
using MatrixOf = Matrix<RealOf<Model>, components<Model>>;
template <class Model>
using StencilOf = Stencil<RealOf<Model>, components<Model>>;

/// The first argument of a model's parts: what its `at` makes of the time, or the time itself.
template <class Model>
KOKKOS_INLINE_FUNCTION auto time_terms(const Model& model, const RealOf<Model>& t) {
  if constexpr (has_time_terms<Model>) {
    return model.at(t);
  } else {
    return t;
  }
}

template <class Model>
using TimeOf = decltype(time_terms(std::declval<Model>(), std::declval<RealOf<Model>>()));

/// What a model's sparse Jacobian calls, as the concepts see it.
struct AnyEntry {
  template <class Value>
  KOKKOS_FUNCTION void operator()(int /*row*/, int /*column*/, const Value& /*value*/) const {}
};

// clang-format off
template <class M>
concept lists_fast_jacobian =
    requires(const M m, TimeOf<M> t, StateOf<M> y, AnyEntry add) { m.fast_jacobian(t, y, add); };
template <class M>
concept lists_implicit_jacobian = !is_field<M> &&
    requires(const M m, TimeOf<M> t, StateOf<M> y, AnyEntry add) { m.implicit_jacobian(t, y, add); };
// clang-format on

template <class Model>
concept fast_takes_position = requires(const Model model, TimeOf<Model> t, RealOf<Model> x,
                                       StateOf<Model> y) { model.fast(t, x, y); };

template <class Model>
KOKKOS_INLINE_FUNCTION StateOf<Model> fast_part(const Model& model, const TimeOf<Model>& t,
                                                const RealOf<Model>& x, const StateOf<Model>& y) {
  if constexpr (fast_takes_position<Model>) {
    return model.fast(t, x, y);
  } else {
    return model.fast(t, y);
  }
}

/// `place` is a state for a system and a stencil for a field.
template <class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> implicit_part(const Model& model, const TimeOf<Model>& t,
                                                    const Place& place) {
  if constexpr (has_diffusivity<Model>) {
    return model.diffusivity(t) * place.laplacian();
  } else {
    return model.slow_implicit(t, place);
  }
}

/// Sets of parts, as bits.
inline constexpr int fast_only = 1, explicit_only = 2, implicit_only = 4, every_part = 7;

template <class Model>
inline constexpr int parts_of =
    (has_fast<Model> ? fast_only : 0) | (has_explicit<Model> ? explicit_only : 0) |
    (has_implicit<Model> ? implicit_only : 0);

/// Of those that the model has.
template <int Parts, class Model, class Place>
KOKKOS_INLINE_FUNCTION StateOf<Model> sum_of_parts(const Model& model, const TimeOf<Model>& t,
                                                   const RealOf<Model>& x, const Place& place) {
  constexpr int present = Parts & parts_of<Model>;
  constexpr int first = present & -present;
  if constexpr (present != first) {
    return sum_of_parts<first>(model, t, x, place) +
           sum_of_parts<present - first>(model, t, x, place);
  } else if constexpr (present == implicit_only) {
    return implicit_part(model, t, place);
  } else if constexpr (present == explicit_only) {
    return model.slow_explicit(t, place);
  } else if constexpr (present == 0) {
    return {};
  } else if constexpr (std::is_same_v<Place, StateOf<Model>>) {
    return fast_part(model, t, x, place);
  } else {
    return fast_part(model, t, x, place.centre);
  }
}

/// The numbers in an aggregate. A model's pointer to shared data comes after them.
template <class Aggregate, class Real>
inline constexpr int member_count =
    std::is_empty_v<Aggregate> ? 0 : sizeof(Aggregate) / sizeof(Real);
template <has_shared Model, class Real>
inline constexpr int member_count<Model, Real> = sizeof(Rebind<Model, double>) / sizeof(double) - 1;

#ifdef __clang__
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wmissing-braces"
#endif
template <class To, class L, class From, int... Members>
KOKKOS_INLINE_FUNCTION To lift_members(const From& from,
                                       std::integer_sequence<int, Members...> /*all*/) {
  [[maybe_unused]] const auto* const members = reinterpret_cast<const L*>(&from);
  if constexpr (has_shared<From>) {
    return To{Lifted<L>(members[Members])..., from.shared};
  } else {
    return To{Lifted<L>(members[Members])...};
  }
}
#ifdef __clang__
#pragma clang diagnostic pop
#endif

/// Turns an aggregate of lanes into its twin of constant dual numbers.
template <class To, class L, class From>
KOKKOS_INLINE_FUNCTION To lift(const From& from) {
  if constexpr (std::is_empty_v<From>) {
    return To{};
  } else {
    return lift_members<To, L>(from, std::make_integer_sequence<int, member_count<From, L>>{});
  }
}

template <class Model>
KOKKOS_INLINE_FUNCTION void share_data([[maybe_unused]] Model& model,
                                       [[maybe_unused]] const void* data) {
  if constexpr (has_shared<Model>) model.shared = static_cast<const SharedOf<Model>*>(data);
}

/// Puts one instance's parameters into one lane of a model of lanes.
template <class PackedModel, class Model>
KOKKOS_INLINE_FUNCTION void set_lane(PackedModel& packed, int lane, const Model& model) {
  if constexpr (member_count<Model, RealOf<Model>> > 0) {
    // No local copy: GCC 12 can misalign one that is indexed in a loop, and then faults on it.
    const auto* const values = reinterpret_cast<const RealOf<Model>*>(&model);
    auto* const members = reinterpret_cast<RealOf<PackedModel>*>(&packed);
    for (int i = 0; i < member_count<Model, RealOf<Model>>; ++i) members[i].set(lane, values[i]);
  }
}

}  // namespace restage::detail
