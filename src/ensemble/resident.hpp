// An ensemble of any model that lives in the device's memory, a chunk at a time. It is all that a
// front end needs of a model's kernels. This header needs no Kokkos.
#pragma once

#include <memory>
#include <restage/ensemble/chunk.hpp>
#include <restage/ensemble/pacing.hpp>
#include <restage/ensemble/planning.hpp>

namespace restage::detail {

class Resident {
 public:
  Resident() = default;
  Resident(const Resident&) = delete;
  Resident& operator=(const Resident&) = delete;
  virtual ~Resident() = default;

  /// Takes a chunk at its start, or as `save` left it. It must have from one instance to the
  /// capacity.
  virtual void load(const Chunk& chunk) = 0;

  /// Whether short first slices would pay, because they let instances be regrouped by cost.
  [[nodiscard]] virtual bool regroups() const = 0;

  /// One slice: each running instance makes up to this many attempts, or with 0 all that it needs.
  /// No result depends on where the slices fall.
  virtual Standing advance(int attempts) = 0;

  /// Copies out all that another `load` needs, after a slice.
  virtual void save(Chunk& chunk) = 0;

  /// Starts to copy a finished chunk's results. The next chunk may be loaded and advanced at once,
  /// but these must be received before its own are dispatched.
  virtual void dispatch_results() = 0;
  virtual void receive_results(Chunk& chunk) = 0;
};

/// A model's kernels in one precision.
struct Kernels {
  std::unique_ptr<Resident> (*make_resident)(const Options&, const Layout&, std::size_t capacity);
  std::size_t (*workspace_bytes)(const Options&);  ///< of one thread or team
  int lanes;
  int pack;          ///< instances that one thread or team takes at once
  int most_threads;  ///< that work on one pack
};

}  // namespace restage::detail
