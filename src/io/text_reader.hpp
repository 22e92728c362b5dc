// Reads lines of text in the encodings that people's tools write, as UTF-8.
#pragma once

#include <cstdint>
#include <fstream>
#include <string>

namespace restage::detail {

/// In any letter case.
bool has_extension(const std::string& path, const char* extension);

/// Throws std::invalid_argument with the reason if the file cannot be read.
std::ifstream open_input(const std::string& path);

/// Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and any line ends. Bytes
/// that are not valid UTF-8 are read as Windows-1252.
class TextReader {
 public:
  TextReader(std::istream& input, std::string name);

  /// False at the end. Throws std::invalid_argument for binary data and overlong lines.
  bool read_line(std::string& line);

  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  /// Whether the latest line needed Windows-1252.
  [[nodiscard]] bool guessed_encoding() const { return guessed_encoding_; }
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  int next_byte();
  std::int64_t next_unit();
  [[noreturn]] void fail(const std::string& cause) const;

  std::streambuf& input_;
  std::string name_;
  std::string start_;  // the bytes that were read to find the encoding
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool guessed_encoding_ = false;
  bool after_return_ = false;
  std::int64_t line_number_ = 0;
};

/// A small file as a whole, such as a run file.
std::string read_document(const std::string& path);

}  // namespace restage::detail
