// Who works on the points of one pack: a single thread, or the threads of a team.
#pragma once

#include <restage/kernels/lanes.hpp>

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
  template <class L>
  KOKKOS_INLINE_FUNCTION void sum(L& /*share*/) const {}
  template <class L>
  KOKKOS_INLINE_FUNCTION void least(L& /*share*/) const {}
  KOKKOS_INLINE_FUNCTION int take_ticket(int* counter) const {
    return Kokkos::atomic_fetch_inc(counter);
  }
};

/// Every thread repeats the step control on the same reduced values, so all take the same branches
/// and meet every barrier. A team works on one instance, with a vector length of 1.
template <class Member>
struct Team {
  static constexpr bool alone = false;
  const Member* member;

  /// Each thread may add to its own locals in `body`, and then call `sum` or `least` on them.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void share(int begin, int end, const Body& body) const {
    for (int i = begin + member->team_rank(); i < end; i += member->team_size()) body(i);
    member->team_barrier();
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void share_backwards(int count, const Body& body) const {
    share(0, count, body);
  }
  template <class Body>
  KOKKOS_INLINE_FUNCTION void once(const Body& body) const {
    member->team_barrier();
    if (member->team_rank() == 0) body();
    member->team_barrier();
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION void sum(Lanes<T>& share) const {
    member->team_reduce(Kokkos::Sum<T>(share.part[0]));
  }
  template <class T>
  KOKKOS_INLINE_FUNCTION void least(Lanes<T>& share) const {
    member->team_reduce(Kokkos::Min<T>(share.part[0]));
  }
  KOKKOS_INLINE_FUNCTION int take_ticket(int* counter) const {
    int ticket = member->team_rank() == 0 ? Kokkos::atomic_fetch_inc(counter) : 0;
    member->team_broadcast(ticket, 0);
    return ticket;
  }
};

}  // namespace restage::detail
