#include <algorithm>
#include <filesystem>
#include <restage/cli/results.hpp>
#include <restage/io/csv_output.hpp>
#include <restage/io/hdf5_output.hpp>
#include <restage/io/preview.hpp>
#include <restage/io/text_reader.hpp>
#include <utility>

namespace restage::detail {
namespace {

namespace fs = std::filesystem;

/// In place of a flag, for the table that a run shows if it names no output.
constexpr const char* shown = "preview";

bool is_hdf5_name(const Arguments& arguments, const std::string& flag) {
  const std::string path = arguments.text(flag);
  if (path.empty() || is_stream(path)) return false;
  const bool hdf5 = has_extension(path, ".h5") || has_extension(path, ".hdf5");
  if (hdf5 && flag == "stats")
    arguments.fail(flag, "it is CSV; an HDF5 --out holds the statistics too");
  if (!hdf5 && !has_extension(path, ".csv") && flag != "stats")
    arguments.fail(flag, quote(path), " must end in .csv or .h5");
  return hdf5;
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path), ignored);
  };
  return a == b || fs::equivalent(a, b, ignored) || resolved(a) == resolved(b);
}

}  // namespace

void check_distinct_files(const Arguments& arguments) {
  std::vector<std::string> earlier;
  for (const char* flag : {"run-file", "params", "initial", "continue", "method"}) {
    if (arguments.has(flag) && arguments.text(flag) != "-") earlier.emplace_back(flag);
  }
  for (const char* flag : {"out", "summary", "stats", "report", "checkpoint"}) {
    if (!arguments.has(flag) || arguments.text(flag) == "/dev/null") continue;
    for (const auto& other : earlier) {
      // Standard output and standard error are often one terminal or log.
      const bool descriptors = is_stream(arguments.text(flag)) && is_stream(arguments.text(other));
      if (descriptors && arguments.text(flag) != arguments.text(other)) continue;
      if (!same_file(arguments.text(flag), arguments.text(other))) continue;
      arguments.fail(flag, quote(arguments.text(flag)), " is also ",
                     other == "run-file" ? "the run file" : "given to --" + other);
    }
    earlier.emplace_back(flag);
  }
}

Results::Results(const Arguments& arguments, const Skeleton& skeleton, Desk& desk) : desk_(desk) {
  std::vector<std::string> flags = {"out", "summary", "stats", "report"};
  std::erase_if(flags, [&](const auto& flag) { return !arguments.has(flag); });
  if (flags.empty() && !arguments.is_on("quiet")) flags = {shown};
  desk.ranks.together([&] {
    if (!desk.ranks.is_root()) return;
    for (const char* flag : {"out", "summary", "stats"}) is_hdf5_name(arguments, flag);
    for (const auto& flag : flags) {
      arguments.blaming(flag, [&] { files_.try_emplace(flag, arguments.text(flag, "-")); });
    }
    for (const auto& flag : flags) prepare(arguments, flag, skeleton);
  });
  for (const auto& flag : flags) {
    if (flag != "report") add_sink(arguments, flag, skeleton.layout);
  }
}

void Results::prepare(const Arguments& arguments, const std::string& flag, Skeleton skeleton) {
  const OutputFile& file = files_.at(flag);
  const Layout& layout = skeleton.layout;
  const bool hdf5 = flag != "report" && is_hdf5_name(arguments, flag);
  const double numbers = flag == "out"     ? static_cast<double>(layout.trajectory())
                         : flag == "stats" ? 5
                                           : 0;
  file.require_room(static_cast<double>(layout.instances) * numbers *
                    (hdf5 && !layout.single ? 8 : 4));
  if (!hdf5) return;
  skeleton.summary = flag == "summary";
  try {
    datasets_[flag] = write_skeleton(file.claim()->draft(), skeleton);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot write " + file.name() + ": " + error.what());
  }
}

void Results::add_sink(const Arguments& arguments, const std::string& flag, const Layout& layout) {
  Ranks& ranks = desk_.ranks;
  OutputFile* const own = ranks.is_root() ? &files_.at(flag) : nullptr;
  const Claim* const claim = own != nullptr ? own->claim() : nullptr;
  SharedFile& file = shared_.emplace_back(desk_, arguments.text(flag, "-"),
                                          own != nullptr ? &own->file() : nullptr, claim,
                                          claim != nullptr ? claim->draft() : "");
  std::vector<DatasetPlace> datasets = ranks.gather(datasets_[flag]);
  if (!datasets.empty()) {
    sinks_.push_back(hdf5_results(file, layout, ranks, std::move(datasets), flag == "summary"));
    return;
  }
  const auto make = flag == "out"       ? csv_trajectories
                    : flag == "summary" ? csv_summary
                    : flag == "stats"   ? csv_statistics
                                        : preview;
  sinks_.push_back(make(file, layout, ranks));
}

void Results::write(Chunk chunk, std::function<void(const Chunk&)> first) {
  // `first` does not wait for the chunk before, which may be stuck in a pipe.
  const std::shared_future<void> before = writing_;
  writing_ = std::async(std::launch::async, [this, earlier = before, first = std::move(first),
                                             own = std::move(chunk)]() mutable {
    const Chunk mine = std::move(own);
    const std::shared_future<void> previous = std::move(earlier);
    first(mine);
    if (previous.valid()) previous.get();
    for (const auto& sink : sinks_) sink->write(mine);
  });
  if (before.valid()) before.get();
}

void Results::wait() {
  if (writing_.valid()) writing_.get();
}

void Results::wait_quietly() const {
  if (writing_.valid()) writing_.wait();
}

void Results::publish(const std::string& report) {
  for (const auto& sink : sinks_) sink->confer();
  desk_.open_during([&] {
    for (const auto& sink : sinks_) sink->finish();
    for (SharedFile& file : shared_) file.sync();
  });
  desk_.ranks.together([&] {
    if (files_.contains("report")) files_.at("report").append(report);
    // All must be whole before any takes its name.
    for (auto& [flag, file] : files_) file.sync();
    for (auto& [flag, file] : files_) file.publish();
  });
}

std::vector<std::string> Results::names() const {
  std::vector<std::string> names;
  for (const auto& [flag, file] : files_) {
    if (flag != shown) names.push_back(file.name() == "-" ? "standard output" : file.name());
  }
  return names;
}

}  // namespace restage::detail
