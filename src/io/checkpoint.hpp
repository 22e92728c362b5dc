// Saved work: every finished chunk, and the one under way. docs/formats.md has the layout.
#pragma once

#include <array>
#include <functional>
#include <restage/io/chunk.hpp>
#include <restage/io/file.hpp>
#include <span>

namespace restage::detail {

/// CRC-64, continued from `previous`.
std::uint64_t checksum(std::span<const std::byte> bytes, std::uint64_t previous = 0);

/// Records are written where they harm nothing, and only then entered in the header by one small
/// write. So the file is valid whenever its writer is killed.
class Checkpoint {
 public:
  /// What must be equal for saved work to belong to a run.
  struct Identity {
    std::array<std::string, 3> settings;  ///< those that each version of the format has added
    std::uint64_t inputs = 0;             ///< a checksum of the parameters and initial states
  };

  /// Goes on from the file if it exists, in the latest format, and otherwise creates it. Throws
  /// std::invalid_argument, and leaves the file as it is, if it is damaged or belongs to another
  /// run.
  Checkpoint(const std::string& path, const Layout& layout, const Identity& identity);

  /// Passes on the saved chunks in order; the last may be unfinished. Their inputs are not saved.
  void replay(const std::function<void(Chunk&, bool finished)>& take) const;

  /// Replaces the unfinished chunk, if there is one.
  void save(const Chunk& chunk, bool finished);

 private:
  struct Extents {
    std::uint64_t finished_end = 0;  ///< finished records follow the identity, up to here
    std::uint64_t open_start = 0, open_size = 0;
  };

  /// Replaces the file by one in the latest format, with all the work that is loaded.
  void rewrite(const Identity& identity);
  void load(const Identity& identity);
  void commit(const Extents& extents);
  [[nodiscard]] std::string read_record(std::uint64_t offset) const;
  [[noreturn]] void damaged() const;

  std::string path_;
  const Layout& layout_;
  File file_;
  std::uint64_t version_ = 0, first_chunk_ = 0;
  Extents extents_;
};

}  // namespace restage::detail
