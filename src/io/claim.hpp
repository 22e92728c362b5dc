// The right to write one file.
#pragma once

#include <filesystem>
#include <optional>
#include <restage/io/file.hpp>
#include <restage/ranks/signals.hpp>

namespace restage::detail {

/// It is a lock on a hidden file beside the target, so that libraries and other ranks can open what
/// is written. Where the file system has no locks it keeps nobody out, but drafts still differ.
class Claim {
 public:
  /// Throws std::invalid_argument if the place cannot be written, or another run has it. It removes
  /// the drafts of a run that was killed.
  explicit Claim(const std::string& path);
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim();

  /// Through a link, this is the file that it points to.
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  /// A name beside the target that no other run uses.
  [[nodiscard]] std::string draft() const { return stem_ + token_ + ".partial"; }

  /// For `is_visible`, which tells whether another process sees the same folder.
  [[nodiscard]] std::string proof() const { return token_ + lock_path_->path; }
  static bool is_visible(const std::string& proof);

 private:
  void remove_drafts() const;

  std::filesystem::path target_;
  std::string stem_, token_;
  File lock_;
  std::optional<Litter> lock_path_;
};

}  // namespace restage::detail
