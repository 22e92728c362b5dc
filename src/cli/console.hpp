// What a run says on standard error.
#pragma once

#include <array>
#include <restage/cli/chunk_runner.hpp>
#include <restage/ensemble/summary.hpp>

namespace restage::detail {

/// Counts the statuses of finished chunks, and remembers the first instance with each.
class Tally : public Sink {
 public:
  void write(const Chunk& chunk) override;

  /// Says how many failed, why, and what to try; nothing if none did.
  void print_failures(std::int64_t instances) const;

  [[nodiscard]] std::int64_t failed() const;

  struct Entry {
    std::int64_t count = 0, first = 0;
    double t = 0;
  };
  std::array<Entry, status_count> statuses;
  Progress totals;  ///< of the counters
};

/// A bar on a terminal, and elsewhere a plain line every half minute.
class ProgressBar {
 public:
  ProgressBar(const Layout& layout, bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// Work up to this chunk's present state was done earlier, and does not count in the rate.
  void start_from(const Chunk& chunk) { inherited_ = done(chunk); }
  void update(const Chunk& chunk);

 private:
  [[nodiscard]] double done(const Chunk& chunk) const;

  const Layout& layout_;
  bool quiet_, terminal_;
  bool drawn_ = false;
  Stopwatch stopwatch_;
  double inherited_ = 0, last_shown_ = 0;
};

}  // namespace restage::detail
