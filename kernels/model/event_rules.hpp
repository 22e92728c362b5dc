// What a model says of its events and its discontinuities.
#pragma once

#include <cstdint>
#include <iterator>
#include <restage/kernels/model/model_traits.hpp>

namespace restage {

/// Of an event's value through zero, in the order in which time is integrated.
enum class Crossing { any, rising, falling };

struct EventRule {
  Crossing crossing = Crossing::any;
  bool stops = true;
};

namespace detail {

inline constexpr int max_events = 32;

/// How many numbers a result holds: a `Real` or a `State`. It is 0 for anything else.
template <class Result, class Real>
inline constexpr int values_in = std::is_same_v<Result, Real> ? 1 : 0;
template <class Real, int N>
inline constexpr int values_in<State<Real, N>, Real> = N;

template <class Real>
KOKKOS_INLINE_FUNCTION State<Real, 1> as_state(const Real& value) {
  return {value};
}
template <class Real, int N>
KOKKOS_INLINE_FUNCTION State<Real, N> as_state(const State<Real, N>& values) {
  return values;
}

// These are found by their types, because an older model may use the names for things of its own.
// clang-format off
template <class M>
concept has_event_rules = requires { { M::events[0] } -> std::same_as<const EventRule&>; };
template <class M>
concept has_on_event = requires(const M m, TimeOf<M> t, StateOf<M> y) {
  { m.on_event(0, t, y) } -> std::same_as<StateOf<M>>;
};
template <class M>
concept has_discontinuities = requires(const M m, RealOf<M> t) {
  requires values_in<decltype(m.discontinuities(t)), RealOf<M>> > 0;
};
// clang-format on

template <class M>
inline constexpr int event_count = 0;
template <class M>
  requires has_event<M> && requires(const M m, TimeOf<M> t, StateOf<M> y) { m.event(t, y); }
inline constexpr int event_count<M> =
    values_in<decltype(std::declval<const M>().event(std::declval<TimeOf<M>>(),
                                                     std::declval<StateOf<M>>())),
              RealOf<M>>;

/// The rules as bits, since device code cannot read a constexpr array.
struct EventBits {
  std::uint32_t rising = 0, falling = 0, stopping = 0;
};

template <class M>
constexpr EventBits event_bits() {
  EventBits bits;
  for (int k = 0; k < event_count<M>; ++k) {
    EventRule rule;
    if constexpr (has_event_rules<M>) rule = std::data(M::events)[k];
    if (rule.crossing != Crossing::falling) bits.rising |= 1U << k;
    if (rule.crossing != Crossing::rising) bits.falling |= 1U << k;
    if (rule.stops) bits.stopping |= 1U << k;
  }
  return bits;
}

template <class M>
inline constexpr std::uint32_t rising_events = event_bits<M>().rising;
template <class M>
inline constexpr std::uint32_t falling_events = event_bits<M>().falling;
template <class M>
inline constexpr std::uint32_t stopping_events = event_bits<M>().stopping;

}  // namespace detail
}  // namespace restage
