// The two shapes of model, as concepts and as one readable error for each unmet requirement.
#pragma once

#include <restage/kernels/model/event_rules.hpp>
#include <restage/kernels/plan/plan.hpp>

namespace restage {
namespace detail {

template <class M>
concept is_generic = Template<M>::recognised && std::floating_point<RealOf<M>>;

template <class M>
concept has_size = components<M> >= 1 && components<M> <= max_components;

template <class M>
constexpr bool has_plain_layout() {
  constexpr std::size_t wide = sizeof(Rebind<M, Lanes<double, 1, 2>>);
  if constexpr (!has_shared<M>) {
    return std::is_empty_v<M> || wide == 4 * sizeof(Rebind<M, float>);
  } else if constexpr (std::is_standard_layout_v<M>) {
    using Usual = Rebind<M, double>;
    constexpr std::size_t numbers = sizeof(Usual) - sizeof(void*);
    return wide == numbers + sizeof(Usual) && offsetof(Usual, shared) == numbers &&
           std::is_same_v<SharedOf<M>, SharedOf<Rebind<M, Lanes<RealOf<M>>>>>;
  } else {
    return false;
  }
}

// Only then can the members be spread over lanes one by one.
template <class M>
concept holds_only_reals =
    std::is_aggregate_v<M> && std::is_trivially_copyable_v<M> && has_plain_layout<M>();

template <class M>
concept has_boundary = !is_field<M> || requires { Boundary{M::boundary}; };

template <class M>
using PlaceOf = std::conditional_t<is_field<M>, StencilOf<M>, StateOf<M>>;

// clang-format off
template <class M>
concept time_terms_fit = !has_time_terms<M> || requires(const M m, RealOf<M> t) { m.at(t); };
template <class M>
concept fast_fits = !has_fast<M> ||
    requires(const M m, TimeOf<M> t, StateOf<M> y) { { m.fast(t, y) } -> std::same_as<StateOf<M>>; } ||
    (is_field<M> && requires(const M m, TimeOf<M> t, RealOf<M> x, StateOf<M> y) {
      { m.fast(t, x, y) } -> std::same_as<StateOf<M>>;
    });
template <class M>
concept explicit_fits = !has_explicit<M> || requires(const M m, TimeOf<M> t, PlaceOf<M> y) {
  { m.slow_explicit(t, y) } -> std::same_as<StateOf<M>>;
};
template <class M>
concept implicit_fits = !has_general_implicit<M> || requires(const M m, TimeOf<M> t, PlaceOf<M> y) {
  { m.slow_implicit(t, y) } -> std::same_as<StateOf<M>>;
};
template <class M>
concept diffusivity_fits = !has_diffusivity<M> ||
    (is_field<M> && !has_general_implicit<M> && requires(const M m, TimeOf<M> t, StateOf<M> y) {
      { m.diffusivity(t) * y } -> std::same_as<StateOf<M>>;
    });
template <class M>
concept fast_jacobian_fits = !has_fast_jacobian<M> || lists_fast_jacobian<M> ||
    requires(const M m, TimeOf<M> t, StateOf<M> y) {
      { m.fast_jacobian(t, y) } -> std::same_as<MatrixOf<M>>;
    };
template <class M>
concept implicit_jacobian_fits = !has_implicit_jacobian<M> || lists_implicit_jacobian<M> ||
    (!is_field<M> && requires(const M m, TimeOf<M> t, StateOf<M> y) {
      { m.implicit_jacobian(t, y) } -> std::same_as<MatrixOf<M>>;
    });
template <class M>
concept jacobians_have_parts = (!has_fast_jacobian<M> || has_fast<M>) &&
    (!has_implicit_jacobian<M> || has_implicit<M>);
template <class M>
concept event_fits = !has_event<M> || (event_count<M> >= 1 && event_count<M> <= max_events);
template <class M>
concept event_rules_fit = !has_event_rules<M> || std::size(M::events) == event_count<M>;
template <class M>
concept on_event_fits = (has_on_event<M> ? has_event<M> : !(names_on_event<M> && has_event_rules<M>));
template <class M>
concept discontinuities_fit = has_discontinuities<M> ||
    !requires(M m, RealOf<M> t) { requires values_in<decltype(m.discontinuities(t)), RealOf<M>> > 0; };
// clang-format on

template <class M>
concept has_a_part = has_fast<M> || has_explicit<M> || has_implicit<M>;

template <class M>
concept parts_fit = has_a_part<M> && time_terms_fit<M> && fast_fits<M> && explicit_fits<M> &&
                    implicit_fits<M> && diffusivity_fits<M> && fast_jacobian_fits<M> &&
                    implicit_jacobian_fits<M> && jacobians_have_parts<M> && event_fits<M> &&
                    event_rules_fit<M> && on_event_fits<M> && discontinuities_fit<M>;

template <class M>
concept is_model = is_generic<M> && has_size<M> && holds_only_reals<M> && has_boundary<M> &&
                   parts_fit<Rebind<M, Lanes<RealOf<M>>>>;

}  // namespace detail

/// A model of `size` unknowns.
template <class Model>
concept SystemModel = detail::is_model<Model> && !detail::is_field<Model>;

/// A model of `species` unknowns at each point of a line.
template <class Model>
concept FieldModel = detail::is_model<Model> && detail::is_field<Model>;

/// `static_assert(restage::check_model<MyModel<double>>())` says what a model lacks.
template <class Model>
consteval bool check_model() {
  using namespace detail;
  static_assert(is_generic<Model>,
                "restage: a model is a template on its number type, used with double or float, "
                "such as Decay<double>");
  if constexpr (is_generic<Model>) {
    static_assert(has_size<Model>,
                  "restage: a model needs `static constexpr int size` (a system) or `species` (a "
                  "field), from 1 to 256");
    static_assert(holds_only_reals<Model>,
                  "restage: a model is an aggregate whose data members are all of its number type, "
                  "or arrays of it, Integer<Real> or Boolean<Real>, and last of all may be `const "
                  "Data* shared`");
    static_assert(has_boundary<Model>,
                  "restage: a field needs `static constexpr restage::Boundary boundary`");
    using M = Rebind<Model, Lanes<RealOf<Model>>>;
    static_assert(has_a_part<M>,
                  "restage: a model needs at least one of `fast`, `slow_explicit`, "
                  "`slow_implicit` and `diffusivity`");
    static_assert(time_terms_fit<M>, "restage: write `Time at(Real t) const`");
    if constexpr (has_size<Model> && time_terms_fit<M>) {
      static_assert(fast_fits<M>,
                    "restage: write `State<Real, N> fast(Real t, const State<Real, N>& y) const`");
      static_assert(explicit_fits<M>,
                    "restage: write `State<Real, N> slow_explicit(Real t, const State<Real, N>& y) "
                    "const`; in a field, y is a Stencil<Real, N>");
      static_assert(implicit_fits<M>,
                    "restage: write `State<Real, N> slow_implicit(Real t, const State<Real, N>& y) "
                    "const`; in a field, y is a Stencil<Real, N>");
      static_assert(diffusivity_fits<M>,
                    "restage: write `Real diffusivity(Real t) const`, or return a State; it is for "
                    "fields, in place of `slow_implicit`");
      static_assert(
          fast_jacobian_fits<M>,
          "restage: write `Matrix<Real, N> fast_jacobian(Real t, const State<Real, N>& y) "
          "const`");
      static_assert(implicit_jacobian_fits<M>,
                    "restage: write `Matrix<Real, N> implicit_jacobian(Real t, const State<Real, "
                    "N>& y) const`; it is for systems");
      static_assert(jacobians_have_parts<M> || !fast_jacobian_fits<M> || !implicit_jacobian_fits<M>,
                    "restage: a Jacobian has no part: `fast_jacobian` needs `fast`, and "
                    "`implicit_jacobian` needs `slow_implicit`");
      static_assert(event_fits<M>,
                    "restage: write `Real event(Real t, const State<Real, N>& y) const`, or return "
                    "a State of up to 32 events");
      static_assert(event_rules_fit<M> || !event_fits<M>,
                    "restage: `events` needs one EventRule for each value that `event` returns");
      static_assert(on_event_fits<M>,
                    "restage: write `State<Real, N> on_event(int which, Real t, const State<Real, "
                    "N>& y) const`, beside `event`");
      static_assert(discontinuities_fit<M>,
                    "restage: write `Real discontinuities(Real t) const`, or return a State");
    }
  }
  return true;
}

}  // namespace restage
