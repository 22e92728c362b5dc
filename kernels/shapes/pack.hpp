// The vectors of the instances that share a pack, and all that is done to them point by point.
#pragma once

#include <cstddef>
#include <restage/kernels/model/grid.hpp>
#include <restage/kernels/numbers/crew.hpp>
#include <restage/kernels/substeps/fast_solve.hpp>

namespace restage::detail {

/// One instance's state in the caller's memory.
template <class T>
struct Strided {
  T* data = nullptr;
  std::ptrdiff_t point_stride = 0, component_stride = 0;

  KOKKOS_INLINE_FUNCTION T& operator()(int point, int component) const {
    return data[point * point_stride + component * component_stride];
  }
};

/// What the step control needs to know of a vector.
template <class L>
struct Inspection {
  L squared_error = 0;  ///< the weighted sum over all unknowns
  L not_finite = 0;     ///< NaN if any value is not finite, otherwise 0
  L negatives = 0;
};

/// Weighted sums of squares, from which the first step is chosen.
template <class L>
struct Scales {
  L state = 0, slope = 0;
};

/// A field's vectors lie in a workspace. One thread's system is a single point whose vectors are
/// local, and a team's is spread out like a field, with a point for each component.
template <class PackedModel, class PackCrew>
class Pack {
 public:
  using Model = PackedModel;
  using Crew = PackCrew;
  using Real = RealOf<Model>;
  using Scalar = typename Real::Scalar;
  using Mask = typename Real::Mask;
  static constexpr bool field = is_field<Model>;
  static constexpr bool spread = !field && !Crew::alone;
  static constexpr int size = spread ? 1 : components<Model>;
  using Point = State<Real, size>;
  static constexpr bool takes_rosenbrock_rows = true;
  static constexpr bool has_fast = detail::has_fast<Model>;
  static constexpr bool has_implicit = detail::has_implicit<Model>;
  static constexpr bool has_event = detail::has_event<Model>;
  /// Fewer points wait on latency, and more run out of registers.
  static constexpr int points_in_flight = field && Real::width > 1 && size <= 3 ? 3 : 1;
  /// Whether a run computes all its time terms first. A thread then shares them between a field's
  /// points, and on lanes their long polynomials overlap and leave the substeps' registers alone.
  static constexpr bool tabulates_time =
      Crew::alone && (field || (has_time_terms<Model> && Real::width > 1));
  /// Whether each point's matrices lie after the vectors, being too large for a GPU thread's stack.
  static constexpr bool keeps_matrices = field && !Crew::alone && size > largest_system_of_a_thread;
  static constexpr int longest_run = tabulates_time ? 16 : 8;
  static constexpr int adaptive_run = field ? 8 : 4;

  Model model{};
  const Plan<Scalar>* plan;
  Crew crew;

  KOKKOS_FUNCTION Pack(const Plan<Scalar>* settings, const Crew& workers, void* workspace)
      : plan(settings), crew(workers), points_(settings->points) {
    if constexpr (field || spread) vectors_ = static_cast<Point*>(workspace);
  }

  KOKKOS_INLINE_FUNCTION int points() const { return field ? points_ : components<Model> / size; }
  KOKKOS_INLINE_FUNCTION int unknowns() const { return points() * size; }
  KOKKOS_INLINE_FUNCTION Real position(int point) const {
    return static_cast<Scalar>(point) * plan->dx;
  }
  KOKKOS_INLINE_FUNCTION Point& at(int vector, int point) {
    if constexpr (field) vector ^= vector <= slot::solution ? swapped_ : 0;
    return vectors_[vector * points() + point];
  }

  KOKKOS_INLINE_FUNCTION auto& kept_matrices(int point) {
    return reinterpret_cast<Linearisation<Real, size>*>(vectors_ + plan->slots * points())[point];
  }

  KOKKOS_INLINE_FUNCTION int first_moving() const {
    if constexpr (field) {
      return fixed_ends<Model::boundary>;
    } else {
      return 0;
    }
  }
  KOKKOS_INLINE_FUNCTION int end_moving() const { return points() - first_moving(); }

