#include <array>
#include <numeric>
#include <restage/ensemble/grouping.hpp>

namespace restage::detail {

// A counting sort, which allocates nothing.
int order_by_cost(std::span<const Progress> progress, int* order) {
  std::array<int, cost_buckets + 1> starts{};
  for (const Progress& instance : progress) {
    if (instance.status == Status::running) ++starts[cost_bucket(instance) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (int i = 0; i < std::ssize(progress); ++i) {
    if (progress[i].status == Status::running) order[starts[cost_bucket(progress[i])]++] = i;
  }
  return starts.back();
}

}  // namespace restage::detail
