// Where finished chunks go.
#pragma once

#include <memory>
#include <restage/ensemble/chunk.hpp>
#include <restage/io/shared_file.hpp>

namespace restage::detail {

/// Each rank has its own, and gives it the chunks that it has finished, in rising order. The file
/// does not depend on which rank had which instances.
class Sink {
 public:
  Sink() = default;
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  virtual ~Sink() = default;

  virtual void write(const Chunk& chunk) = 0;
  /// Then every rank makes these two calls. The first may speak to the others, and must not fail.
  virtual void confer() = 0;
  virtual void finish() = 0;
};

}  // namespace restage::detail
