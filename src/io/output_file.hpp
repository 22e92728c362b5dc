// A file that appears under its name only when it is whole.
#pragma once

#include <memory>
#include <restage/io/claim.hpp>

namespace restage::detail {

/// It is written beside its target under a hidden name, which is removed unless it is published.
/// Streams are written directly.
class OutputFile {
 public:
  /// Throws std::invalid_argument if the place cannot be written. Without a claim, it makes one.
  explicit OutputFile(const std::string& path, std::shared_ptr<Claim> claim = nullptr);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Null for a stream.
  [[nodiscard]] const Claim* claim() const { return claim_.get(); }
  [[nodiscard]] File& file() { return file_; }

  /// Throws std::runtime_error if the disk has less room than this.
  void require_room(double bytes) const;
  void append(std::string_view bytes) { file_.append(bytes); }
  void sync();
  void publish();

  void write_whole(std::string_view bytes) {
    append(bytes);
    sync();
    publish();
  }

 private:
  std::string name_;
  std::shared_ptr<Claim> claim_;
  std::optional<Litter> draft_;
  File file_;
};

/// Whether the path is "-", a pipe, a device, or names a descriptor as /dev/stderr does.
bool is_stream(const std::string& path);

}  // namespace restage::detail
