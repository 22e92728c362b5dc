// Text that the ranks make in any order, and that a file holds in the order of the instances.
#pragma once

#include <restage/io/shared_file.hpp>

namespace restage::detail {

/// One process adds its pieces in order, and writes them at once. Several keep theirs in scratch
/// files until all sizes are known, and then each copies its own into place.
class OrderedText {
 public:
  OrderedText(SharedFile& file, Ranks& ranks) : file_(file), ranks_(ranks) {}

  /// Text with the same key must come from one rank, in a row.
  void add(std::int64_t key, std::string_view text);
  /// Every rank makes this call, and then `write`.
  void find_places();
  void write();

 private:
  struct Piece {
    std::int64_t key, rank;
    std::uint64_t size, kept_at, place;
  };

  SharedFile& file_;
  Ranks& ranks_;
  File scratch_;
  std::uint64_t size_ = 0;
  std::vector<Piece> pieces_;
};

}  // namespace restage::detail
