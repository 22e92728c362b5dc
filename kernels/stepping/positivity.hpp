// Keeps components non-negative, and lets them die out.
#pragma once

#include <restage/kernels/stepping/cohort.hpp>

namespace restage::detail {

/// In tolerances: the most that one step may be clipped, and all steps where the equations
/// themselves lead below zero.
inline constexpr double most_clipping = 0.5;

/// A shorter step mends most overshoots, and keeps linear invariants. No step can pass an
/// extinction, though, so each rejection doubles what may be clipped instead.
template <class Group, class L>
__attribute__((noinline)) KOKKOS_FUNCTION void keep_non_negative(Group& cohort,
                                                                 const L& negatives) {
  const auto overshoots = [&](int l) { return cohort.lanes[l].stepping && negatives.get(l) > 0; };
  for (int l = 0; l < Group::width; ++l) {
    if (!overshoots(l)) continue;
    int& count = cohort.lanes[l].progress.memory.overshoots;
    const double allowed =
        min(1e-12 * static_cast<double>(std::int64_t{1} << count), most_clipping);
    if (cohort.plan.adaptive && negatives.get(l) <= allowed) continue;
    if (allowed < most_clipping) ++count;
    cohort.lanes[l].reject(cohort.plan, Status::negative);
  }
  const auto clipping = cohort.lanes_where(overshoots);
  if (!any(clipping)) return;
  auto& shape = cohort.shape;
  shape.clip(slot::stage, slot::solution);
  cohort.evaluate(slot::known, slot::stage, cohort.step.time_at(1), clipping);
  const L outflow =
      shape.read({Gauge::outflow, slot::state, slot::solution, slot::known}, cohort.step.size);
  shape.clip(slot::solution, slot::solution);
  for (int l = 0; l < Group::width; ++l) {
    if (!overshoots(l)) continue;
    Progress& progress = cohort.lanes[l].progress;
    progress.memory.clipped += static_cast<float>(outflow.get(l));
    if (progress.memory.clipped <= most_clipping) continue;
    progress.status = Status::negative;
    cohort.lanes[l].stepping = false;
  }
}

/// Sets lingering components to zero, unless something supplies one of them.
template <class Group>
__attribute__((noinline)) KOKKOS_FUNCTION void finish_extinctions(Group& cohort) {
  auto& shape = cohort.shape;
  const auto stepping = cohort.lanes_where([&](int l) { return cohort.lanes[l].stepping; });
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
}

}  // namespace restage::detail
