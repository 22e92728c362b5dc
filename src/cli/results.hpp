// All the files that a run writes.
#pragma once

#include <future>
#include <restage/cli/arguments.hpp>
#include <restage/io/chunk.hpp>
#include <restage/io/output_file.hpp>

namespace restage::detail {

/// Throws std::invalid_argument if an output would overwrite an input or another output.
void check_distinct_files(const Arguments& arguments);

/// One chunk is written while the next is integrated.
class Results {
 public:
  /// Checks every place before any work is done. `settings` is a run file.
  Results(const Arguments& arguments, const Layout& layout, const std::string& settings);

  void write(Chunk chunk);
  /// Until the last chunk is written. HDF5 serves one thread at a time, so wait before reading it.
  void wait();
  /// Gives all files their names.
  void publish(const std::string& report);

  [[nodiscard]] std::vector<std::string> names() const;

 private:
  std::map<std::string, OutputFile> files_;  // by flag
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::future<void> writing_;
};

}  // namespace restage::detail
