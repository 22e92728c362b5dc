// The vectors of the instances that share a pack, and all that is done to them point by point.
#pragma once

#include <cstddef>
#include <restage/kernels/crew.hpp>
#include <restage/kernels/fast_solve.hpp>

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

/// A system is a single point whose vectors are local; a field's lie in a workspace.
template <class PackedModel, class PackCrew>
class Pack {
 public:
  using Model = PackedModel;
  using Crew = PackCrew;
  using Real = RealOf<Model>;
  using Scalar = typename Real::Scalar;
  using Point = StateOf<Model>;
  using Mask = typename Real::Mask;
  static constexpr int size = components<Model>;
  static constexpr bool field = is_field<Model>;
  static constexpr bool has_fast = detail::has_fast<Model>;
  static constexpr bool has_implicit = detail::has_implicit<Model>;
  static constexpr bool has_event = detail::has_event<Model>;
  /// Fewer points wait on latency, and more run out of registers.
  static constexpr int points_in_flight = field && Real::width > 1 && size <= 3 ? 3 : 1;
  /// Whether a run computes all its time terms first. A thread then shares them between a field's
  /// points, and on lanes their long polynomials overlap and leave the substeps' registers alone.
  static constexpr bool tabulates_time =
      Crew::alone && (field || (has_time_terms<Model> && Real::width > 1));
  static constexpr int longest_run = tabulates_time ? 16 : 8;
  static constexpr int adaptive_run = field ? 8 : 4;

  Model model{};
  const Plan<Scalar>* plan;
  Crew crew;

  KOKKOS_FUNCTION Pack(const Plan<Scalar>* settings, const Crew& workers, void* workspace)
      : plan(settings), crew(workers), points_(settings->points) {
    if constexpr (field) vectors_ = static_cast<Point*>(workspace);
  }

  KOKKOS_INLINE_FUNCTION int points() const { return field ? points_ : 1; }
  KOKKOS_INLINE_FUNCTION int unknowns() const { return points() * size; }
  KOKKOS_INLINE_FUNCTION Real position(int point) const {
    return static_cast<Scalar>(point) * plan->dx;
  }
  KOKKOS_INLINE_FUNCTION Point& at(int vector, int point) {
    return vectors_[vector * points() + point];
  }

  KOKKOS_INLINE_FUNCTION int first_moving() const {
    if constexpr (field) {
      return Model::boundary == Boundary::fixed ? 1 : 0;
    } else {
      return 0;
    }
  }
  KOKKOS_INLINE_FUNCTION int end_moving() const { return points() - first_moving(); }

  KOKKOS_INLINE_FUNCTION Point weights(const Point& y) const {
    Point result;
    RESTAGE_EACH(i, size, result[i] = 1 / (plan->atol[i] + plan->rtol * abs(y[i])))
    return result;
  }

  template <class Instance>
  KOKKOS_FUNCTION void load(int lane, const Instance& instance, const Strided<Scalar>& y) {
    set_lane(model, lane, instance);
    load_vector(lane, slot::state, y);
  }

  KOKKOS_FUNCTION void load_vector(int lane, int vector, const Strided<Scalar>& y) {
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) at(vector, point)[i].set(lane, y(point, i));
    });
  }

  /// `slot::none` stores NaN.
  KOKKOS_FUNCTION void store(int lane, int vector, const Strided<Scalar>& y) {
    constexpr Scalar missing = Kokkos::Experimental::quiet_NaN_v<Scalar>;
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) {
        y(point, i) = vector == slot::none ? missing : at(vector, point)[i].get(lane);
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

  /// target = base + scale * terms, where `base` may be `slot::none`.
  RESTAGE_HOT void combine(int target, int base, const Real& scale, const Term<Scalar>* terms,
                           Range range) {
    const Real factor = scale;
    const int count = points();
    Point* const all = &at(0, 0);
    crew.share(0, count, [&](int point) {
      Point sum{};
      for (const auto* term = terms + range.begin; term != terms + range.end; ++term) {
        sum += Real(term->weight) * all[term->slope * count + point];
      }
      all[target * count + point] =
          base == slot::none ? factor * sum : all[base * count + point] + factor * sum;
    });
  }

  KOKKOS_FUNCTION void solve_fast(const Row<Scalar>& row, const Term<Scalar>* terms, const Real& to,
                                  Step<Real>& step) {
    FastSolve<Pack>(*this, row, terms, to, step)();
  }

  /// The error is the distance from `estimate`, unless that is `slot::none`.
  RESTAGE_HOT Inspection<Real> inspect(int vector, int estimate) {
    Inspection<Real> result;
    const bool constrained = plan->any_non_negative;
    crew.share(0, points(), [&](int point) {
      const Point y = at(vector, point);
      if (estimate != slot::none) {
        result.squared_error +=
            sum_of_squares((y - at(estimate, point)) * weights(at(slot::state, point)));
      }
      result.not_finite += sum_of_squares(Real(0) * y);
      for (int i = 0; constrained && i < size; ++i) {
        if (plan->non_negative[i]) result.negatives += ones(y[i] < 0);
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
      result.state += sum_of_squares(y * weights(y));
      result.slope += sum_of_squares(at(slope, point) * weights(y));
    });
    crew.sum(result.state);
    crew.sum(result.slope);
    return result;
  }

  /// A field's event function is the least over its points.
  KOKKOS_FUNCTION Real event_value(int vector, const Real& t) {
    Real least = Kokkos::Experimental::infinity_v<Scalar>;
    const auto time = time_terms(model, t);
    crew.share(0, points(),
               [&](int point) { least = min(least, model.event(time, at(vector, point))); });
    crew.least(least);
    return least;
  }

 protected:
  /// Stores fE + fI and fI at one point; `place` is its state or its stencil.
  template <class Place>
  KOKKOS_INLINE_FUNCTION void store_slopes(const Model& parts, const TimeOf<Model>& time,
                                           const Place& place, int point, Slopes slopes) {
    Point sum{};
    if constexpr (has_implicit) {
      sum = implicit_part(parts, time, place);
      if (slopes.implicit != slot::none) at(slopes.implicit, point) = sum;
    }
    if (slopes.slow == slot::none) return;
    if constexpr (has_explicit<Model>) sum += parts.slow_explicit(time, place);
    if constexpr (has_fast && field) {
      if (slopes.with_fast) sum += fast_part(parts, time, place.x, place.centre);
    } else if constexpr (has_fast) {
      if (slopes.with_fast) sum += parts.fast(time, place);
    }
    at(slopes.slow, point) = sum;
  }

 private:
  int points_;
  std::conditional_t<field, Point*, Point[slot::capacity]> vectors_;
};

}  // namespace restage::detail
