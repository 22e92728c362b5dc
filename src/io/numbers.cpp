#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <charconv>
#include <cmath>
#include <restage/io/numbers.hpp>

namespace restage::detail {
namespace {

constexpr std::array<std::string_view, 5> spaces = {" ", "\t", "\u00A0", "\u2009", "\u202F"};
constexpr std::string_view digits = "0123456789";

bool all_digits(std::string_view text) {
  return text.find_first_not_of(digits) == std::string::npos;
}

/// Whether the text is a whole number in groups of three, as in 12,345,678.
bool is_grouped(std::string_view text, char mark) {
  const std::size_t first = text.find(mark);
  if (first == 0 || first > 3 || text[0] == '0' || (text.size() - first) % 4 != 0) return false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool separates = i >= first && (i - first) % 4 == 0;
    if (separates ? text[i] != mark : !all_digits(text.substr(i, 1))) return false;
  }
  return true;
}

/// Leaves digits with at most one point.
bool normalise_mantissa(std::string& mantissa, bool has_exponent, SpelledNumber& number) {
  std::size_t mark = mantissa.find_last_of(".,");
  if (mark != std::string::npos && mantissa.find(mantissa[mark]) != mark) mark = std::string::npos;
  std::string whole = mantissa.substr(0, mark);
  const std::string fraction = mark == std::string::npos ? "" : mantissa.substr(mark + 1);
  if (mark != std::string::npos) {
    number.decimal_mark = mantissa[mark];
    number.ambiguous = !has_exponent && is_grouped(mantissa, mantissa[mark]);
  }
  if (const std::size_t other = whole.find_first_not_of(digits); other != std::string::npos) {
    const char separator = whole[other];
    if (std::string_view(".,' ").find(separator) == std::string::npos) return false;
    if (!is_grouped(whole, separator)) return false;
    std::erase(whole, separator);
    if (separator == '.' || separator == ',') number.decimal_mark = separator == '.' ? ',' : '.';
  }
  mantissa = whole + "." + fraction;
  return mantissa.size() > 1 && all_digits(fraction);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (bool changed = true; changed;) {
    const std::size_t before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    changed = text.size() != before;
  }
  return text;
}

std::optional<SpelledNumber> parse_spelled(std::string_view text) {
  std::string rest(trimmed(text));
  if (std::ranges::any_of(rest, [](unsigned char c) { return c >= 0x80; })) {
    for (const char* minus : {"\u2212", "\u2013"}) boost::replace_all(rest, minus, "-");
    for (const std::string_view space : spaces) boost::replace_all(rest, space, " ");
    boost::replace_all(rest, "\u2019", "'");
  }
  const bool negative = rest.starts_with('-');
  if (negative || rest.starts_with('+')) rest.erase(0, 1);

  const std::size_t split = rest.find_first_of("eEdDqQ+-");
  std::string mantissa = rest.substr(0, split);
  std::string exponent;
  SpelledNumber number;
  if (!normalise_mantissa(mantissa, split != std::string::npos, number)) return {};
  if (split != std::string::npos) {
    // Fortran drops the letter to make room for a third digit, as in 1.5-100.
    const bool bare = rest[split] == '+' || rest[split] == '-';
    if (bare && (rest.size() - split != 4 || number.decimal_mark == 0)) return {};
    exponent = "e" + rest.substr(bare ? split : split + 1);
  }
  const std::string plain = mantissa + exponent;
  const auto [end, error] =
      std::from_chars(plain.data(), plain.data() + plain.size(), number.value);
  if (error != std::errc() || end != plain.data() + plain.size()) return {};
  if (negative) number.value = -number.value;
  return number;
}

std::optional<double> parse_number(std::string_view text) {
  const auto number = parse_spelled(text);
  if (!number || number->decimal_mark == ',' || text.find(',') != std::string::npos) return {};
  return number->value;
}

}  // namespace restage::detail
