#pragma once

#include <ctime>

namespace restage::detail {

enum class Timer {
  wall,
  thread  ///< runs only while the calling thread does, so other processes hardly affect it
};

class Stopwatch {
 public:
  Stopwatch() = default;
  explicit Stopwatch(Timer timer) : timer_(timer) {}

  [[nodiscard]] double seconds() const {
    const timespec end = now();
    return static_cast<double>(end.tv_sec - start_.tv_sec) +
           1e-9 * static_cast<double>(end.tv_nsec - start_.tv_nsec);
  }

 private:
  [[nodiscard]] timespec now() const {
    timespec time{};
    clock_gettime(timer_ == Timer::wall ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &time);
    return time;
  }

  Timer timer_ = Timer::wall;
  timespec start_ = now();
};

}  // namespace restage::detail
