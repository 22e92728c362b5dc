// All the files that a run writes.
#pragma once

#include <future>
#include <list>
#include <restage/cli/arguments.hpp>
#include <restage/io/hdf5_skeleton.hpp>
#include <restage/io/output_file.hpp>
#include <restage/io/sink.hpp>

namespace restage::detail {

/// Throws std::invalid_argument if an output would overwrite an input or another output.
void check_distinct_files(const Arguments& arguments);

/// Rank 0 makes the files, and each rank writes its own chunks, one while it integrates the next.
class Results {
 public:
  /// Every rank makes this call, which checks every place before any work is done.
  Results(const Arguments& arguments, const Skeleton& skeleton, Desk& desk);

  /// Runs `first` on the chunk, and then writes it. Both happen in another thread, and need the
  /// desk open until `wait` returns.
  void write(Chunk chunk, std::function<void(const Chunk&)> first);
  void wait();
  /// The same, for when the run has failed already.
  void wait_quietly() const;

  /// Every rank makes this call, which gives all files their names.
  void publish(const std::string& report);

  /// Those that the flags have named, on rank 0.
  [[nodiscard]] std::vector<std::string> names() const;

 private:
  void prepare(const Arguments& arguments, const std::string& flag, Skeleton skeleton);
  void add_sink(const Arguments& arguments, const std::string& flag, const Layout& layout);

  Desk& desk_;
  // By flag, on rank 0.
  std::map<std::string, OutputFile> files_;
  std::map<std::string, std::vector<DatasetPlace>> datasets_;

  std::list<SharedFile> shared_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::shared_future<void> writing_;
};

}  // namespace restage::detail
