// An open file whose every failure is reported.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace restage::detail {

/// Failures throw std::runtime_error with the file's name and the cause.
class File {
 public:
  File() = default;
  /// Takes over a descriptor.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  /// Opens a file that no other run has open. Throws std::invalid_argument if it cannot, since the
  /// user chose the place.
  static File claim(const std::string& path, int flags, const std::string& name);

  [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }
  void append(std::string_view bytes);
  void write_at(std::uint64_t offset, std::string_view bytes);
  /// Shorter than `size` only at the end of the file.
  [[nodiscard]] std::string read_at(std::uint64_t offset, std::size_t size) const;
  [[nodiscard]] std::uint64_t size() const;
  void resize(std::uint64_t size);
  /// Waits until the disk has it all.
  void sync();

 private:
  [[noreturn]] void fail(const char* action) const;

  int descriptor_ = -1;
  std::string name_;
};

}  // namespace restage::detail
