// Lists the running instances by falling cost, in the memory where they are.
#pragma once

#include <restage/ensemble/grouping.hpp>
#include <restage/ensemble/workers.hpp>

namespace restage::detail {

/// A counting sort in three launches. Instances of one bucket come in any order, on which no
/// result depends.
struct SortByCost {
  enum Phase { count, add_up, place };
  const Progress* progress;
  int* starts;
  int* order;
  Phase phase;

  KOKKOS_FUNCTION void operator()(int i) const {
    if (phase == add_up) {
      for (int bucket = 0, sum = 0; bucket < cost_buckets; ++bucket) {
        const int size = starts[bucket];
        starts[bucket] = sum;
        sum += size;
      }
    } else if (progress[i].status == Status::running) {
      const int index = Kokkos::atomic_fetch_inc(starts + cost_bucket(progress[i]));
      if (phase == place) order[index] = i;
    }
  }
};

template <class Exec>
class Regrouping {
 public:
  Regrouping() = default;
  Regrouping(const Exec& exec, std::size_t capacity)
      : order_(exec, "restage::order", capacity),
        starts_(exec, "restage::cost_buckets", on_host<Exec> ? 0 : cost_buckets) {}

  /// The list is ready for the next launch on `exec`.
  const int* order([[maybe_unused]] const Exec& exec, const Progress* progress, std::size_t count) {
    if constexpr (on_host<Exec>) {
      order_by_cost({progress, count}, order_.data());
    } else {
      starts_.zero(exec);
      for (const auto phase : {SortByCost::count, SortByCost::add_up, SortByCost::place}) {
        const int threads = phase == SortByCost::add_up ? 1 : static_cast<int>(count);
        Kokkos::parallel_for("restage::regroup", RangePolicy<Exec>(exec, 0, threads),
                             SortByCost{progress, starts_.data(), order_.data(), phase});
      }
    }
    return order_.data();
  }

 private:
  Buffer<int, Exec> order_, starts_;
};

}  // namespace restage::detail
