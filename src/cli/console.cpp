#include <fmt/core.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <restage/cli/console.hpp>

namespace restage::detail {
namespace {

bool on_terminal() {
  const char* const kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::string duration(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

void Tally::write(const Chunk& chunk) {
  for (std::size_t i = 0; i < chunk.count; ++i) {
    const Progress& progress = chunk.progress[i];
    Entry& entry = statuses.at(static_cast<std::size_t>(progress.status));
    if (entry.count++ == 0) entry = {1, chunk.first + static_cast<std::int64_t>(i), progress.t};
    for_each_counter(
        [&](const char* /*name*/, auto member) { totals.*member += progress.*member; });
  }
}

std::int64_t Tally::failed() const {
  std::int64_t count = 0;
  for (int s = 0; s < status_count; ++s)
    count += is_failure(static_cast<Status>(s)) ? statuses.at(s).count : 0;
  return count;
}

void Tally::print_failures(std::int64_t instances) const {
  if (failed() == 0) return;
  fmt::print(stderr, "{} of {} instances failed:\n", failed(), instances);
  for (int s = 0; s < status_count; ++s) {
    const auto status = static_cast<Status>(s);
    const Entry& entry = statuses.at(s);
    if (!is_failure(status) || entry.count == 0) continue;
    fmt::print(
        stderr, "  {} {} (first: instance {} at t = {:g}): {}{}\n", entry.count,
        status_name(status), entry.first, entry.t, status_advice(status),
        status == Status::budget_spent ? " (--max-steps, --max-fast-evals, --rtol, --inner)" : "");
  }
}

ProgressBar::ProgressBar(const Layout& layout, bool quiet)
    : layout_(layout), quiet_(quiet), terminal_(on_terminal()) {}

ProgressBar::~ProgressBar() {
  if (drawn_) std::fputs("\r\033[K", stderr);
}

double ProgressBar::done(const Chunk& chunk) const {
  auto instances = static_cast<double>(chunk.first);
  for (std::size_t i = 0; i < chunk.count; ++i) {
    const double* const span = &chunk.inputs[(i + 1) * layout_.inputs.size() - Layout::span_inputs];
    const Progress& progress = chunk.progress[i];
    instances +=
        progress.status == Status::running ? (progress.t - span[0]) / (span[1] - span[0]) : 1;
  }
  return instances;
}

void ProgressBar::update(const Chunk& chunk) {
  const double now = stopwatch_.seconds();
  if (quiet_ || now - last_shown_ < (terminal_ ? 0.1 : 30)) return;
  last_shown_ = now;
  const auto total = static_cast<double>(layout_.instances);
  const double finished = done(chunk);
  const double rate = (finished - inherited_) / now;
  const std::string words =
      fmt::format("{:3.0f}%  {:.3g} instances/s, {} left", 100 * finished / total, rate,
                  rate > 0 ? duration((total - finished) / rate) : "some time");
  if (!terminal_) return fmt::print(stderr, "{}\n", words);
  constexpr int width = 30;
  const int filled = std::clamp(static_cast<int>(width * finished / total), 0, width);
  fmt::print(stderr, "\r[{:#<{}}{:.<{}}] {}\033[K", "", filled, "", width - filled, words);
  drawn_ = true;
}

}  // namespace restage::detail
