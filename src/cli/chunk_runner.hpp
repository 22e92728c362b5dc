// Integrates chunks in slices of a fraction of a second, between which the caller can save, show
// progress or stop.
#pragma once

#include <limits>
#include <restage/cli/settings.hpp>
#include <restage/ranks/stopwatch.hpp>

namespace restage::detail {

class ChunkRunner {
 public:
  /// It makes room for chunks of `capacity` instances, and for a larger one when that comes.
  explicit ChunkRunner(const RunSettings& settings, std::size_t capacity = 0,
                       Timer timer = Timer::wall)
      : settings_(settings), capacity_(capacity), timer_(timer) {}

  /// Whether `load` would keep results that are on their way.
  [[nodiscard]] bool has_room_for(const Chunk& chunk) const { return chunk.count <= capacity_; }
  void load(const Chunk& chunk);

  /// One slice. The next is cut short if it would take `seconds()` past the deadline.
  Standing advance(double deadline = std::numeric_limits<double>::infinity());

  void save(Chunk& chunk) { resident_->save(chunk); }
  void dispatch_results();
  void receive_results(Chunk& chunk);

  /// All of the above. Returns false, with the chunk as it then stood, if that has taken more than
  /// `patience` seconds. The last states come back only if they are asked for.
  bool integrate(Chunk& chunk, double patience = std::numeric_limits<double>::infinity(),
                 bool with_states = false);

  /// Spent on moving and integrating chunks.
  [[nodiscard]] double seconds() const { return seconds_; }
  /// The part of that from each slice's launch to its end.
  [[nodiscard]] double kernel_seconds() const { return kernel_seconds_; }

 private:
  const RunSettings& settings_;
  std::size_t capacity_;
  Timer timer_;
  std::unique_ptr<Resident> resident_;
  int attempts_ = stretch_growth;
  double seconds_ = 0, kernel_seconds_ = 0;
};

}  // namespace restage::detail
