#include <algorithm>
#include <map>
#include <restage/io/limits.hpp>
#include <restage/io/numbers.hpp>
#include <restage/io/parameter_table.hpp>
#include <restage/io/table_header.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

class RowReader {
 public:
  RowReader(TextReader& reader, const ColumnNames& names)
      : reader_(reader), names_(names.wanted), header_(read_header(reader, names)) {}

  TableColumns read(const RowSink& sink) {
    std::string line = header_.first_row;
    for (bool more = !line.empty(); more; more = reader_.read_line(line)) {
      if (is_empty_row(line) || is_passed_comment(line)) continue;
      split(line);
      if (++rows_ > max_instances) fail(0, join("more than the limit of ", max_instances, " rows"));
      parse_cells();
      sink(values_, id_);
    }
    if (rows_ == 0) refuse(reader_.name(), " has a header but no rows");
    check_decimal_marks();
    TableColumns columns;
    if (!warning_.empty()) columns.warnings.push_back(warning_);
    if (header_.columns.size() == 1 && certain_.contains(',')) {
      columns.warnings.push_back(certain_[','] +
                                 " is read as one number with a decimal comma, "
                                 "because the header names one column");
    }
    for (const int column : header_.columns) {
      if (column >= 0) columns.parameters.push_back(column);
      columns.has_ids = columns.has_ids || column == TableHeader::id;
    }
    return columns;
  }

 private:
  [[nodiscard]] std::string place(std::size_t cell) const {
    const bool named = cell < header_.columns.size() && header_.columns[cell] >= 0;
    return join(reader_.name(), ", line ", line_number_, ", column ", cell + 1,
                named ? " (" + names_[header_.columns[cell]] + ")" : "");
  }

  [[noreturn]] void fail(std::size_t cell, const std::string& cause) const {
    refuse(place(cell), ": ", cause);
  }

  bool is_passed_comment(const std::string& line) {
    line_number_ = reader_.line_number();
    if (!is_comment(line)) return false;
    if (header_.columns.front() >= 0) return true;
    split_cells(line, header_.delimiter, cells_);
    if (cells_.size() == header_.columns.size() && parse_spelled(cells_.back().text)) {
      fail(0, quote(cells_[0].text) + " could be an id or a comment; quote it, or remove the line");
    }
    return true;
  }

  void split(std::string& line) {
    if (rows_ == 0) adopt_delimiter(line);
    Split result = Split::whole;
    std::string next;
    for (int lines = 1;
         (result = split_cells(line, header_.delimiter, cells_)) == Split::open_quote; ++lines) {
      constexpr int most_lines_in_cell = 100;
      if (lines == most_lines_in_cell || line.size() > max_line_bytes || !reader_.read_line(next)) {
        fail(cells_.size() - 1, "a quote is never closed");
      }
      line += '\n' + next;
    }
    if (result == Split::text_after_quote) fail(cells_.size() - 1, "text follows a closing quote");
    // R writes row names, in quotes, with no cell for them in the header.
    if (rows_ == 0 && cells_.size() == header_.columns.size() + 1 && cells_[0].quoted &&
        !cells_.back().text.empty() && !cells_.back().quoted) {
      header_.columns.insert(header_.columns.begin(), TableHeader::passed);
    }
  }

  /// pandas prints its index on the left, under no name, and aligns all else on the right.
  bool has_printed_index(const std::string& line) {
    split_cells(line, ' ', cells_);
    return cells_.size() == header_.columns.size() + 1 && line.size() == header_.line.size() &&
           line[0] != ' ' && cells_[0].text.size() < header_.line.find_first_not_of(' ') &&
           !parse_spelled(line);
  }

  /// numpy writes the header as it is given, whatever separates the numbers.
  void adopt_delimiter(const std::string& line) {
    if (has_printed_index(line)) {
      header_.delimiter = ' ';
      header_.columns.insert(header_.columns.begin(), TableHeader::passed);
      return;
    }
    if (header_.columns.size() == 1) {
      // With nothing to separate, a comma is a decimal mark.
      header_.delimiter = line.starts_with('"') ? ' ' : ';';
      guessed_delimiter_ = true;
      return;
    }
    split_cells(line, header_.delimiter, cells_);
    if (cells_.size() > 1) return;
    for (const char delimiter : {';', '\t', ' ', ','}) {
      split_cells(line, delimiter, cells_);
      if (cells_.size() != header_.columns.size()) continue;
      header_.delimiter = delimiter;
      guessed_delimiter_ = true;
      return;
    }
  }

  void parse_cells() {
    const auto& columns = header_.columns;
    values_.clear();
    for (std::size_t i = 0; i < std::max(columns.size(), cells_.size()); ++i) {
      const int column = i < columns.size() ? columns[i] : TableHeader::unnamed;
      const std::string text = i < cells_.size() ? cells_[i].text : "";
      if (column == TableHeader::passed) continue;
      if (column == TableHeader::unnamed) {
        if (text.empty()) continue;
        fail(i, quote(text) + " stands under no column name" +
                    (header_.delimiter == ',' ? "; decimal commas need quotes or semicolons" : ""));
      }
      if (trimmed(text).empty())
        fail(i, i < cells_.size() ? "the cell is empty" : "the row is too short");
      if (column == TableHeader::id) {
        take_id(i);
        continue;
      }
      const auto number = parse_spelled(text);
      if (!number) fail(i, quote(text) + " is not a finite number");
      values_.push_back(number->value);
      std::string& first = (number->ambiguous ? doubtful_ : certain_)[number->decimal_mark];
      if (first.empty()) first = place(i) + ": " + quote(text);
    }
  }

  void take_id(std::size_t cell) {
    id_ = cells_[cell].text;
    if (!cells_[cell].quoted && find_name(id_, {"total", "grand total", "sum"}) >= 0) {
      fail(cell,
           quote(id_) + " looks like a spreadsheet's row of sums; remove it, or quote the id");
    }
    if (warning_.empty() && reader_.guessed_encoding()) {
      warning_ =
          place(cell) + ": the text is not UTF-8, and was read as Windows-1252: " + quote(id_);
    }
  }

  /// A mark in 1,234 or 1.234 is a decimal one only if the rest of the file bears that out.
  void check_decimal_marks() {
    const bool commas = certain_.contains(',');
    const bool points = certain_.contains('.');
    const bool continental = header_.delimiter == ';' && !guessed_delimiter_;
    const char* const advice =
        " could be a decimal or a number of thousands; write it with an exponent";
    if (doubtful_.contains(',') && (points || !(commas || continental)))
      refuse(doubtful_[','], advice);
    if (doubtful_.contains('.') && (commas || doubtful_.contains(',')))
      refuse(doubtful_['.'], advice);
  }

  TextReader& reader_;
  const std::vector<std::string>& names_;
  TableHeader header_;
  bool guessed_delimiter_ = false;
  std::int64_t rows_ = 0;
  std::int64_t line_number_ = 0;
  std::vector<Cell> cells_;
  std::vector<double> values_;
  std::string id_, warning_;
  std::map<char, std::string> certain_, doubtful_;  // the first cell with each decimal mark
};

}  // namespace

TableColumns read_parameter_table(std::istream& input, const std::string& file_name,
                                  const ColumnNames& names, const RowSink& sink) {
  TextReader reader(input, file_name);
  return RowReader(reader, names).read(sink);
}

}  // namespace restage::detail
