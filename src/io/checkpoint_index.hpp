// Which records of a checkpoint count, and where new ones go. Rank 0 alone keeps this.
#pragma once

#include <map>
#include <restage/io/checkpoint_records.hpp>
#include <restage/io/file.hpp>
#include <restage/ranks/stopwatch.hpp>

namespace restage::detail {

/// Records are written where they harm nothing, then a new index, and only then one small write of
/// the header points to that. So the file is valid whenever its writers are killed.
class CheckpointIndex {
 public:
  struct Extent {
    std::int64_t offset = 0, size = 0;
  };

  /// Records may lie from `start` on. `own` is where the file has this index now.
  CheckpointIndex(File& file, std::int64_t start, const std::vector<stored::Entry>& entries,
                  Extent own);

  /// A place that nothing else will use.
  std::int64_t reserve(std::int64_t size);
  /// Notes a record that is on the disk. It replaces one with the same first instance.
  void enter(const stored::Entry& entry);

  /// Commits unless that would take a tenth of the time, or write over 100 kB a second. Returns
  /// whether all is committed.
  bool commit_if_due();
  /// For when no rank writes any more.
  void commit_and_trim();

 private:
  void commit();
  void release(Extent extent);

  File& file_;
  std::map<std::int64_t, stored::Entry> entries_;  // by first instance
  std::map<std::int64_t, std::int64_t> holes_;     // sizes by offset
  std::vector<Extent> replaced_;                   // free after the next commit
  std::int64_t end_;
  Extent own_;
  bool changed_ = false;
  Stopwatch since_commit_;
  double commit_seconds_ = 0;
};

}  // namespace restage::detail
