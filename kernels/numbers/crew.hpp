// Who works on the points of one pack: a single thread, or the threads of a team.
#pragma once

#include <restage/kernels/numbers/lanes.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage::detail {

struct Solo {
  static constexpr bool alone = true;

  template <class Body>
  KOKKOS_INLINE_FUNCTION void share(int begin, int end, const Body& body) const {
    for (int i = begin; i < end; ++i) body(i);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void divide(int begin, int end, const Body& body) const {
    share(begin, end, body);
  }
  /// A sweep that starts where the one before it ended finds that end of the grid in the cache.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void divide_backwards(int count, const Body& body) const {
    for (int i = count - 1; i >= 0; --i) body(i);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void once(const Body& body) const {
    body();
  }
  KOKKOS_INLINE_FUNCTION void wait() const {}
  template <class... L>
  KOKKOS_INLINE_FUNCTION void sum(L&... /*shares*/) const {}
  template <class L>
  KOKKOS_INLINE_FUNCTION void least(L& /*share*/) const {}
  KOKKOS_INLINE_FUNCTION int take_ticket(int* counter) const {
    return Kokkos::atomic_fetch_inc(counter);
  }
};

/// Adds several numbers in one reduction.
template <class T, int Count>
struct Sums {
  using reducer = Sums;
  using value_type = State<T, Count>;
  using result_view_type = Kokkos::View<value_type, Kokkos::AnonymousSpace>;
  value_type* values;

  KOKKOS_INLINE_FUNCTION void join(value_type& sum, const value_type& more) const { sum += more; }
  KOKKOS_INLINE_FUNCTION void init(value_type& sum) const { sum = {}; }
  KOKKOS_INLINE_FUNCTION value_type& reference() const { return *values; }
};

/// Every thread repeats the step control on the same reduced values, so all take the same branches
/// and meet every barrier. A team works on one instance, and on a GPU its vector lanes count as
/// threads.
template <class Member>
struct Team {
  static constexpr bool alone = false;
  const Member* member;

  template <class Body>
  KOKKOS_INLINE_FUNCTION void share(int begin, int end, const Body& body) const {
    divide(begin, end, body);
    wait();
  }
  /// Does not wait, so `share`, `wait`, `sum` or `least` must follow. For the last two, each thread
  /// adds to its own locals in `body`.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void divide(int begin, int end, const Body& body) const {
    Kokkos::parallel_for(Kokkos::TeamVectorRange(*member, begin, end), body);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void divide_backwards(int count, const Body& body) const {
    divide(0, count, body);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void once(const Body& body) const {
    member->team_barrier();
    Kokkos::single(Kokkos::PerTeam(*member), body);
    member->team_barrier();
  }
  /// After all threads have read what some will write next.
  KOKKOS_INLINE_FUNCTION void wait() const { member->team_barrier(); }
  template <class T, class... More>
  KOKKOS_INLINE_FUNCTION void sum(Lanes<T>& share, More&... more) const {
    State<T, 1 + sizeof...(More)> values = {share.get(0), more.get(0)...};
    reduce(Sums<T, 1 + sizeof...(More)>{&values});
    share = values[0];
    [[maybe_unused]] int k = 0;
    ((more = values[++k]), ...);
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION void least(Lanes<T>& share) const {
    reduce(Kokkos::Min<T>(share.part[0]));
  }
  KOKKOS_INLINE_FUNCTION int take_ticket(int* counter) const {
    int ticket = 0;
    Kokkos::single(
        Kokkos::PerTeam(*member), [&](int& own) { own = Kokkos::atomic_fetch_inc(counter); },
        ticket);
    return ticket;
  }

  /// `team_reduce` takes one value from each thread, and a GPU's has a barrier in it. On the host,
  /// vector lanes are only a loop.
  template <class Reducer>
  KOKKOS_INLINE_FUNCTION void reduce(const Reducer& reducer) const {
    using Space = typename Member::execution_space;
    if constexpr (Kokkos::SpaceAccessibility<Space, Kokkos::HostSpace>::accessible) {
      wait();
    } else {
      member->vector_reduce(reducer);
    }
    member->team_reduce(reducer);
  }
};

}  // namespace restage::detail
