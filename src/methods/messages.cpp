#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

/// Insertions, deletions, changes and swaps of neighbours, whatever the letter case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [](unsigned char x, unsigned char y) {
    return std::tolower(x) == std::tolower(y);
  };
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (same(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

constexpr std::size_t longest_quotation = 60;

}  // namespace

std::string to_text(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

std::string quote(std::string_view text) {
  std::size_t length = std::min(text.size(), longest_quotation);
  // Cutting inside a UTF-8 sequence would leave an invalid one.
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string listing(const std::vector<std::string>& names) {
  std::string text;
  for (const auto& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

std::pair<std::string, std::string> first_difference(const std::string& a, const std::string& b) {
  const auto common = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
  const std::size_t start = a.substr(0, common).rfind('\n') + 1;
  const auto line = [&](const std::string& text) {
    return text.substr(start, text.find('\n', start) - start);
  };
  return {line(a), line(b)};
}

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known) {
  const std::string_view start = name.substr(0, longest_quotation);
  const std::string* closest = nullptr;
  std::size_t least = 2 + start.size() / 4;
  for (const auto& candidate : known) {
    const bool abbreviates = start.size() > 2 && candidate.starts_with(start);
    const std::size_t distance = abbreviates ? 1 : edit_distance(start, candidate);
    if (distance < least) {
      least = distance;
      closest = &candidate;
    }
  }
  return join("unknown ", kind, " ", quote(name),
              closest != nullptr ? "; did you mean '" + *closest + "'?" : std::string("."),
              known.empty() ? " There are none" : " The choices are ", listing(known));
}

int index_of(std::string_view kind, std::string_view name, const std::vector<std::string>& known) {
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) refuse(unknown_name(kind, name, known));
  return static_cast<int>(found - known.begin());
}

}  // namespace restage::detail
