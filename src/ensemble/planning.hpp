// Checks options and turns them into a plan. This header needs no Kokkos.
#pragma once

#include <restage/ensemble/choice.hpp>
#include <span>

namespace restage::detail {

inline constexpr int max_points = 10'000'000;

/// Throws std::invalid_argument for an option that is wrong, or wrong for this model or precision.
template <class T>
void make_plan(Plan<T>& plan, const Options& options, const Outline& model);

std::vector<Stop> make_stops(const Options& options);

/// Between a field's points, along its whole line.
int grid_intervals(const Options& options, const Outline& model);

/// Throws std::invalid_argument unless the times are finite and in the order of integration.
void check_output_times(std::span<const double> times, bool backward);

}  // namespace restage::detail
