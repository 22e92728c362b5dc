// Where the numbered vectors of a step live. Each of the three types offers the same:
//
//   at(vector, point)        `size` unknowns at one of `points()`
//   gather and scatter       the model's whole state at one of `places()`
//   place and component      which of the caller's values an unknown is
//   kept_matrices(point)     room for the stiff inner method, if it `keeps_matrices`
//   exchange_states()        makes the solution the state without a copy, if it can
#pragma once

#include <cstddef>
#include <restage/kernels/model/grid.hpp>
#include <restage/kernels/numbers/crew.hpp>
#include <restage/kernels/substeps/rosenbrock.hpp>

namespace restage::detail {

/// The scratch vectors come first, and a kernel for plans that need none leaves them out.
template <Scope Served>
inline constexpr int first_slot = Served < Scope::light ? slot::state : 0;

/// Whether the matrices of a pack of lanes could take megabytes.
template <class Model>
inline constexpr bool outgrows_stack = RealOf<Model>::count > 1 && components<Model> > 64;

/// One thread's system: a single point, on the stack.
template <class Model, Scope Served>
class LocalVectors {
  using L = RealOf<Model>;

 public:
  using Crew = Solo;
  using Point = StateOf<Model>;
  static constexpr bool is_grid = false, is_spread = false;
  static constexpr int size = components<Model>, fixed_ends = 0, points_in_flight = 1;
  /// Whether a run computes all its time terms first. On lanes, their long polynomials then overlap
  /// and leave the substeps' registers alone.
  static constexpr bool tabulates_time = has_time_terms<Model> && L::width > 1;
  /// Whether all solves use one set, because a GPU thread's stack has no room for one each.
  static constexpr bool keeps_matrices = has_pattern<Model>;

  static constexpr std::size_t bytes(const Demands& /*demands*/) {
    return outgrows_stack<Model> ? sizeof(Matrices<Model>) : 0;
  }
  KOKKOS_FUNCTION LocalVectors(const Demands& /*demands*/, [[maybe_unused]] void* workspace) {
    if constexpr (outgrows_stack<Model>) matrices_ = static_cast<Matrices<Model>*>(workspace);
  }

  static KOKKOS_INLINE_FUNCTION int points() { return 1; }
  static KOKKOS_INLINE_FUNCTION int places() { return 1; }
  static KOKKOS_INLINE_FUNCTION int place(int /*point*/) { return 0; }
  static KOKKOS_INLINE_FUNCTION int component(int /*point*/, int i) { return i; }
  static KOKKOS_INLINE_FUNCTION bool exchange_states() { return false; }

  KOKKOS_INLINE_FUNCTION Point& at(int vector, int /*point*/) {
    return vectors_[vector - first_slot<Served>];
  }
  KOKKOS_INLINE_FUNCTION Point gather(int vector, int /*place*/ = 0) { return at(vector, 0); }
  KOKKOS_INLINE_FUNCTION void scatter(int vector, int /*place*/, const Point& y) {
    at(vector, 0) = y;
  }
  KOKKOS_INLINE_FUNCTION auto& kept_matrices(int /*point*/) {
    if constexpr (outgrows_stack<Model>) {
      return *matrices_;
    } else {
      return matrices_;
    }
  }

 private:
  static constexpr int end_slot = Served == Scope::single_rate ? slot::first_slope
                                  : Served == Scope::lean      ? slot::lean_end
                                                               : slot::capacity;
  Point vectors_[end_slot - first_slot<Served>];
  std::conditional_t<
      outgrows_stack<Model>, Matrices<Model>*,
      OnlyIf<(keeps_matrices && has_implicit<Model>) || Served == Scope::full, Matrices<Model>>>
      matrices_;
};

/// A field, in a workspace.
template <class Model, class Workers, Scope Served>
class GridVectors {
  using L = RealOf<Model>;

 public:
  using Crew = Workers;
  using Point = StateOf<Model>;
  static constexpr bool is_grid = true, is_spread = false;
  static constexpr int size = components<Model>;
  static constexpr int fixed_ends = detail::fixed_ends<Model::boundary>;
  /// Fewer points wait on latency, and more run out of registers.
  static constexpr int points_in_flight = L::width > 1 && size <= 3 ? 3 : 1;
  /// One thread shares a run's time terms between all points.
  static constexpr bool tabulates_time = Crew::alone;
  static constexpr bool keeps_matrices =
      Crew::alone ? outgrows_stack<Model> : size > largest_system_of_a_thread;

