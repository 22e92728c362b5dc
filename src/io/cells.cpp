#include <restage/io/cells.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/numbers.hpp>

namespace restage::detail {
namespace {

/// `rest` starts at an opening quote, and is left after the closing one.
bool take_quoted(std::string_view& rest, std::string& text) {
  const char quote = rest.front();
  for (std::size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] != quote) {
      text += rest[i];
    } else if (i + 1 < rest.size() && rest[i + 1] == quote) {
      text += rest[i++];
    } else {
      rest.remove_prefix(i + 1);
      return true;
    }
  }
  return false;
}

}  // namespace

Split split_cells(std::string_view line, char delimiter, std::vector<Cell>& cells) {
  const std::string_view ends = delimiter == ' ' ? " \t" : std::string_view(&delimiter, 1);
  const std::string_view padding = delimiter == '\t' ? " " : " \t";
  cells.clear();
  while (cells.size() <= max_columns) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    if (line.empty() && delimiter == ' ') break;
    Cell& cell = cells.emplace_back();
    std::size_t end = line.find_first_of(ends);
    const std::string_view bare = trimmed(line.substr(0, end));
    // One apostrophe alone is how a spreadsheet marks text, and is part of the cell.
    cell.quoted = line.starts_with('"') ||
                  (bare.size() > 1 && line.starts_with('\'') && bare.ends_with('\''));
    if (cell.quoted) {
      if (!take_quoted(line, cell.text)) return Split::open_quote;
      end = line.find_first_of(ends);
      if (!trimmed(line.substr(0, end)).empty()) return Split::text_after_quote;
    } else {
      cell.text = bare;
    }
    if (end == std::string_view::npos) break;
    line.remove_prefix(end + 1);
  }
  return Split::whole;
}

}  // namespace restage::detail
