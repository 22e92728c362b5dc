// Lanes and warps wait for the costliest of their instances, so those of like cost belong together.
#pragma once

#include <restage/kernels/plan/progress.hpp>
#include <span>

namespace restage::detail {

inline constexpr int cost_buckets = 1024;

/// Thirty-two to an octave, with the costliest first.
constexpr int cost_bucket(const Progress& instance) {
  const auto level = [](float x) {
    return static_cast<int>(__builtin_bit_cast(unsigned, x) >> 18);
  };
  const int bucket = cost_buckets - 1 - (level(instance.memory.cost) - level(0x1p-8F));
  return bucket < 0 ? 0 : bucket < cost_buckets ? bucket : cost_buckets - 1;
}

/// Lists the running instances in `order`, costliest first, and returns how many there are.
int order_by_cost(std::span<const Progress> progress, int* order);

}  // namespace restage::detail
