// Hands the instances of a run to ranks as they become free, in rising order.
#pragma once

#include <restage/cli/console.hpp>
#include <restage/cli/memory.hpp>
#include <restage/io/checkpoint_records.hpp>
#include <restage/ranks/desk.hpp>

namespace restage::detail {

/// One chunk.
struct Task {
  std::int64_t first = 0, count = 0;
  const stored::Entry* saved = nullptr;
};

/// Every rank has one, and uses it while the desk is open. Rank 0's keeps the books.
class Dealer {
 public:
  Dealer(Desk& desk, std::int64_t instances, ChunkSizes sizes,
         const std::vector<stored::Entry>& saved, bool quiet);
  Dealer(const Dealer&) = delete;
  Dealer& operator=(const Dealer&) = delete;

  /// Empty if no work is left, or the run must stop.
  std::optional<Task> next();

  /// Call it after each slice, with the fraction of the task that is done.
  void report(double done);
  /// Because any rank has had a signal, or has failed.
  [[nodiscard]] bool must_stop() const { return stopping_; }
  /// It rises when any rank is asked to save.
  [[nodiscard]] std::int64_t saves_asked() const { return saves_; }

  /// Takes the progress bar away.
  void close() { bar_.clear(); }

 private:
  Note deal(std::int64_t wanted, std::int64_t least);
  Note hear(const Note& report);

  Desk& desk_;
  const std::int64_t instances_;
  const ChunkSizes sizes_;
  const std::vector<stored::Entry>& saved_;
  Desk::Service deal_, hear_;

  // This rank's work.
  Task hand_;  ///< dealt and not yet begun
  std::int64_t under_way_ = 0, finished_ = 0, last_dealt_ = 0, saves_ = 0;
  double reported_ = 0, answer_seconds_ = 0;
  bool stopping_ = false;
  Stopwatch since_deal_, since_report_;

  // The books.
  std::int64_t next_instance_ = 0, most_saves_ = 0;
  std::size_t next_saved_ = 0;
  bool interrupted_ = false;
  ProgressBar bar_;
};

}  // namespace restage::detail
