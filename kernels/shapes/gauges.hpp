// What the step control measures of its vectors, an unknown at a time. A shape adds these up.
#pragma once

#include <restage/kernels/linear/doubts.hpp>
#include <restage/kernels/substeps/step.hpp>

namespace restage::detail {

/// What is asked of every step.
template <class L>
struct Inspection {
  L squared_error = 0;  ///< the weighted sum over all unknowns
  L squared_check = 0;  ///< the same for a second estimate
  L not_finite = 0;     ///< NaN if any value is not finite, otherwise 0
  L negatives = 0;      ///< how far components are below zero that must not be, in tolerances
};

/// What is asked now and then. It is data and no lambda, because a mesh launches a kernel for it.
struct Gauge {
  enum Kind {
    distance,   ///< the weighted square of scale (a - b)
    outflow,    ///< how far `a` is below zero because the slope `b` leads there, in the time scale
    lingering,  ///< whether it `lingers` at `a`, and `b` puts its value in doubt
    supplied,   ///< whether `a` has made it zero, although the slope `b` there raises it
    stirring,   ///< whether it `is_stirring` on its way to `a`
    pinned,     ///< whether it `is_pinned`, when a solve has made scale b of scale a
    unresolved  ///< whether the slopes `a` and `b`, the time scale apart, need a finer time
  };
  Kind kind;
  int y;  ///< the vector that gives the weights
  int a, b = slot::none;
};

/// Below the tolerance, a step can be so long that an explicit method holds a dying component
/// where it is, and then it never grows longer.
template <class L, class T>
KOKKOS_INLINE_FUNCTION auto lingers(const L& before, const L& after, const Plan<T>& plan,
                                    int component) {
  return after > 0 && after < 2 * plan.atol[component] && after > 0.9 * before &&
         plan.non_negative[component];
}

/// Zero for a component that must not be negative and is, or that lingers although its slope would
/// `change` it by half of itself within the step.
template <class L, class T>
KOKKOS_INLINE_FUNCTION L clipped(const L& before, const L& after, const L& change,
                                 const Plan<T>& plan, int component) {
  if (!plan.non_negative[component]) return after;
  return where(after < 0 || (lingers(before, after, plan, component) && 2 * change < -after), 0,
               after);
}

template <class L, class T>
KOKKOS_INLINE_FUNCTION L read_gauge(Gauge::Kind kind, const L& y, const L& a, const L& b,
                                    const L& scale, const Plan<T>& plan, int component) {
  const T atol = plan.atol[component];
  const L weight = error_weight(y, y, atol, plan.rtol);
  if (kind == Gauge::distance) {
    const L weighted = scale * (a - b) * weight;
    return weighted * weighted;
  }
  if (kind == Gauge::outflow) {
    return plan.non_negative[component] ? max(min(-a, -scale * b), 0) * weight : L(0);
  }
  if (kind == Gauge::lingering) return ones(lingers(y, a, plan, component) && 32 * abs(a - b) > a);
  if (kind == Gauge::supplied) return ones(y > 0 && a == 0 && scale * b > 0);
  if (kind == Gauge::stirring) return ones(is_stirring(y, a, weight));
  if (kind == Gauge::pinned) return ones(is_pinned(y, scale * a, scale * b, weight));
  // The error is what the component moves in that time. It is weighed against the swing that such
  // a forcing causes, which is infinite if the model ignores the time.
  const L moved = abs(scale * a);
  const L swing = moved * abs(a / (b - a));
  return ones(moved > 32 * (atol + plan.rtol * max(abs(y), swing)));
}

}  // namespace restage::detail
