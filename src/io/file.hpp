// An open file whose every failure is reported.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace restage::detail {

/// Where to read a file, and what to call it.
struct InputFile {
  std::string path, name;
};

/// Failures throw std::runtime_error with the file's name and the cause.
class File {
 public:
  File() = default;
  /// Takes over a descriptor.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  /// Throws std::invalid_argument if it cannot, since the user chose the place.
  static File open(const std::string& path, int flags, const std::string& name);
  /// One without a name, in this folder or under TMPDIR.
  static File temporary(const std::string& folder, const std::string& name);
  static File temporary();

  enum class Lock { held, busy, unsupported };
  Lock try_lock();

  [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }
  [[nodiscard]] bool is_at(const std::string& path) const;
  /// Throws `Interrupted` if a signal comes while a pipe is full.
  void append(std::string_view bytes);
  void write_at(std::uint64_t offset, std::string_view bytes);
  /// The same, while other machines write beside it.
  void write_among_others(std::uint64_t offset, std::string_view bytes);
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
