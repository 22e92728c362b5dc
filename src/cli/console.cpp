#include <fmt/core.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <restage/cli/console.hpp>
#include <utility>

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

void Tally::add(const Chunk& chunk) {
  for (std::size_t i = 0; i < chunk.count; ++i) {
    const Progress& progress = chunk.progress[i];
    Entry& entry = statuses.at(static_cast<std::size_t>(progress.status));
    if (entry.count++ == 0) entry = {1, chunk.first + static_cast<std::int64_t>(i), progress.t};
    for_each_counter(
        [&](const char* /*name*/, auto member) { totals.*member += progress.*member; });
    totals.stiff_steps += progress.stiff_steps;
  }
}

void Tally::reduce(Ranks& ranks) {
  const auto merge = [](std::string& all, const std::string& next) {
    Tally sum = from_message<Tally>(all).at(0);
    const Tally other = from_message<Tally>(next).at(0);
    for (int s = 0; s < status_count; ++s) {
      Entry& entry = sum.statuses.at(s);
      const Entry& more = other.statuses.at(s);
      const std::int64_t count = entry.count + more.count;
      if (more.count > 0 && (entry.count == 0 || more.first < entry.first)) entry = more;
      entry.count = count;
    }
    for_each_counter(
        [&](const char* /*name*/, auto member) { sum.totals.*member += other.totals.*member; });
    sum.totals.stiff_steps += other.totals.stiff_steps;
    sum.inherited += other.inherited;
    sum.seconds = std::max(sum.seconds, other.seconds);
    all = as_message<Tally>({&sum, 1});
  };
  *this = from_message<Tally>(ranks.reduce(as_message<Tally>({this, 1}), merge)).at(0);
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

ProgressBar::ProgressBar(std::int64_t instances, std::int64_t unfinished, bool quiet)
    : total_(static_cast<double>(instances)),
      unfinished_(static_cast<double>(unfinished)),
      quiet_(quiet),
      terminal_(on_terminal()) {}

void ProgressBar::clear() {
  if (std::exchange(drawn_, false)) std::fputs("\r\033[K", stderr);
}

void ProgressBar::advance(double instances) {
  done_ += instances;
  const double now = stopwatch_.seconds();
  if (quiet_ || now - last_shown_ < (terminal_ ? 0.1 : 30)) return;
  last_shown_ = now;
  const double left = std::max(unfinished_ - done_, 0.0);
  const double finished = 1 - left / total_;
  const double rate = done_ / now;
  const std::string words = fmt::format("{:3.0f}%  {:.3g} instances/s, {} left", 100 * finished,
                                        rate, rate > 0 ? duration(left / rate) : "some time");
  if (!terminal_) return fmt::print(stderr, "{}\n", words);
  constexpr int width = 30;
  const int filled = std::clamp(static_cast<int>(width * finished), 0, width);
  fmt::print(stderr, "\r[{:#<{}}{:.<{}}] {}\033[K", "", filled, "", width - filled, words);
  drawn_ = true;
}

}  // namespace restage::detail
