// When a run saves its progress, and to which run a checkpoint belongs.
#pragma once

#include <restage/cli/instances.hpp>
#include <restage/io/checkpoint.hpp>

namespace restage::detail {

/// Everything in the settings that decides a result, by value and not by spelling.
Checkpoint::Identity identify(const RunSettings& settings, std::uint64_t inputs);

/// Whether the run goes on from a checkpoint of sr32, which the command line that wrote it need not
/// name. Every rank makes this call.
bool resumes_sr32(const Arguments& arguments, Ranks& ranks);

/// Does nothing without --checkpoint.
class Saving {
 public:
  /// Checks the flags, and touches no file. Only the root looks for an earlier checkpoint.
  Saving(const Arguments& arguments, bool is_root);

  /// Every rank makes this call.
  void open(const RunSettings& settings, Instances& instances, std::int64_t chunk_size, Desk& desk);

  /// Whether the chunk under way should be saved now, given the count of requests for that.
  bool is_due(std::int64_t saves_asked, bool ending);
  [[nodiscard]] std::string parting_words() const;

  std::optional<Checkpoint> checkpoint;

 private:
  std::string path_;
  double interval_;
  std::int64_t saves_heeded_ = 0;
  Stopwatch since_saving_;
};

}  // namespace restage::detail