  static KOKKOS_INLINE_FUNCTION int component(int point, int i) { return spread ? point : i; }

  /// What the model takes as its state at a point: all of a spread system.
  KOKKOS_INLINE_FUNCTION StateOf<Model> gather(int vector, int point = 0) {
    if constexpr (spread) {
      StateOf<Model> y;
      for (int i = 0; i < points(); ++i) y[i] = at(vector, i)[0];
      return y;
    } else {
      return at(vector, point);
    }
  }

  KOKKOS_INLINE_FUNCTION void scatter(int vector, int point, const StateOf<Model>& y) {
    if constexpr (spread) {
      for (int i = 0; i < points(); ++i) at(vector, i)[0] = y[i];
    } else {
      at(vector, point) = y;
    }
  }

  KOKKOS_INLINE_FUNCTION Point weights(const Point& y, int point) const {
    Point result;
    RESTAGE_EACH(i, size,
                 result[i] = 1 / (plan->atol[component(point, i)] + plan->rtol * abs(y[i])))
    return result;
  }

  template <class Instance>
  KOKKOS_FUNCTION void load(int lane, const Instance& instance, const Strided<Scalar>& y) {
    set_lane(model, lane, instance);
    load_vector(lane, slot::state, y);
  }

  /// From `y(point, component)`.
  template <class Values>
  KOKKOS_FUNCTION void load_vector(int lane, int vector, const Values& y) {
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i)
        at(vector, point)[i].set(lane, y(field ? point : 0, component(point, i)));
    });
  }

  /// `slot::none` stores NaN.
  KOKKOS_FUNCTION void store(int lane, int vector, const Strided<Scalar>& y) {
    constexpr Scalar missing = Kokkos::Experimental::quiet_NaN_v<Scalar>;
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) {
        y(field ? point : 0, component(point, i)) =
            vector == slot::none ? missing : at(vector, point)[i].get(lane);
      }
    });
  }

  KOKKOS_INLINE_FUNCTION void copy(int target, int source) {
    crew.share(0, points(), [&](int point) { at(target, point) = at(source, point); });
  }

  KOKKOS_INLINE_FUNCTION void copy_where(const Mask& mask, int target, int source) {
    const Mask lanes = mask;
    Point* const to = &at(target, 0);
    const Point* const from = &at(source, 0);
    crew.share(0, points(), [&](int point) { assign_where(lanes, to[point], from[point]); });
  }

  /// Makes the solution the state in these lanes.
  KOKKOS_INLINE_FUNCTION void accept(const Mask& lanes) {
    if (field && !any(!lanes)) {
      swapped_ ^= 1;
    } else {
      copy_where(lanes, slot::state, slot::solution);
    }
  }

  /// At several points together, which share the work of finding each term.
  template <int Block>
  KOKKOS_INLINE_FUNCTION void sum_terms(Point (&sums)[Block], const int (&places)[Block],
                                        const Term<Scalar>* terms, Range range) {
    RESTAGE_EACH(p, Block, sums[p] = Point{})
    for (const auto* term = terms + range.begin; term != terms + range.end; ++term) {
      const Real weight = term->weight;
      const Point* const slope = &at(term->slope, 0);
      RESTAGE_EACH(p, Block, sums[p] += weight * slope[places[p]])
    }
  }

  /// target = base + scale * terms, where `base` may be `slot::none`.
  RESTAGE_HOT void combine(int target, int base, const Real& scale, const Term<Scalar>* terms,
                           Range range) {
    constexpr int block = points_in_flight;
    const Real factor = scale;
    const int last = points() - 1;
    Point* const to = &at(target, 0);
    const Point* const from = base == slot::none ? nullptr : &at(base, 0);
    crew.share_backwards(last / block + 1, [&](int index) {
      // The last block repeats the last point.
      int places[block];
      RESTAGE_EACH(p, block, places[p] = Kokkos::min(index * block + p, last))
      Point sums[block];
      sum_terms(sums, places, terms, range);
      if (from == nullptr) {
        RESTAGE_EACH(p, block, sums[p] = factor * sums[p])
      } else {
        RESTAGE_EACH(p, block, sums[p] = from[places[p]] + factor * sums[p])
      }
      RESTAGE_EACH(p, block, to[places[p]] = sums[p])
    });
  }

  /// Returns whether it has also added the row's correction.
  template <bool Light = false>
  KOKKOS_FUNCTION bool solve_fast(const Row<Scalar>& row, const Term<Scalar>* terms, const Real& to,
                                  Step<Real>& step) {
    return FastSolve<Pack, Light>(*this, row, terms, to, step)();
  }

  /// The error is the distance from `estimate`, unless that is `slot::none`.
  RESTAGE_HOT Inspection<Real> inspect(int vector, int estimate) {
    Inspection<Real> result;
    const bool constrained = plan->any_non_negative;
    crew.share(0, points(), [&](int point) {
      const Point y = at(vector, point);
      if (estimate != slot::none) {
        result.squared_error +=
            sum_of_squares((y - at(estimate, point)) * weights(at(slot::state, point), point));
      }
      result.not_finite += sum_of_squares(Real(0) * y);
      for (int i = 0; constrained && i < size; ++i) {
        if (plan->non_negative[component(point, i)]) result.negatives += ones(y[i] < 0);
      }
    });
    crew.sum(result.squared_error);
    crew.sum(result.not_finite);
    crew.sum(result.negatives);
    return result;
  }

  /// Of the state and of its right-hand side.
  KOKKOS_FUNCTION Scales<Real> scales(int slope) {
    Scales<Real> result;
    crew.share(0, points(), [&](int point) {
      const Point y = at(slot::state, point);
      result.state += sum_of_squares(y * weights(y, point));
      result.slope += sum_of_squares(at(slope, point) * weights(y, point));
    });
    crew.sum(result.state);
    crew.sum(result.slope);
    return result;
  }

  /// A field's event function is the least over its points.
  KOKKOS_FUNCTION Real event_value(int vector, const Real& t) {
    Real least = Kokkos::Experimental::infinity_v<Scalar>;
    const auto time = time_terms(model, t);
    crew.share(0, field ? points() : 1,
               [&](int point) { least = min(least, model.event(time, gather(vector, point))); });
    crew.least(least);
    return least;
  }

 protected:
  /// Stores fE + fI and fI at one point; `place` is its state or its stencil.
  template <class Place>
  KOKKOS_INLINE_FUNCTION void store_slopes(const Model& parts, const TimeOf<Model>& time,
                                           const Place& place, int point, Slopes slopes) {
    StateOf<Model> sum = sum_of_parts<implicit_only>(parts, time, Real(0), place);
    if (has_implicit && slopes.implicit != slot::none) scatter(slopes.implicit, point, sum);
    if (slopes.slow == slot::none) return;
    if constexpr (has_explicit<Model>) sum += parts.slow_explicit(time, place);
    if (has_fast && slopes.with_fast)
      sum += sum_of_parts<fast_only>(parts, time, position(point), place);
    scatter(slopes.slow, point, sum);
  }

  /// Adds one vector to another, and returns the change's weighted mean square.
  KOKKOS_INLINE_FUNCTION Real apply_change(int vector, int change, const Mask& going) {
    Real squares = 0;
    crew.share(first_moving(), end_moving(), [&](int point) {
      Point& y = at(vector, point);
      assign_where(going, y, y + at(change, point));
      squares += sum_of_squares(at(change, point) * weights(y, point));
    });
    crew.sum(squares);
    return squares / unknowns();
  }

 private:
  static_assert(slot::state == 0 && slot::solution == 1);
  int swapped_ = 0;  ///< whether those two have changed places
  int points_;
  std::conditional_t<field || spread, Point*, Point[slot::capacity]> vectors_;
};

}  // namespace restage::detail