  static constexpr std::size_t bytes(const Demands& demands) {
    const int sets = !keeps_matrices || !demands.stiff_inner ? 0 : Crew::alone ? 1 : demands.points;
    return demands.points * sizeof(Point) *
           (demands.slots - first_slot<Served>)+(
               sets == 0 ? 0 : sets * sizeof(Matrices<Model>) + alignof(Matrices<Model>));
  }
  KOKKOS_FUNCTION GridVectors(const Demands& demands, void* workspace)
      : vectors_(static_cast<Point*>(workspace)), points_(demands.points), slots_(demands.slots) {}

  KOKKOS_INLINE_FUNCTION int points() const { return points_; }
  KOKKOS_INLINE_FUNCTION int places() const { return points_; }
  static KOKKOS_INLINE_FUNCTION int place(int point) { return point; }
  static KOKKOS_INLINE_FUNCTION int component(int /*point*/, int i) { return i; }
  KOKKOS_INLINE_FUNCTION bool exchange_states() {
    exchanged_ ^= 1;
    return true;
  }

  KOKKOS_INLINE_FUNCTION Point& at(int vector, int point) {
    static_assert((slot::state ^ 1) == slot::solution);
    if ((vector | 1) == slot::solution) vector ^= exchanged_;
    return stored(vector, point);
  }
  KOKKOS_INLINE_FUNCTION Point gather(int vector, int place) { return at(vector, place); }
  KOKKOS_INLINE_FUNCTION void scatter(int vector, int place, const Point& y) {
    at(vector, place) = y;
  }
  KOKKOS_INLINE_FUNCTION auto& kept_matrices(int point) {
    // They hold a pointer, which vectors of floats may leave unaligned.
    char* const end = reinterpret_cast<char*>(&stored(slots_, 0));
    const auto padding = -reinterpret_cast<std::uintptr_t>(end) % alignof(Matrices<Model>);
    return reinterpret_cast<Matrices<Model>*>(end + padding)[Crew::alone ? 0 : point];
  }

 private:
  KOKKOS_INLINE_FUNCTION Point& stored(int vector, int point) {
    return vectors_[(vector - first_slot<Served>)*points_ + point];
  }

  Point* vectors_;
  int points_, slots_;
  int exchanged_ = 0;
};

/// A team's system, in a workspace and with a point for each component.
template <class Model, class Workers>
class SpreadVectors {
  static constexpr int n = components<Model>;

 public:
  using Crew = Workers;
  using Point = State<RealOf<Model>, 1>;
  static constexpr bool is_grid = false, is_spread = true, tabulates_time = false;
  static constexpr int size = 1, fixed_ends = 0, points_in_flight = 1;

  static constexpr std::size_t bytes(const Demands& demands) {
    return sizeof(StateOf<Model>) * demands.slots;
  }
  KOKKOS_FUNCTION SpreadVectors(const Demands& /*demands*/, void* workspace)
      : vectors_(static_cast<Point*>(workspace)) {}

  static KOKKOS_INLINE_FUNCTION int points() { return n; }
  static KOKKOS_INLINE_FUNCTION int places() { return 1; }
  static KOKKOS_INLINE_FUNCTION int place(int /*point*/) { return 0; }
  static KOKKOS_INLINE_FUNCTION int component(int point, int /*i*/) { return point; }
  static KOKKOS_INLINE_FUNCTION bool exchange_states() { return false; }

  KOKKOS_INLINE_FUNCTION Point& at(int vector, int point) { return vectors_[vector * n + point]; }
  KOKKOS_INLINE_FUNCTION decltype(auto) gather(int vector, int /*place*/ = 0) {
    if constexpr (strains_stack<n>) {
      return *reinterpret_cast<const StateOf<Model>*>(&at(vector, 0));
    } else {
      StateOf<Model> y;
      for (int i = 0; i < n; ++i) y[i] = at(vector, i)[0];
      return y;
    }
  }
  KOKKOS_INLINE_FUNCTION void scatter(int vector, int /*place*/, const StateOf<Model>& y) {
    for (int i = 0; i < n; ++i) at(vector, i)[0] = y[i];
  }

 private:
  Point* vectors_;
};

}  // namespace restage::detail
