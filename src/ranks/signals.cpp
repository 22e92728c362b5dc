#include <unistd.h>
#include <array>
#include <atomic>
#include <csignal>
#include <ctime>
#include <restage/ranks/signals.hpp>
#include <string_view>

namespace restage::detail {
namespace {

std::atomic<int> saves = 0;
std::atomic<double> first_keystroke = 0;
std::atomic<bool> interrupted = false;
std::array<std::atomic<const char*>, 32> litter = {};

void note_interruption(int signal) {
  interrupted = true;
  // A scheduler and a launcher may each send the other signals, so those do not add up.
  if (signal != SIGINT) return;
  timespec time = {};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const double now = static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  // `timeout` signals a process and then its group, far sooner than a hand could.
  double first = 0;
  if (first_keystroke.compare_exchange_strong(first, now) || now - first < 0.02) return;
  for (const auto& entry : litter) {
    if (const char* const path = entry) unlink(path);
  }
  constexpr std::string_view words = "\ninterrupted again, and left at once\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, words.data(), words.size());
  _exit(1);
}

void replace_first(const char* from, const char* to) {
  for (auto& entry : litter) {
    const char* expected = from;
    if (entry.compare_exchange_strong(expected, to)) return;
  }
}

}  // namespace

void count_requests_to_save() {
  std::signal(SIGUSR1, [](int /*signal*/) { ++saves; });
}

int requests_to_save() { return saves; }

void defer_interruptions() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    const auto previous = std::signal(signal, note_interruption);
    if (signal == SIGHUP && previous == SIG_IGN) std::signal(signal, SIG_IGN);  // under nohup
  }
}

bool is_interrupted() { return interrupted; }

Litter::Litter(std::string file) : path(std::move(file)) { replace_first(nullptr, path.c_str()); }
Litter::~Litter() { replace_first(path.c_str(), nullptr); }

}  // namespace restage::detail
