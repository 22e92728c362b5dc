// When a run saves its progress, and to which run a checkpoint belongs.
#pragma once

#include <restage/cli/chunk_runner.hpp>
#include <restage/cli/instances.hpp>
#include <restage/io/checkpoint.hpp>

namespace restage::detail {

/// Does nothing without --checkpoint.
class Saving {
 public:
  /// Checks the flags, and touches no file.
  explicit Saving(const Arguments& arguments);

  void open(const RunSettings& settings, Instances& instances, std::size_t chunk_size);
  void replay(const std::function<void(Chunk&, bool finished)>& take) const;
  /// Saves a finished chunk always, and another when it is time or the run is ending.
  void offer(const Chunk& chunk, bool finished, bool ending);
  [[nodiscard]] std::string parting_words() const;

 private:
  std::string path_;
  double interval_;
  std::optional<Checkpoint> checkpoint_;
  Stopwatch since_saving_;
};

}  // namespace restage::detail
