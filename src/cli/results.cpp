#include <algorithm>
#include <filesystem>
#include <restage/cli/results.hpp>
#include <restage/io/csv_output.hpp>
#include <restage/io/hdf5_output.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

namespace fs = std::filesystem;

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
  for (const char* flag : {"run-file", "params", "initial", "method"}) {
    if (arguments.has(flag) && arguments.text(flag) != "-") earlier.emplace_back(flag);
  }
  for (const char* flag : {"out", "summary", "stats", "report", "checkpoint"}) {
    if (!arguments.has(flag) || arguments.text(flag) == "/dev/null") continue;
    for (const auto& other : earlier) {
      if (!same_file(arguments.text(flag), arguments.text(other))) continue;
      arguments.fail(flag, quote(arguments.text(flag)), " is also ",
                     other == "run-file" ? "the run file" : "given to --" + other);
    }
    earlier.emplace_back(flag);
  }
}

Results::Results(const Arguments& arguments, const Layout& layout, const std::string& settings) {
  const bool out_hdf5 = is_hdf5_name(arguments, "out");
  const bool summary_hdf5 = is_hdf5_name(arguments, "summary");
  is_hdf5_name(arguments, "stats");
  for (const char* flag : {"out", "summary", "stats", "report"}) {
    const std::string path = arguments.text(flag);
    if (!path.empty()) arguments.blaming(flag, [&] { files_.try_emplace(flag, path); });
  }
  const auto instances = static_cast<double>(layout.instances);
  for (auto& [flag, file] : files_) {
    if (flag == "out") {
      file.require_room(instances * static_cast<double>(layout.trajectory()) *
                        (out_hdf5 && !layout.single ? 8 : 4));
      sinks_.push_back(out_hdf5 ? hdf5_results(file, layout, settings, false)
                                : csv_trajectories(file, layout));
    } else if (flag == "summary") {
      sinks_.push_back(summary_hdf5 ? hdf5_results(file, layout, settings, true)
                                    : csv_summary(file, layout));
    } else if (flag == "stats") {
      file.require_room(instances * 20);
      sinks_.push_back(csv_statistics(file, layout));
    }
  }
}

void Results::write(Chunk chunk) {
  wait();
  writing_ = std::async(std::launch::async,
                        [this, own = std::make_unique<Chunk>(std::move(chunk))]() mutable {
                          for (const auto& sink : sinks_) sink->write(*own);
                          own.reset();
                        });
}

void Results::wait() {
  if (writing_.valid()) writing_.get();
}

void Results::publish(const std::string& report) {
  wait();
  for (const auto& sink : sinks_) sink->finish();
  if (files_.contains("report")) files_.at("report").append(report);
  // All must be whole before any takes its name.
  for (auto& [flag, file] : files_) file.sync();
  for (auto& [flag, file] : files_) file.publish();
}

std::vector<std::string> Results::names() const {
  std::vector<std::string> names;
  for (const auto& [flag, file] : files_)
    names.push_back(file.name() == "-" ? "standard output" : file.name());
  return names;
}

}  // namespace restage::detail
