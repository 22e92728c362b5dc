// Initial states from a text table, with a row for each point of each.
#include <algorithm>
#include <cmath>
#include <restage/io/initial_states.hpp>
#include <restage/io/row_spool.hpp>
#include <restage/io/table_header.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

/// The variables, and then the time and the place unless variables have their names.
ColumnNames columns_for(const Layout& layout, std::vector<std::string> skipped) {
  std::vector<std::string> wanted = layout.variables;
  for (const char* name : {"t", "x"}) {
    if (find_name(name, wanted) < 0 && (name[0] == 't' || !layout.grid.empty()))
      wanted.emplace_back(name);
  }
  for (const std::string& name : layout.inputs) {
    if (find_name(name, wanted) < 0) skipped.push_back(name);
  }
  return {wanted, skipped};
}

class TableStates : public InitialStates {
 public:
  TableStates(const InputFile& input, const Layout& layout, const ColumnNames& names)
      : layout_(layout), table_(input, names) {
    warnings = table_.columns().warnings;
    const auto column_of = [&](std::size_t wanted) {
      const std::vector<int>& all = table_.columns().parameters;
      const auto found = std::ranges::find(all, static_cast<int>(wanted));
      return found == all.end() ? -1 : static_cast<int>(found - all.begin());
    };
    for (std::size_t v = 0; v < layout.variables.size(); ++v) {
      columns_.push_back(column_of(v));
      if (columns_.back() < 0)
        refuse(input.name, " has no column for ", quote(layout.variables[v]));
    }
    const auto points = static_cast<std::int64_t>(layout.points());
    if (table_.rows() % points != 0) {
      refuse(input.name, " has ", table_.rows(), " rows, but each state needs one for each of ",
             points, " points; see --points");
    }
    count = table_.rows() == points ? 0 : table_.rows() / points;
    for (std::size_t extra = layout.variables.size(); extra < names.wanted.size(); ++extra) {
      const int column = column_of(extra);
      if (column < 0) continue;
      if (names.wanted[extra] == "t") {
        check_time(input.name, column);
      } else {
        check_places(input.name, column);
      }
    }
  }

  std::vector<double> read(std::int64_t first, std::size_t states,
                           std::size_t /*output*/) override {
    std::vector<double> values;
    for (std::size_t k = 0; k < states * layout_.points(); ++k) {
      const auto row = table_.values(static_cast<std::int64_t>(first * layout_.points() + k));
      for (const int column : columns_) values.push_back(row[column]);
    }
    return values;
  }

 private:
  void check_time(const std::string& file, int column) {
    times = {table_.values(0)[column]};
    for (std::int64_t row = 0; row < table_.rows(); ++row) {
      if (table_.values(row)[column] == times[0]) continue;
      refuse(file,
             " has states at several times; keep the rows of one, or write an .h5 file and "
             "go on from it with --continue");
    }
  }

  void check_places(const std::string& file, int column) {
    std::vector<double> places;
    for (std::int64_t row = 0; row < table_.rows(); ++row) {
      const double x = table_.values(row)[column];
      if (places.size() < layout_.points()) places.push_back(x);
      if (x != places[row % layout_.points()]) {
        refuse(file, ": every state must have the same ", layout_.points(),
               " values of x, in rows that follow each other; see --points");
      }
    }
    check_grid(file, places, layout_);
  }

  const Layout& layout_;
  RowSpool table_;
  std::vector<int> columns_;  // of each variable
};

}  // namespace

void InitialStates::check_grid(const std::string& file, const std::vector<double>& places,
                               const Layout& layout) {
  if (std::ranges::adjacent_find(places, std::not_fn(std::less())) != places.end()) {
    refuse(file, ": its points must be sorted by rising x");
  }
  const double near = 0.01 * layout.grid.at(1);
  if (!std::ranges::equal(places, layout.grid,
                          [&](double a, double b) { return std::abs(a - b) < near; })) {
    warnings.push_back(join(file, ": its x are not those of the grid, which runs evenly from 0 to ",
                            layout.grid.back(), "; its points are taken in their order"));
  }
}

std::unique_ptr<InitialStates> table_states(const InputFile& input, const Layout& layout,
                                            std::vector<std::string> skipped) {
  return std::make_unique<TableStates>(input, layout, columns_for(layout, std::move(skipped)));
}

}  // namespace restage::detail
