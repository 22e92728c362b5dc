// A file that appears under its name only when it is whole.
#pragma once

#include <restage/io/file.hpp>

namespace restage::detail {

/// It is written beside its target under a hidden name, which is removed unless it is published.
/// "-", pipes and devices are written directly.
class OutputFile {
 public:
  /// Throws std::invalid_argument if the place cannot be written.
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// For libraries that open the file themselves; empty for a stream.
  [[nodiscard]] const std::string& draft_path() const { return draft_; }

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
  std::string name_, target_, draft_;
  File file_;
};

/// Whether the path is "-", a pipe or a device.
bool is_stream(const std::string& path);

}  // namespace restage::detail
