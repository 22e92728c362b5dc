// The instances that share a pack, and all that is done to their vectors point by point.
#pragma once

#include <cstddef>
#include <restage/kernels/model/event_rules.hpp>
#include <restage/kernels/shapes/gauges.hpp>
#include <restage/kernels/shapes/vectors.hpp>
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

/// target = base + scale * terms, where `base` may be `slot::none`.
template <class T>
struct Combination {
  int target, base;
  const Term<T>* terms;
  Range range;
};

template <class PackedModel, class Vectors, Scope Served>
class Pack : public Vectors {
 public:
  using Model = PackedModel;
  using Crew = typename Vectors::Crew;
  using Point = typename Vectors::Point;
  using Real = RealOf<Model>;
  using Scalar = typename Real::Scalar;
  using Mask = typename Real::Mask;
  using Events = State<Real, Kokkos::max(event_count<Model>, 1)>;
  using Vectors::at, Vectors::component, Vectors::gather, Vectors::place, Vectors::places;
  using Vectors::points, Vectors::scatter, Vectors::size;

  static constexpr Scope scope = Served;
  static constexpr bool may_adapt = Served >= Scope::light;
  static constexpr bool takes_rows = Served != Scope::single_rate, compiles_steps = false;
  static constexpr bool interpolates = may_adapt, may_be_stiff = Served == Scope::full;
  static constexpr bool takes_rosenbrock_steps = may_be_stiff;
  static constexpr bool watches_all_parts = Vectors::is_grid && Crew::alone;
  static constexpr bool may_switch =
      may_be_stiff && (watched_part<Model> != 0 || watches_all_parts);
  static constexpr bool has_discontinuities = detail::has_discontinuities<Model>;
  static constexpr bool has_fast = detail::has_fast<Model>;
  static constexpr bool has_implicit = detail::has_implicit<Model>;
  static constexpr bool has_event = detail::has_event<Model>;
  static constexpr int longest_run = Vectors::tabulates_time ? 16 : 8;
  static constexpr int adaptive_run = Vectors::is_grid ? 8 : 4;

  Model model{};
  const Plan<Scalar>* plan;
  Crew crew;
  /// At fixed steps: the events at the step's start, and where one has since had another sign.
  OnlyIf<has_event, Events> first_events;
  OnlyIf<has_event, Mask> glimpsed;

  KOKKOS_FUNCTION Pack(const Plan<Scalar>* settings, const Crew& workers, void* workspace)
      : Vectors(*settings, workspace), plan(settings), crew(workers) {
    share_data(model, plan->shared);
  }

  KOKKOS_INLINE_FUNCTION bool adaptive() const { return may_adapt && plan->adaptive; }
  KOKKOS_INLINE_FUNCTION int unknowns() const { return points() * size; }
  KOKKOS_INLINE_FUNCTION Real position(int point) const {
    return static_cast<Scalar>(point) * plan->dx;
  }

  static KOKKOS_INLINE_FUNCTION int first_moving() { return Vectors::fixed_ends; }
  KOKKOS_INLINE_FUNCTION int end_moving() const { return points() - first_moving(); }

