#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <restage/ensemble/grouping.hpp>

namespace restage::detail {

// A counting sort, which allocates nothing, by eighths of an octave.
int order_by_cost(std::span<const Progress> progress, int* order) {
  constexpr int buckets = 256;
  const auto bucket = [](const Progress& instance) {
    const auto eighths = [](float x) { return static_cast<int>(std::bit_cast<unsigned>(x) >> 20); };
    return std::clamp(buckets - 1 - (eighths(instance.memory.cost + 1) - eighths(1)), 0,
                      buckets - 1);
  };
  std::array<int, buckets + 1> starts{};
  for (const Progress& instance : progress) {
    if (instance.status == Status::running) ++starts[bucket(instance) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (int i = 0; i < std::ssize(progress); ++i) {
    if (progress[i].status == Status::running) order[starts[bucket(progress[i])]++] = i;
  }
  return starts.back();
}

}  // namespace restage::detail
