// Saved work: every finished chunk, and those under way. Each rank writes and reads its own.
#pragma once

#include <atomic>
#include <memory>
#include <restage/io/checkpoint_index.hpp>
#include <restage/io/shared_file.hpp>

namespace restage::detail {

class Checkpoint {
 public:
  /// What must be equal for saved work to belong to a run.
  struct Identity {
    std::array<std::string, 3> settings;  ///< those that versions 1 to 3 of the format have added
    std::uint64_t inputs = 0;             ///< a checksum of the parameters and initial states
  };

  /// Every rank makes this call. It goes on from the file if that exists, in the latest format, and
  /// otherwise creates it. Throws std::invalid_argument, and leaves the file as it is, if it is
  /// damaged or belongs to another run.
  Checkpoint(const std::string& path, const Layout& layout, const Identity& identity, Desk& desk);

  /// The start of a file, unchecked, which has a checkpoint's settings. Empty if there is none.
  static std::string settings_in(const std::string& path);

  /// What the file held at first, by rising instance.
  [[nodiscard]] const std::vector<stored::Entry>& entries() const { return entries_; }

  // These three need the desk open.

  /// Its inputs are not saved.
  [[nodiscard]] Chunk read(const stored::Entry& entry) const;
  /// Replaces the chunk's earlier record. Two threads may each save a chunk at once.
  void save(const Chunk& chunk, bool finished);
  /// Call it often. A save counts only once rank 0 has committed it, which it may have put off.
  void follow_up();

  /// Once the desk has closed, this commits all.
  void close();

 private:
  /// Returns the version, and leaves the entries.
  std::uint64_t load(const Identity& identity);
  void list_records_in_a_row(const stored::Header& header, std::uint64_t start);
  /// Replaces the file by one in the latest format, with all the work that is loaded.
  void rewrite(const Identity& identity, std::uint64_t version);
  [[nodiscard]] std::string record_at(std::uint64_t offset) const;
  [[nodiscard]] Chunk decoded(const std::string& record, const stored::Entry& entry,
                              std::uint64_t version) const;
  [[noreturn]] void damaged() const;

  std::string path_;
  const Layout& layout_;
  std::vector<stored::Entry> entries_;
  // Rank 0 alone has these three.
  std::shared_ptr<Claim> claim_;
  File file_;
  std::optional<CheckpointIndex> index_;

  std::optional<SharedFile> shared_;
  Desk::Service reserve_, enter_;
  std::atomic<bool> uncommitted_ = false;
};

}  // namespace restage::detail