  /// As `divide`, it does not wait.
  template <class Body>
  KOKKOS_INLINE_FUNCTION void each_fixed_end([[maybe_unused]] const Body& body) {
    if constexpr (Vectors::fixed_ends > 0) {
      crew.divide(0, 2, [&](int side) { body(side * (points() - 1)); });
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
        at(vector, point)[i].set(lane, y(place(point), component(point, i)));
    });
  }

  /// `slot::none` stores NaN.
  KOKKOS_FUNCTION void store(int lane, int vector, const Strided<Scalar>& y) {
    constexpr Scalar missing = Kokkos::Experimental::quiet_NaN_v<Scalar>;
    crew.share(0, points(), [&](int point) {
      for (int i = 0; i < size; ++i) {
        y(place(point), component(point, i)) =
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
    if (any(!lanes) || !this->exchange_states()) copy_where(lanes, slot::state, slot::solution);
  }

  /// At several points together, which share the work of finding each term.
  template <int Block>
  KOKKOS_INLINE_FUNCTION void sum_terms(Point (&sums)[Block], const int (&block)[Block],
                                        const Term<Scalar>* terms, Range range) {
    RESTAGE_EACH(p, Block, sums[p] = Point{})
    RESTAGE_DO_NOT_UNROLL
    for (const auto* term = terms + range.begin; term != terms + range.end; ++term) {
      const Real weight = term->weight;
      const Point* const slope = &at(term->slope, 0);
      RESTAGE_EACH(p, Block, sums[p] += weight * slope[block[p]])
    }
  }

  /// At the points from `first` on, which repeat `last` rather than pass it.
  KOKKOS_INLINE_FUNCTION void combine_block(const Combination<Scalar>& sum, const Real& scale,
                                            int first, int last) {
    constexpr int count = Vectors::points_in_flight;
    int block[count];
    RESTAGE_EACH(p, count, block[p] = Kokkos::min(first + p, last))
    Point sums[count];
    sum_terms(sums, block, sum.terms, sum.range);
    if (sum.base == slot::none) {
      RESTAGE_EACH(p, count, sums[p] = scale * sums[p])
    } else {
      const Point* const base = &at(sum.base, 0);
      RESTAGE_EACH(p, count, sums[p] = base[block[p]] + scale * sums[p])
    }
    Point* const target = &at(sum.target, 0);
    RESTAGE_EACH(p, count, target[block[p]] = sums[p])
  }

  RESTAGE_HOT void combine(int target, int base, const Real& scale, const Term<Scalar>* terms,
                           Range range) {
    constexpr int count = Vectors::points_in_flight;
    const Real factor = scale;
    const int last = points() - 1;
    crew.divide_backwards(last / count + 1, [&](int index) {
      combine_block({target, base, terms, range}, factor, index * count, last);
    });
    crew.wait();
  }

  /// target = base + scale * vector
  KOKKOS_INLINE_FUNCTION void add(int target, int base, const Real& scale, int vector) {
    const Real factor = scale;
    crew.share(0, points(), [&](int point) {
      Point& sum = at(target, point);
      const Point& first = at(base, point);
      const Point& second = at(vector, point);
      RESTAGE_EACH(i, size, sum[i] = first[i] + factor * second[i])
    });
  }

  /// Sets the argument of a single-rate Rosenbrock stage, and leaves in `slot::side` what its solve
  /// gets besides the slope.
  RESTAGE_HOT void begin_stage(const StageTable<Scalar>& table, int stage, int argument,
                               const Real& step, bool drifts) {
    const Real h = step;
    const Real gamma = table.gamma;
    const Real by_drift = table.d[stage];
    const bool adds_drift = drifts && table.d[stage] != 0;
    crew.share(0, points(), [&](int point) {
      const Point& y = at(slot::state, point);
      const Point& drift = at(slot::drift, point);
      Point& probe = at(argument, point);
      Point& side = at(slot::side, point);
      sum_stages<Real, size>(
          table, stage, [&](int j) -> const Point& { return at(slot::first_slope + j, point); },
          [&](int i, const Real& by_a, const Real& by_g) {
            if (stage > 0) probe[i] = y[i] + h * by_a;
            side[i] = gamma * (adds_drift ? by_g + by_drift * drift[i] : by_g);
          });
    });
  }

  /// The greatest `squared_stiffness` of the state's points.
  RESTAGE_HOT Real stiffness(const Real& t, const Real& step) {
    const auto time = time_terms(model, t);
    Real least = 0;
    crew.divide(first_moving(), places() - first_moving(), [&](int point) {
      const auto& y = gather(slot::state, point);
      least = min(least,
                  -squared_stiffness<watched_part<Model>>(model, time, position(point), y, step));
    });
    crew.least(least);
    return -least;
  }

  /// The polynomial through the vectors from `nodes` on, which lie at 0, 1, ... `degree`.
  RESTAGE_HOT void interpolate(int target, int nodes, int degree, const Real& x) {
    // Lagrange's weights, as products of binomial coefficients.
    Real factors[max_degree + 1];
    factors[0] = 1;
    for (int k = 1; k <= degree; ++k) factors[k] = factors[k - 1] * (x - (k - 1)) * (Scalar(1) / k);
    Real later = 1;
    for (int k = degree - 1; k >= 1; --k) {
      later *= (k + 1 - x) * (Scalar(1) / (degree - k));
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
    crew.divide(0, points(), [&](int point) {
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
  KOKKOS_FUNCTION bool solve_fast(const Row<Scalar>& row, const Term<Scalar>* terms,
                                  const Real& from, const Real& to, Step<Real>& step) {
    return FastSolve<Pack>(*this, row, terms, from, to, step)();
  }

  /// The errors are the distances from `estimate` and `check`, which may be `slot::none`.
  RESTAGE_HOT Inspection<Real> inspect(int vector, int estimate = slot::none,
                                       int check = slot::none) {
    Inspection<Real> result;
    const bool constrained = plan->any_non_negative;
    const bool estimates = may_adapt && estimate != slot::none;
    crew.divide(0, points(), [&](int point) {
      Point y = at(vector, point);  // not const, which would keep GCC from holding it in registers
      result.not_finite += sum_of_squares(Real(0) * y);
      if (!estimates && !constrained) return;
      Point weight = weights(at(slot::state, point), y, point);
      if (estimates) result.squared_error += sum_of_squares((y - at(estimate, point)) * weight);
      if (estimates && check != slot::none)
        result.squared_check += sum_of_squares((y - at(check, point)) * weight);
      for (int i = 0; constrained && i < size; ++i) {
        if (plan->non_negative[component(point, i)]) result.negatives += max(-y[i], 0) * weight[i];
      }
    });
    if (estimates) {
      crew.sum(result.not_finite, result.negatives, result.squared_error, result.squared_check);
    } else {
      crew.sum(result.not_finite, result.negatives);
    }
    return result;
  }

  RESTAGE_HOT Real read(Gauge gauge, const Real& scale = 1) {
    Real sum = 0;
    crew.divide(0, points(), [&](int point) {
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
    if constexpr (Vectors::is_grid) {
      crew.divide(0, points(), [&](int point) {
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
    crew.share(0, places(), [&](int point) {
      StateOf<Model> y = gather(vector, point);
      assign_where(lanes, y, model.on_event(which, time, y));
      scatter(vector, point, y);
    });
  }

  /// Adds one vector to another, and returns the change's weighted mean square.
  KOKKOS_INLINE_FUNCTION Real apply_change(int vector, int change, const Mask& going) {
    Real squares = 0;
    crew.divide(first_moving(), end_moving(), [&](int point) {
      Point& y = at(vector, point);
      assign_where(going, y, y + at(change, point));
      squares += sum_of_squares(at(change, point) * weights(y, y, point));
    });
    crew.sum(squares);
    return squares / unknowns();
  }

 protected:
  /// Stores fE + fI and fI at one point; `seen` is its state or its stencil.
  template <class Place>
  KOKKOS_INLINE_FUNCTION void store_slopes(const Model& parts, const TimeOf<Model>& time,
                                           const Place& seen, int point, Slopes slopes) {
    StateOf<Model> sum = sum_of_parts<implicit_only>(parts, time, Real(0), seen);
    if (has_implicit && slopes.implicit != slot::none) scatter(slopes.implicit, point, sum);
    if (slopes.slow == slot::none) return;
    if constexpr (has_explicit<Model>) sum += parts.slow_explicit(time, seen);
    if (has_fast && slopes.with_fast)
      sum += sum_of_parts<fast_only>(parts, time, position(point), seen);
    scatter(slopes.slow, point, sum);
  }
};

}  // namespace restage::detail
