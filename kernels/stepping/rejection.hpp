// What follows an attempt that is not good.
#pragma once

#include <restage/kernels/stepping/cohort.hpp>

namespace restage::detail {

inline constexpr int max_rejections_in_a_row = 25;

/// Shortens these lanes' steps. Where that cannot help, the `cause` becomes the instance's status.
template <class Group, class L = typename Group::L>
KOKKOS_INLINE_FUNCTION void reject(Group& cohort, const typename Group::Mask& lanes,
                                   const typename Group::L& cause,
                                   const typename Group::L& growth = 0.25) {
  using W = Wide<L>;
  auto failing = lanes;
  cohort.counters.rejected += convert<W>(ones(lanes));
  if constexpr (Group::Shape::may_adapt) {
    const auto& plan = cohort.plan;
    Course<L>& course = cohort.course;
    L& rejections = cohort.pace.rejections;
    W size = course.size * convert<W>(growth);
    // An error that does not fall with the step may need one that is shorter by any power of ten.
    for (int k = 8; any(rejections > k); ++k) {
      size = where(convert<W>(rejections > k), size / 10, size);
    }
    // The step wanted is compared too, because rounding can stretch an attempt past the minimum.
    const auto at_minimum =
        min(course.size, course.step) <= plan.min_step || size <= course.resolution();
    auto retrying = lanes && plan.adaptive && !convert<L>(at_minimum);
    rejections += ones(retrying);
    retrying = retrying && rejections <= +max_rejections_in_a_row;
    course.step = where(convert<W>(retrying), max(size, plan.min_step), course.step);
    failing = failing && !retrying;
  }
  cohort.status = where(failing, cause, cohort.status);
  cohort.stepping = cohort.stepping && !lanes;
}

}  // namespace restage::detail
