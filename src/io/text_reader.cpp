#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/locale/utf.hpp>
#include <cstring>
#include <filesystem>
#include <restage/io/limits.hpp>
#include <restage/io/text_reader.hpp>
#include <restage/methods/messages.hpp>
#include <string_view>
#include <utility>

namespace restage::detail {
namespace {

using namespace std::string_view_literals;
using Utf8 = boost::locale::utf::utf_traits<char>;

constexpr const char* classic_netcdf =
    "classic netCDF; save it as netCDF-4, in xarray with engine=\"h5netcdf\" or \"netcdf4\"";

/// How each begins, and what to give instead.
constexpr std::pair<std::string_view, const char*> binary_formats[] = {
    {"PK\3\4",
     "a spreadsheet or an archive such as .npz; save it as CSV, or as HDF5 with a dataset for each "
     "column"},
    {"\xD0\xCF\x11\xE0", "a spreadsheet, not text; save it as CSV"},
    {"\x1F\x8B", "compressed; unpack it first"},
    {"\x93NUMPY",
     "a NumPy array; save it as CSV with its names, by numpy.savetxt(..., header=\"a b\")"},
    {"PAR1\x15", "a Parquet file; save it as CSV, in pandas with to_csv"},
    {"ARROW1\0"sv, "a Feather file; save it as CSV, in pandas with to_csv"},
    {"\x80\x04\x95", "a Python pickle; save it as CSV, in pandas with to_csv"},
    {"\x80\x05\x95", "a Python pickle; save it as CSV, in pandas with to_csv"},
    {"CDF\1", classic_netcdf},
    {"CDF\2", classic_netcdf},
    {"CDF\5", classic_netcdf},
    {"MATLAB 5.0 MAT-f", "in MATLAB's older format; save it with -v7.3, or as CSV with writetable"},
    {"\x89HDF",
     "HDF5, which here must be an ordinary file of parameters or states, and not a pipe"}};

/// Replaces each byte that is not part of valid UTF-8 by its character in Windows-1252. Returns
/// whether there was one.
bool mend_encoding(std::string& text) {
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) return false;
  // From 0xA0 on it equals Unicode.
  constexpr std::u16string_view from_0x80 =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  std::string result;
  for (auto next = text.begin(); next != text.end();) {
    const auto start = next;
    auto character = Utf8::decode(next, text.end());
    if (!boost::locale::utf::is_valid_codepoint(character)) {
      const auto byte = static_cast<unsigned char>(*start);
      character = byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
      next = start + 1;
    }
    Utf8::encode(character, std::back_inserter(result));
  }
  return std::exchange(text, result) != result;
}

}  // namespace

bool has_extension(const std::string& path, const char* extension) {
  return boost::iends_with(path, extension);
}

std::ifstream open_input(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    refuse("cannot read ", path, ": it is a folder");
  std::ifstream file(path, std::ios::binary);
  if (!file) refuse("cannot read ", path, ": ", std::strerror(errno));
  return file;
}

TextReader::TextReader(std::istream& input, std::string name)
    : input_(*input.rdbuf()), name_(std::move(name)), start_(16, '\0') {
  start_.resize(input_.sgetn(start_.data(), std::ssize(start_)));
  for (const auto& [signature, words] : binary_formats) {
    if (start_.starts_with(signature)) refuse(name_, " is ", words);
  }
  const auto is_zero = [&](std::size_t i) { return i < start_.size() && start_[i] == 0; };
  // Without a mark, a first character from ASCII still shows the width and the byte order.
  const bool little = start_.starts_with("\xFF\xFE") || (!is_zero(0) && is_zero(1));
  big_endian_ = start_.starts_with("\xFE\xFF") || is_zero(0);
  if (little) unit_bytes_ = is_zero(2) && is_zero(3) ? 4 : 2;
  if (big_endian_) unit_bytes_ = is_zero(1) ? 4 : 2;
}

int TextReader::next_byte() {
  if (start_.empty()) return input_.sbumpc();
  const auto byte = static_cast<unsigned char>(start_.front());
  start_.erase(0, 1);
  return byte;
}

std::int64_t TextReader::next_unit() {
  std::int64_t unit = 0;
  for (int i = 0; i < unit_bytes_; ++i) {
    const std::int64_t byte = next_byte();
    if (byte < 0 && i > 0) fail("it ends in the middle of a character");
    if (byte < 0) return -1;
    unit |= byte << (8 * (big_endian_ ? unit_bytes_ - 1 - i : i));
  }
  return unit;
}

void TextReader::fail(const std::string& cause) const {
  refuse(name_, ", line ", line_number_, ": ", cause);
}

bool TextReader::read_line(std::string& line) {
  line.clear();
  ++line_number_;
  std::int64_t unit = next_unit();
  if (after_return_ && unit == '\n') unit = next_unit();
  if (unit < 0) return false;
  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = next_unit()) {
    if (unit == 0) fail("it holds a zero byte, so this is not a text file; save it as CSV or HDF5");
    if (unit_bytes_ == 1) {
      line += static_cast<char>(unit);
    } else {
      if (unit >= 0xD800 && unit < 0xDC00) {
        const std::int64_t low = next_unit() - 0xDC00;
        if (low >= 0 && low < 0x400) unit = 0x10000 + ((unit - 0xD800) << 10) + low;
      }
      if (!boost::locale::utf::is_valid_codepoint(unit)) fail("it is not valid Unicode");
      Utf8::encode(unit, std::back_inserter(line));
    }
    if (line.size() > max_line_bytes)
      fail(join("it is longer than the limit of ", max_line_bytes, " bytes"));
  }
  after_return_ = unit == '\r';
  while (line.starts_with("\xEF\xBB\xBF"sv)) line.erase(0, 3);
  if (line.ends_with('\x1A')) line.pop_back();  // DOS's end of file
  guessed_encoding_ = mend_encoding(line);
  return true;
}

std::string read_document(const std::string& path) {
  std::ifstream file = open_input(path);
  TextReader reader(file, path);
  std::string text;
  for (std::string line; reader.read_line(line);) {
    text += line + '\n';
    if (text.size() > max_document_bytes) {
      refuse(path, " is larger than the limit of ", max_document_bytes, " bytes");
    }
  }
  return text;
}

}  // namespace restage::detail
