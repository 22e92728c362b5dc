// Keeps components non-negative, and lets them die out.
#pragma once

#include <restage/kernels/stepping/rejection.hpp>

namespace restage::detail {

/// In tolerances: the most that one step may be clipped, and all steps where the equations
/// themselves lead below zero.
inline constexpr double most_clipping = 0.5;

/// A shorter step mends most overshoots, and keeps linear invariants. No step can pass an
/// extinction, though, so each rejection doubles what may be clipped instead.
template <class Group, class L>
RESTAGE_RARE void keep_non_negative(Group& cohort, const L& negatives) {
  L refused = 0;
  cohort.for_each(cohort.stepping && negatives > 0, [&](int l) {
    int& count = cohort.lanes[l].overshoots;
    const double allowed =
        min(1e-12 * static_cast<double>(std::int64_t{1} << count), most_clipping);
    if (negatives.get(l) <= allowed) return;
    if (allowed < most_clipping) ++count;
    refused.set(l, 1);
  });
  if (any(refused > 0)) reject(cohort, refused > 0, static_cast<int>(Status::negative));
  const auto clipping = cohort.stepping && negatives > 0;
  if (!any(clipping)) return;
  auto& shape = cohort.shape;
  shape.clip(slot::stage, slot::solution);
  cohort.evaluate(slot::known, slot::stage, cohort.step.time_at(1), clipping);
  const L outflow =
      shape.read({Gauge::outflow, slot::state, slot::solution, slot::known}, cohort.step.size);
  shape.clip(slot::solution, slot::solution);
  cohort.slope_is_stale = true;
  L spent = 0;
  cohort.for_each(clipping, [&](int l) {
    float& clipped = cohort.lanes[l].clipped;
    clipped += static_cast<float>(outflow.get(l));
    spent.set(l, clipped <= most_clipping ? 0 : 1);
  });
  cohort.stop(spent > 0, Status::negative);
}

/// Sets lingering components to zero, unless something supplies one of them.
template <class Group>
RESTAGE_RARE void finish_extinctions(Group& cohort) {
  auto& shape = cohort.shape;
  const auto stepping = cohort.stepping;
  if (!any(stepping)) return;
  const auto lingering =
      stepping && shape.read({Gauge::lingering, slot::state, slot::solution, slot::embedding}) > 0;
  if (!any(lingering)) return;
  const auto t = cohort.step.time_at(1);
  cohort.evaluate(slot::known, slot::solution, t, lingering);
  shape.clip(slot::stage, slot::solution, slot::known, cohort.step.size);
  cohort.evaluate(slot::known, slot::stage, t, lingering);
  const auto supplied =
      shape.read({Gauge::supplied, slot::solution, slot::stage, slot::known}, cohort.step.size);
  shape.copy_where(lingering && supplied == 0, slot::solution, slot::stage);
  cohort.slope_is_stale = true;
}

}  // namespace restage::detail
