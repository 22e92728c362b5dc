// A file of rank 0's, of which every rank writes its own parts.
#pragma once

#include <restage/io/claim.hpp>
#include <restage/ranks/desk.hpp>

namespace restage::detail {

/// A rank that sees the folder opens the file itself. Any other goes through the desk, which must
/// then be open.
class SharedFile {
 public:
  /// Every rank makes this call, and rank 0 alone has the rest of its arguments. A stream has no
  /// claim and no path.
  SharedFile(Desk& desk, const std::string& name, File* file, const Claim* claim,
             const std::string& path);
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;

  /// On a stream, it waits until all earlier bytes have been written.
  void write_at(std::uint64_t offset, std::string_view bytes);
  [[nodiscard]] std::string read_at(std::uint64_t offset, std::size_t size) const;
  /// Waits until the disk has what this rank wrote itself.
  void sync();

  /// A file without a name, on the same disk if this rank sees that.
  [[nodiscard]] File scratch() const;

 private:
  std::string name_, path_;
  bool several_;
  File own_;
  File* file_;  ///< null if this rank cannot reach it
  Desk::Service write_, read_, streamed_;
  std::int64_t stream_size_ = 0;
};

}  // namespace restage::detail
