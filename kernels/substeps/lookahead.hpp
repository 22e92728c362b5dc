// Fetches the points of a large grid into the cache while earlier ones take their substeps.
//
// A block of points loads all its vectors at once and then only computes. The processor does not
// foresee such bursts, and would wait for each.
#pragma once

#include <cstddef>
#include <restage/kernels/substeps/substeps.hpp>

namespace restage::detail {

/// For a host's sweep from the last point to the first, `Block` points at a time.
template <class Point, int Block>
class Lookahead {
  static constexpr std::size_t line_bytes = 64;
  /// If no vector is larger, those of a run fit in a second-level cache.
  static constexpr std::size_t cached_bytes = 128 << 10;

 public:
  template <class Pack, class L>
  KOKKOS_INLINE_FUNCTION void follow(Pack& pack, const Run<L>& run) {
    if (pack.points() * sizeof(Point) <= cached_bytes) return;
    bool read[slot::capacity] = {};
    const auto note = [&](Range range) {
      for (int k = range.begin; k < range.end; ++k) read[run.terms[k].slope] = true;
    };
    read[run.source] = true;
    for (int power = 0; power < max_powers; ++power) note(run.forcing[power]);
    note(run.correction);
    for (int vector = 0; vector < slot::capacity; ++vector) {
      if (read[vector]) vectors_[count_++] = &pack.at(vector, 0);
    }
  }

  /// Inlined by force, or GCC finds that it has no effect and drops the call.
  RESTAGE_INLINE void fetch_ahead_of(int point) const {
    const int ahead = Kokkos::max(point - 2 * Block, 0);
    for (int k = 0; k < count_; ++k) {
      [[maybe_unused]] const char* const first = reinterpret_cast<const char*>(vectors_[k] + ahead);
      for (std::size_t at = 0; at < Block * sizeof(Point); at += line_bytes) {
        KOKKOS_IF_ON_HOST((__builtin_prefetch(first + at);))
      }
    }
  }

 private:
  const Point* vectors_[slot::capacity];
  int count_ = 0;
};

}  // namespace restage::detail
