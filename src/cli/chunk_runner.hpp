// Integrates a chunk in slices of a fraction of a second.
//
// Between slices the caller can save, show progress or stop, and the running instances are sorted
// by cost and dealt out afresh, which evens out the work of lanes and of ranks. No result depends
// on where the slices fall.
#pragma once

#include <chrono>
#include <restage/cli/ranks.hpp>
#include <restage/cli/settings.hpp>

namespace restage::detail {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

class ChunkRunner {
 public:
  /// Without ranks, this process does all the work.
  explicit ChunkRunner(const RunSettings& settings, Ranks* ranks = nullptr);

  /// One slice. Returns whether the chunk is finished. The next slice is cut short if it would take
  /// `seconds()` past the deadline.
  bool advance(Chunk& chunk, double deadline = std::numeric_limits<double>::infinity());

  /// Spent in `advance`.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  void pack(const Chunk& chunk, std::size_t rank, std::size_t ranks);
  void unpack(Chunk& chunk, std::size_t rank, std::size_t ranks) const;

  const Layout& layout_;
  Ranks* ranks_;
  /// Whether instances must first show their cost. Fixed steps cost the same, and so do single-rate
  /// ones to lanes, which are refilled.
  bool regroups_;
  std::unique_ptr<Solver> solver_;
  std::vector<int> order_;
  Parcel parcel_;
  int attempts_ = 4;
  double seconds_ = 0;
};

/// The life of a rank other than 0.
void serve(const RunSettings& settings, Ranks& ranks);

}  // namespace restage::detail
