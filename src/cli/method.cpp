// restage method
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <restage/analysis/analysis.hpp>
#include <restage/cli/subcommands.hpp>
#include <restage/io/method_file.hpp>
#include <restage/io/output_file.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

using Complex = Stability::Complex;
using Plane = Stability::Plane;

void print_finding(const char* what, const OrderFinding& finding, int claimed,
                   bool every_condition) {
  fmt::print("{}: order {}{} (claimed {})\n", what, finding.first_failure ? "" : "at least ",
             finding.order, claimed);
  int held = 0;
  for (const auto& condition : finding.named) {
    if (condition.order > claimed) continue;
    held += condition.holds ? 1 : 0;
    if (condition.holds && !every_condition) continue;
    fmt::print("  {} order {}, {}{}\n", condition.holds ? "holds" : "FAILS", condition.order,
               condition.name,
               condition.holds ? "" : fmt::format(", off by {:.3g}", condition.residual));
  }
  if (held > 0) fmt::print("  {} named consistency, base and coupling conditions hold\n", held);
  if (const auto& failure = finding.first_failure) {
    fmt::print("  order {} fails: {}, off by {:.3g}\n", failure->order, failure->name,
               failure->residual);
  }
}

void print_order(const Table& table, const OrderReport& report, bool every_condition) {
  fmt::print("{}: {}\n", table.name,
             table.title.empty() ? "a table of family " + table.family : table.title);
  if (!table.source.empty()) fmt::print("Source: {}\n", table.source);
  fmt::print(
      "\nChecked {} on {} trees of orders 1 to {}.\n",
      report.exact ? "in exact rational arithmetic" : "to 1e-12, as it has decimal coefficients,",
      fmt::join(report.trees, " + "), report.trees.size());
  print_finding("Solution", report.solution, table.order, every_condition);
  if (report.embedding)
    print_finding("Embedding", *report.embedding, table.embedding_order, every_condition);
  if (report.c_statistic) fmt::print("C-statistic: {:.3f}\n", *report.c_statistic);
}

/// The centres of a grid over the upper left quarter plane; the lower half is its mirror image.
struct Window {
  double size;
  int cells;

  [[nodiscard]] double spacing() const { return size / cells; }
  [[nodiscard]] std::vector<Complex> points() const {
    std::vector<Complex> points;
    for (int row = cells - 1; row >= 0; --row) {
      for (int column = cells - 1; column >= 0; --column)
        points.push_back(spacing() * Complex(-column - 0.5, row + 0.5));
    }
    return points;
  }
};

struct Map {
  std::string name;
  Stability::Region region;
  Window window;
  std::vector<bool> inside = {};
};

void print_picture(const std::vector<Map>& maps) {
  constexpr int columns = 24;
  constexpr int rows = 12;
  fmt::print("\n");
  for (const Map& map : maps)
    fmt::print("  {:<{}}", join(map.name, ", ", map.window.size, " x ", map.window.size),
               columns + 1);
  for (int row = 0; row < rows; ++row) {
    fmt::print("\n");
    for (const Map& map : maps) {
      const int cells = map.window.cells;
      std::string line;
      for (int column = 0; column < columns; ++column) {
        line += map.inside[(2 * row + 1) * cells / (2 * rows) * cells +
                           (2 * column + 1) * cells / (2 * columns)]
                    ? '#'
                    : '.';
      }
      fmt::print("  {}|", line);
    }
  }
  fmt::print("\nThe origin is at each picture's lower right, and # is stable.\n");
}

std::string as_csv(const std::vector<Map>& maps) {
  std::string text = "region,re,im,stable\n";
  for (const Map& map : maps) {
    const std::vector<Complex> points = map.window.points();
    for (std::size_t p = 0; p < points.size(); ++p) {
      text += fmt::format("{},{},{},{}\n", map.name, points[p].real(), points[p].imag(),
                          map.inside[p] ? 1 : 0);
    }
  }
  return text;
}

