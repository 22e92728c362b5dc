#include <algorithm>
#include <restage/cli/chunk_runner.hpp>

namespace restage::detail {

void ChunkRunner::load(const Chunk& chunk) {
  const Stopwatch stopwatch(timer_);
  if (!resident_ || !has_room_for(chunk)) {
    capacity_ = std::max(capacity_, chunk.count);
    resident_.reset();
    resident_ = settings_.kernels().make_resident(settings_.options, settings_.layout, capacity_);
  }
  resident_->load(chunk);
  if (resident_->regroups()) attempts_ = 1;
  seconds_ += stopwatch.seconds();
}

Standing ChunkRunner::advance(double deadline) {
  const Stopwatch stopwatch(timer_);
  const Standing standing = resident_->advance(attempts_);
  const double taken = stopwatch.seconds();
  seconds_ += taken;
  kernel_seconds_ += taken;
  attempts_ = next_attempts(attempts_, standing, taken, std::min(0.25, deadline - seconds_));
  return standing;
}

void ChunkRunner::dispatch_results() {
  const Stopwatch stopwatch(timer_);
  resident_->dispatch_results();
  seconds_ += stopwatch.seconds();
}

void ChunkRunner::receive_results(Chunk& chunk) {
  const Stopwatch stopwatch(timer_);
  resident_->receive_results(chunk);
  seconds_ += stopwatch.seconds();
}

bool ChunkRunner::integrate(Chunk& chunk, double patience, bool with_states) {
  load(chunk);
  while (advance(1.1 * patience).running > 0) {
    if (seconds_ <= patience) continue;
    save(chunk);
    return false;
  }
  if (with_states) {
    save(chunk);
  } else {
    dispatch_results();
    receive_results(chunk);
  }
  return true;
}

}  // namespace restage::detail
