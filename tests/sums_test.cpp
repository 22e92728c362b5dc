// What the command adds up in pieces: moments, checksums, a checkpoint's space, and memory limits.
#include <algorithm>
#include <catch2/catch_test_macros.hpp>
#include <filesystem>
#include <fstream>
#include <random>
#include <restage/cli/memory.hpp>
#include <restage/io/checkpoint_index.hpp>
#include <restage/io/checksum.hpp>
#include <restage/io/moments.hpp>

using namespace restage::detail;

namespace {

Moments::Values moments_of(const std::vector<double>& values) {
  Moments moments(1);
  moments.add(values);
  return moments[0];
}

}  // namespace

TEST_CASE("Moments are right, and the same in any order") {
  std::mt19937 random(11);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int round = 0; round < 300; ++round) {
    const double centre = std::ldexp(unit(random), static_cast<int>(random() % 1800) - 900);
    const double spread = std::ldexp(centre, 8 - static_cast<int>(random() % 40));
    std::vector<double> values(2 + random() % 50);
    for (double& value : values)
      value = centre + spread * std::pow(unit(random), 1 + 20 * (round % 2));
    long double mean = 0;
    long double squares = 0;
    const auto count = static_cast<long double>(values.size());
    for (const long double value : values) mean += (value - centre) / count;
    for (const long double value : values) squares += std::pow(value - centre - mean, 2) / count;
    const Moments::Values first = moments_of(values);
    CHECK(std::abs(first.mean - (centre + mean)) <= 3e-16 * (std::abs(centre) + std::abs(spread)));
    CHECK(std::abs(first.deviation - std::sqrt(squares)) <= 1e-15 * std::sqrt(squares));
    values.push_back(centre * 1e-60);
    const Moments::Values wide = moments_of(values);
    std::shuffle(values.begin(), values.end(), random);
    const Moments::Values shuffled = moments_of(values);
    CHECK((shuffled.mean == wide.mean && shuffled.deviation == wide.deviation));
  }
  CHECK(moments_of({0.1, 0.1, NAN, 0.1}).deviation == 0);
  CHECK(moments_of({1.5e308, -1.5e308}).deviation == 1.5e308);
  CHECK(moments_of({5e-324, 0, 1e-323}).mean == 5e-324);
  CHECK(std::isnan(moments_of({NAN}).mean));
}

TEST_CASE("Checksums of two parts give that of the whole") {
  std::mt19937 random(12);
  std::vector<std::byte> bytes(1000);
  for (std::byte& byte : bytes) byte = static_cast<std::byte>(random());
  const std::span all(bytes);
  for (const std::size_t cut : {0, 1, 333, 999, 1000}) {
    CHECK(joined_checksum(checksum(all.first(cut)), checksum(all.subspan(cut)), 1000 - cut) ==
          checksum(all));
  }
}

TEST_CASE("A checkpoint never writes over what counts, and reuses what does not") {
  File file = File::temporary();
  CheckpointIndex index(file, 100, {}, {});
  std::mt19937 random(13);
  std::map<std::int64_t, std::string> latest;
  for (int round = 0; round < 300; ++round) {
    const auto first = static_cast<std::int64_t>(random() % 6);
    const std::string bytes(1000 + 100 * first, static_cast<char>(round));
    const std::int64_t offset = index.reserve(std::ssize(bytes));
    file.write_at(offset, bytes);
    // A kill now would leave the header as the last commit wrote it.
    const auto header = from_message<std::uint64_t>(file.read_at(0, stored::header_size));
    if (!latest.empty()) {
      const std::string record =
          file.read_at(header[2], 16 + latest.size() * sizeof(stored::Entry));
      for (const auto& entry : from_message<stored::Entry>(stored::contents_of(record).value())) {
        REQUIRE(file.read_at(entry.offset, entry.size) == latest.at(entry.first));
      }
    }
    index.enter({first, 1, 0, offset, std::ssize(bytes)});
    latest[first] = bytes;
    index.commit_and_trim();
  }
  CHECK(file.size() < 15'000);
}

TEST_CASE("The memory limit is the least along the process's control groups") {
  namespace fs = std::filesystem;
  const fs::path top =
      fs::temp_directory_path() / ("cgroups-" + std::to_string(std::random_device()()));
  const auto put = [&](const char* name, const char* text) {
    fs::create_directories((top / name).parent_path());
    std::ofstream(top / name) << text;
  };
  put("slurm/job_7/memory.max", "4000\n");
  put("slurm/job_7/step_0/memory.max", "max\n");
  put("slurm/job_8/memory.max", "10\n");
  put("memory/slurm/memory.limit_in_bytes", "3000\n");
  put("second", "0::/slurm/job_7/step_0\n");
  put("first", "5:cpu:/slurm/job_8\n4:memory,swap:/slurm/job_7\n");
  CHECK(cgroup_limit(top / "second", top) == 4000);
  CHECK(cgroup_limit(top / "first", top) == 3000);
  CHECK(std::isinf(cgroup_limit(top / "none", top)));
  fs::remove_all(top);
}
