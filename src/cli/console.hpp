// What a run says on standard error.
#pragma once

#include <array>
#include <restage/ensemble/chunk.hpp>
#include <restage/ensemble/summary.hpp>
#include <restage/ranks/ranks.hpp>
#include <restage/ranks/stopwatch.hpp>

namespace restage::detail {

/// Counts the statuses of finished chunks, and remembers the first instance with each.
struct Tally {
  void add(const Chunk& chunk);
  /// Every rank makes this call, after which rank 0 has the tally of all.
  void reduce(Ranks& ranks);

  /// Says how many failed, why, and what to try; nothing if none did.
  void print_failures(std::int64_t instances) const;

  [[nodiscard]] std::int64_t failed() const;

  struct Entry {
    std::int64_t count = 0, first = 0;
    double t = 0;
  };
  std::array<Entry, status_count> statuses;
  Progress totals;             ///< of the counters
  std::int64_t inherited = 0;  ///< instances that a checkpoint had finished
  double seconds = 0;          ///< of integration, on the rank that took longest
};

/// A bar on a terminal, and elsewhere a plain line every half minute.
class ProgressBar {
 public:
  ProgressBar(std::int64_t instances, std::int64_t unfinished, bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void advance(double instances);
  void clear();

 private:
  double total_, unfinished_;
  bool quiet_, terminal_;
  bool drawn_ = false;
  Stopwatch stopwatch_;
  double done_ = 0, last_shown_ = 0;
};

}  // namespace restage::detail
