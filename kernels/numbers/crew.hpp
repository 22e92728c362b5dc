// Who works on the points of one pack: a single thread, or the threads of a team.
#pragma once

#include <restage/kernels/numbers/lanes.hpp>

namespace restage::detail {

struct Solo {
  static constexpr bool alone = true;

  template <class Body>
  KOKKOS_INLINE_FUNCTION void share(int begin, int end, const Body& body) const {
    for (int i = begin; i < end; ++i) body(i);
  }
  /// A sweep that starts where the one before it ended finds that end of the grid in the cache.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void share_backwards(int count, const Body& body) const {
    for (int i = count - 1; i >= 0; --i) body(i);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void once(const Body& body) const {
    body();
  }
  KOKKOS_INLINE_FUNCTION void wait() const {}
  template <class L>
  KOKKOS_INLINE_FUNCTION void sum(L& /*share*/) const {}
  template <class L>
  KOKKOS_INLINE_FUNCTION void least(L& /*share*/) const {}
  KOKKOS_INLINE_FUNCTION int take_ticket(int* counter) const {
    return Kokkos::atomic_fetch_inc(counter);
  }
};

/// Every thread repeats the step control on the same reduced values, so all take the same branches
/// and meet every barrier. A team works on one instance, and on a GPU its vector lanes count as
/// threads.
template <class Member>
struct Team {
  static constexpr bool alone = false;
  const Member* member;

  /// Each thread may add to its own locals in `body`, and then call `sum` or `least` on them.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void share(int begin, int end, const Body& body) const {
    Kokkos::parallel_for(Kokkos::TeamVectorRange(*member, begin, end), body);
    member->team_barrier();
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void share_backwards(int count, const Body& body) const {
    share(0, count, body);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void once(const Body& body) const {
    member->team_barrier();
    Kokkos::single(Kokkos::PerTeam(*member), body);
    member->team_barrier();
  }
  /// After all threads have read what some will write next.
  KOKKOS_INLINE_FUNCTION void wait() const { member->team_barrier(); }
  template <class T>
  KOKKOS_INLINE_FUNCTION void sum(Lanes<T>& share) const {
    reduce(Kokkos::Sum<T>(share.part[0]));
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

  /// `team_reduce` takes one value from each thread. On the host, vector lanes are only a loop.
  template <class Reducer>
  KOKKOS_INLINE_FUNCTION void reduce(const Reducer& reducer) const {
    using Space = typename Member::execution_space;
    if constexpr (!Kokkos::SpaceAccessibility<Space, Kokkos::HostSpace>::accessible) {
      member->vector_reduce(reducer);
    }
    member->team_reduce(reducer);
  }
};

}  // namespace restage::detail
