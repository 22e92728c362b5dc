// Puts instances of like cost side by side, since lanes wait for the costliest step in their pack.
#pragma once

#include <restage/kernels/plan/progress.hpp>
#include <span>

namespace restage::detail {

/// Lists the running instances in `order`, costliest step first, and returns how many there are.
int order_by_cost(std::span<const Progress> progress, int* order);

}  // namespace restage::detail