Sector read_sector(const Arguments& arguments, const std::string& part, double radius) {
  const Sector sector = {arguments.number(part + "-angle", 45),
                         arguments.positive(part + "-radius", radius)};
  if (sector.degrees < 0 || sector.degrees > 90)
    arguments.fail(part + "-angle", "it must be from 0 to 90 degrees");
  if (sector.radius > 1e12) arguments.fail(part + "-radius", "it must be at most 1e12");
  return sector;
}

int method(Arguments& arguments, const Context& /*context*/) {
  const std::string& name = arguments.subject;
  const Table table = has_extension(name, ".json") ? read_table(name) : Method(name).table();
  const Sector fast = read_sector(arguments, "fast", 100);
  const Sector implicit = read_sector(arguments, "implicit", 1e4);
  const int cells = static_cast<int>(arguments.whole("resolution", 48, 8, 1000));
  const std::vector<double> z = arguments.numbers("at");
  if (arguments.has("at") && z.size() != 6)
    arguments.fail("at", "it needs the real and imaginary parts of zF, zE and zI");
  if (arguments.has("out") && !is_stream(arguments.text("out")) &&
      !has_extension(arguments.text("out"), ".csv")) {
    arguments.fail("out", "it must end in .csv");
  }

  const OrderReport report = analyse_order(table);
  print_order(table, report, arguments.is_on("conditions"));
  if (!report.shortfall.empty()) refuse(report.shortfall);
  if (has_extension(name, ".json")) Method{table};  // which checks the groups and the inner method
  std::optional<OutputFile> out;
  if (arguments.has("out")) out.emplace(arguments.text("out"));

  const Stability stability(table);
  if (!z.empty()) {
    const Complex growth = stability({z[0], z[1]}, {z[2], z[3]}, {z[4], z[5]});
    fmt::print("\nR = {} {:+}i\n", growth.real(), growth.imag());
  }
  fmt::print(
      "\nStability for fast z within {:g} degrees and {:g} of 0, and in J for implicit z within "
      "{:g} and {:g}:\n",
      fast.degrees, fast.radius, implicit.degrees, implicit.radius);
  std::vector<Map> maps = {{"J", {Plane::slow_explicit, fast, implicit}, {6, cells}},
                           {"JE", {Plane::slow_explicit, fast}, {6, cells}},
                           {"JI", {Plane::slow_implicit, fast}, {100, cells}}};
  for (Map& map : maps) {
    map.inside = stability.contains(map.region, map.window.points());
    const auto count = static_cast<double>(std::count(map.inside.begin(), map.inside.end(), true));
    const double reach = stability.reach(map.region);
    fmt::print("  {:<3} reach along the negative axis {:<9} area within {} of both axes {:.1f}\n",
               map.name, std::isinf(reach) ? "all" : fmt::format("{:.2f}", reach), map.window.size,
               2 * count * map.window.spacing() * map.window.spacing());
  }
  print_picture(maps);
  if (out) out->write_whole(as_csv(maps));
  return exit_code::ok;
}

}  // namespace

Subcommand method_subcommand() {
  return {"method",
          "Check a method's order and show its stability",
          "METHOD",
          {{"conditions", nullptr, "List the named conditions that hold, too"},
           {"fast-angle", "DEGREES", "Of the sector of fast z (45)"},
           {"fast-radius", "R", "Of that sector (100)"},
           {"implicit-angle", "DEGREES", "Of the sector of implicit z in the region J (45)"},
           {"implicit-radius", "R", "Of that sector (1e4)"},
           {"at", "RE,IM,RE,IM,RE,IM", "Evaluate the stability function at this zF, zE and zI"},
           {"resolution", "N", "Cells along each side of a region's grid (48)"},
           {"out", "FILE.csv", "The regions' grids, for scripts/plot"}},
          method};
}

}  // namespace restage::detail
