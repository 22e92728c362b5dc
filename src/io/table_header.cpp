#include <algorithm>
#include <optional>
#include <restage/ensemble/chunk.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/numbers.hpp>
#include <restage/io/table_header.hpp>
#include <restage/methods/messages.hpp>
#include <utility>

namespace restage::detail {
namespace {

constexpr std::string_view delimiters = ",;\t |";
constexpr int unknown = -4;

std::string canonical(std::string_view written) {
  std::string name(trimmed(written));
  for (char& c : name) {
    c = c == ' ' || c == '-' ? '_' : static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  }
  return name;
}

/// One way to read a line as the header.
struct Reading {
  std::int64_t line = 0;
  char delimiter = ',';
  std::vector<Cell> cells;
  std::vector<int> columns;
  std::string text;
  int known = 0, strange = 0;

  [[nodiscard]] bool perfect() const { return known > 0 && strange == 0; }
};

/// What --stats writes beside the parameters, if this is its header.
std::vector<std::string> statistics_among(const std::vector<Cell>& cells) {
  std::vector<std::string> names = {"status", "t"};
  const auto add = [&](const char* name, auto /*member*/) { names.emplace_back(name); };
  for_each_counter(add);
  const auto is_there = [&](const std::string& name) {
    return std::ranges::count(cells, name, &Cell::text) > 0;
  };
  if (!is_there("status") || std::ranges::count_if(names, is_there) < 3) return {};
  Layout with_all;
  with_all.has_events = with_all.switches = true;
  for_each_optional_member(with_all, add);
  return names;
}

int classify(const Cell& cell, bool first, const ColumnNames& names,
             const std::vector<std::string>& statistics) {
  if (is_skipped(cell.text, names)) return TableHeader::passed;
  if (const int index = find_name(cell.text, names.wanted); index >= 0) return index;
  const std::string name = canonical(cell.text);
  if (name == "id") return TableHeader::id;
  if ((first && name.empty()) || is_index_name(name) || find_name(name, statistics) >= 0) {
    return TableHeader::passed;
  }
  return name.empty() ? TableHeader::unnamed : unknown;
}

Reading best_reading(std::string_view line, std::int64_t number, const ColumnNames& names) {
  if (is_comment(line)) line.remove_prefix(std::min(line.find_first_not_of("#%!/ "), line.size()));
  std::optional<Reading> best;
  for (const char delimiter : delimiters) {
    Reading reading = {number, delimiter, {}, {}, std::string(line)};
    const bool whole = split_cells(line, delimiter, reading.cells) == Split::whole;
    const std::vector<std::string> statistics = statistics_among(reading.cells);
    for (const Cell& cell : reading.cells) {
      const int column = classify(cell, reading.columns.empty(), names, statistics);
      reading.columns.push_back(column);
      reading.known += column == TableHeader::id || find_name(cell.text, names.wanted) >= 0 ? 1 : 0;
      reading.strange += column == unknown || !whole ? 1 : 0;
    }
    // Tabs in a row line columns up, and mark no empty ones.
    if (delimiter == '\t' && trimmed(line).find("\t\t") != std::string::npos) continue;
    const auto merit = [](const Reading& r) { return std::pair(r.perfect(), r.known); };
    if (!best || merit(reading) > merit(*best)) best = reading;
  }
  return *best;
}

/// Numbers, with at most one label among them.
bool looks_like_data(std::string_view line) {
  std::vector<Cell> cells;
  return std::ranges::any_of(delimiters, [&](char delimiter) {
    split_cells(line, delimiter, cells);
    std::erase_if(cells, [](const Cell& cell) { return cell.text.empty(); });
    const auto numbers = std::ranges::count_if(
        cells, [](const Cell& cell) { return parse_spelled(cell.text).has_value(); });
    return numbers == std::ssize(cells) || (numbers > 1 && numbers + 1 == std::ssize(cells));
  });
}

TableHeader accept(const Reading& reading, const TextReader& reader,
                   std::vector<std::string> names) {
  const std::string line = join(reader.name(), ", line ", reading.line);
  if (reading.cells.size() > max_columns)
    refuse(line, ": more than the limit of ", max_columns, " columns");
  names.emplace_back("id");
  for (std::size_t i = 0; i < reading.columns.size(); ++i) {
    const int column = reading.columns[i];
    const std::string place = join(line, ", column ", i + 1, ": ");
    if (column == unknown) refuse(place, unknown_column("column", reading.cells[i].text, names));
    const auto first = std::ranges::find(reading.columns, column) - reading.columns.begin();
    if (column >= TableHeader::id && first != static_cast<std::ptrdiff_t>(i)) {
      refuse(place, quote(reading.cells[i].text), " repeats column ", first + 1);
    }
  }
  if (!reading.perfect()) refuse(line, ": the header has a stray quote, or names no column");
  return {reading.columns, reading.delimiter, reading.text, {}};
}

}  // namespace

int find_name(std::string_view written, const std::vector<std::string>& names) {
  auto found = std::ranges::find(names, trimmed(written));
  if (found == names.end()) found = std::ranges::find(names, canonical(written), canonical);
  return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

bool is_skipped(std::string_view written, const ColumnNames& names) {
  const int wanted = find_name(written, names.wanted);
  if (wanted < 0) return find_name(written, names.skipped) >= 0;
  return std::ranges::any_of(names.skipped, [&](const std::string& name) {
    return find_name(name, names.wanted) == wanted;
  });
}

bool is_index_name(std::string_view written) {
  const std::string name = canonical(written);
  return name.starts_with("unnamed:_") ||
         find_name(name, {"index", "instance", "level_0", "dim_0", "row"}) >= 0;
}

std::string unknown_column(std::string_view kind, std::string_view name,
                           const std::vector<std::string>& known) {
  return unknown_name(kind, name, known) + ". To pass over it, give --skip-columns " + quote(name);
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet's error values are cells, and must not make their row vanish.
  for (const char* error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') ||
         line.starts_with("//");
}

bool is_empty_row(std::string_view line) {
  // Two quotes alone are how pandas writes a missing value in a single column.
  line = trimmed(line);
  return line.find_first_not_of(",;\t |\"") == std::string::npos && line != "\"\"";
}

TableHeader read_header(TextReader& reader, const ColumnNames& names) {
  // The header is the first plain line that names only known columns, or else the last comment that
  // does, if data follow it. Failing both, the likeliest line is blamed.
  std::optional<Reading> header;
  std::optional<Reading> likeliest;
  bool settled = false;
  std::string line;
  for (std::size_t count = 0; reader.read_line(line); line.clear()) {
    if (is_empty_row(line)) continue;
    if (settled) break;
    if (++count > max_preamble_lines) {
      refuse(reader.name(), ": no header within the limit of ", max_preamble_lines, " lines");
    }
    const Reading reading = best_reading(line, reader.line_number(), names);
    if (reading.perfect()) {
      header = reading;
      settled = !is_comment(line);
      continue;
    }
    if (!is_comment(line) && header && reading.known > 0) {
      accept(reading, reader, names.wanted);
    }
    if (!is_comment(line) && (header || looks_like_data(line))) break;
    if (!likeliest || reading.known >= likeliest->known) likeliest = reading;
  }
  if (!header && !likeliest) {
    refuse(reader.name(),
           line.empty() ? " is empty"
                        : join(", line ", reader.line_number(), ": numbers come before any header"),
           "; its first line must name columns from ", listing(names.wanted));
  }
  TableHeader result = accept(header ? *header : *likeliest, reader, names.wanted);
  result.first_row = line;
  return result;
}

}  // namespace restage::detail
