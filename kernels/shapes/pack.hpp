// The vectors of the instances that share a pack, and all that is done to them point by point.
#pragma once

#include <cstddef>
#include <restage/kernels/model/event_rules.hpp>
#include <restage/kernels/model/grid.hpp>
#include <restage/kernels/numbers/crew.hpp>
#include <restage/kernels/shapes/gauges.hpp>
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
  using Events = State<Real, Kokkos::max(event_count<Model>, 1)>;
  static constexpr bool takes_rosenbrock_rows = true, interpolates = true;
  static constexpr bool has_discontinuities = detail::has_discontinuities<Model>;
  static constexpr bool has_fast = detail::has_fast<Model>;
  static constexpr bool has_implicit = detail::has_implicit<Model>;
  static constexpr bool has_event = detail::has_event<Model>;
  /// Fewer points wait on latency, and more run out of registers.
  static constexpr int points_in_flight = field && Real::width > 1 && size <= 3 ? 3 : 1;
  /// Whether a run computes all its time terms first. A thread then shares them between a field's
  /// points, and on lanes their long polynomials overlap and leave the substeps' registers alone.
  static constexpr bool tabulates_time =
      Crew::alone && (field || (has_time_terms<Model> && Real::width > 1));
  /// Whether the matrices are too large for each solve to have its own on a GPU thread's stack. A
  /// field's then lie after the vectors, and a system has one set for all its solves.
  static constexpr bool keeps_matrices =
      field ? !Crew::alone && size > largest_system_of_a_thread : size > 8;
  static constexpr int longest_run = tabulates_time ? 16 : 8;
  static constexpr int adaptive_run = field ? 8 : 4;

  Model model{};
  const Plan<Scalar>* plan;
  Crew crew;
  /// At fixed steps: the events at the step's start, and where one has since had another sign.
  Events first_events;
  Mask glimpsed;

  KOKKOS_FUNCTION Pack(const Plan<Scalar>* settings, const Crew& workers, void* workspace)
      : plan(settings), crew(workers), points_(settings->points) {
    if constexpr (field || spread) vectors_ = static_cast<Point*>(workspace);
    share_data(model, plan->shared);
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

  KOKKOS_INLINE_FUNCTION auto& kept_matrices([[maybe_unused]] int point) {
    if constexpr (field) {
      return reinterpret_cast<Linearisation<Real, size>*>(vectors_ + plan->slots * points())[point];
    } else {
      return matrices_;
    }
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
  KOKKOS_INLINE_FUNCTION decltype(auto) gather(int vector, int point = 0) {
    if constexpr (spread && strains_stack<components<Model>>) {
      return *reinterpret_cast<const StateOf<Model>*>(&at(vector, 0));
    } else if constexpr (spread) {
      StateOf<Model> y;
      for (int i = 0; i < points(); ++i) y[i] = at(vector, i)[0];
      return y;
    } else {
      return Point(at(vector, point));
    }
  }

  KOKKOS_INLINE_FUNCTION void scatter(int vector, int point, const StateOf<Model>& y) {
    if constexpr (spread) {
      for (int i = 0; i < points(); ++i) at(vector, i)[0] = y[i];
    } else {
      at(vector, point) = y;
    }
  }

  KOKKOS_INLINE_FUNCTION Point weights(const Point& before, const Point& after, int point) const {
    Point result;
    RESTAGE_EACH(
        i, size,
        result[i] = error_weight(before[i], after[i], plan->atol[component(point, i)], plan->rtol))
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

  /// The polynomial through the vectors from `nodes` on, which lie at 0, 1, ... `degree`.
  RESTAGE_HOT void interpolate(int target, int nodes, int degree, const Real& place) {
    // Lagrange's weights, as products of binomial coefficients.
    Real factors[max_degree + 1];
    factors[0] = 1;
    for (int k = 1; k <= degree; ++k)
      factors[k] = factors[k - 1] * (place - (k - 1)) * (Scalar(1) / k);
    Real later = 1;
    for (int k = degree - 1; k >= 1; --k) {
      later *= (k + 1 - place) * (Scalar(1) / (degree - k));
      factors[k] *= later;
    }
    crew.share(0, points(), [&](int point) {
      const Point first = at(nodes, point);
      Point change = {};
      for (int k = 1; k <= degree; ++k) change += factors[k] * (at(nodes + k, point) - first);
      at(target, point) = first + change;
    });
  }

  /// The weighted squares of how far the nodes are from a cubic, beyond `noise` times their rise.
  /// One fourth difference would vanish for a wave that is odd about its middle, so it takes two.
  KOKKOS_FUNCTION Real roughness(int nodes, const Real& noise) {
    static_assert(window_degree == 5);
    Real squares = 0;
    crew.share(0, points(), [&](int point) {
      const Point weight = weights(at(nodes, point), at(nodes + 5, point), point);
      for (int i = 0; i < size; ++i) {
        const auto y = [&](int k) { return at(nodes + k, point)[i] - at(nodes, point)[i]; };
        const auto fourth = [&](int k) {
          return abs(y(k) + y(k + 4) - 4 * (y(k + 1) + y(k + 3)) + 6 * y(k + 2));
        };
        const Real excess =
            max(0.0625 * max(fourth(0), fourth(1)) - noise * abs(y(5)), 0) * weight[i];
        squares += excess * excess;
      }
    });
    crew.sum(squares);
    return squares;
  }

  /// See `clipped`; `slope` may be `slot::none`.
  KOKKOS_FUNCTION void clip(int target, int source, int slope = slot::none, const Real& step = 0) {
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) {
        const Real change = slope == slot::none ? Real(0) : step * at(slope, point)[i];
        at(target, point)[i] = clipped(at(slot::state, point)[i], at(source, point)[i], change,
                                       *plan, component(point, i));
      }
    });
  }

  /// Returns whether it has also added the row's correction.
  template <bool Light = false>
  KOKKOS_FUNCTION bool solve_fast(const Row<Scalar>& row, const Term<Scalar>* terms,
                                  const Real& from, const Real& to, Step<Real>& step) {
    return FastSolve<Pack, Light>(*this, row, terms, from, to, step)();
  }

  /// The error is the distance from `estimate`, unless that is `slot::none`.
  RESTAGE_HOT Inspection<Real> inspect(int vector, int estimate) {
    Inspection<Real> result;
    const bool constrained = plan->any_non_negative;
    crew.share(0, points(), [&](int point) {
      const Point y = at(vector, point);
      result.not_finite += sum_of_squares(Real(0) * y);
      if (estimate == slot::none && !constrained) return;
      const Point weight = weights(at(slot::state, point), y, point);
      if (estimate != slot::none)
        result.squared_error += sum_of_squares((y - at(estimate, point)) * weight);
      for (int i = 0; constrained && i < size; ++i) {
        if (plan->non_negative[component(point, i)]) result.negatives += max(-y[i], 0) * weight[i];
      }
    });
    crew.sum(result.squared_error);
    crew.sum(result.not_finite);
    crew.sum(result.negatives);
    return result;
  }

  RESTAGE_HOT Real read(Gauge gauge, const Real& scale = 1) {
    Real sum = 0;
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) {
        const Real b = gauge.b == slot::none ? Real(0) : at(gauge.b, point)[i];
        sum += read_gauge(gauge.kind, at(gauge.y, point)[i], at(gauge.a, point)[i], b, scale, *plan,
                          component(point, i));
      }
    });
    crew.sum(sum);
    return sum;
  }

  /// Each of a field's events is the least over its points.
  RESTAGE_HOT Events event_values(int vector, const Real& t) {
    Events least;
    for (Real& value : least.value) value = Kokkos::Experimental::infinity_v<Scalar>;
    const auto time = time_terms(model, t);
    if constexpr (field) {
      crew.share(0, points(), [&](int point) {
        const Events values = as_state(model.event(time, at(vector, point)));
        RESTAGE_EACH(k, event_count<Model>, least[k] = min(least[k], values[k]))
      });
      for (Real& value : least.value) crew.least(value);
    } else {
      least = as_state(model.event(time, gather(vector)));
      crew.wait();
    }
    return least;
  }

  KOKKOS_INLINE_FUNCTION void glance([[maybe_unused]] int vector, [[maybe_unused]] const Real& t) {
    if constexpr (has_event) {
      const Events values = event_values(vector, t);
      RESTAGE_EACH(k, event_count<Model>, glimpsed = glimpsed || !(values[k] * first_events[k] > 0))
    }
  }

  KOKKOS_FUNCTION void apply_event(int which, const Mask& lanes, int vector, const Real& t) {
    const auto time = time_terms(model, t);
    crew.share(0, field ? points() : 1, [&](int point) {
      StateOf<Model> y = gather(vector, point);
      assign_where(lanes, y, model.on_event(which, time, y));
      scatter(vector, point, y);
    });
  }

  /// Adds one vector to another, and returns the change's weighted mean square.
  KOKKOS_INLINE_FUNCTION Real apply_change(int vector, int change, const Mask& going) {
    Real squares = 0;
    crew.share(first_moving(), end_moving(), [&](int point) {
      Point& y = at(vector, point);
      assign_where(going, y, y + at(change, point));
      squares += sum_of_squares(at(change, point) * weights(y, y, point));
    });
    crew.sum(squares);
    return squares / unknowns();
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

 private:
  static_assert(slot::state == 0 && slot::solution == 1);
  int swapped_ = 0;  ///< whether those two have changed places
  int points_;
  std::conditional_t<field || spread, Point*, Point[slot::capacity]> vectors_;
  std::conditional_t<field || spread, char, Linearisation<Real, size>> matrices_;
};

}  // namespace restage::detail
