// Parameter tables as tools really write them, and sampling.
#include <algorithm>
#include <array>
#include <catch2/catch_test_macros.hpp>
#include <catch2/matchers/catch_matchers_string.hpp>
#include <cmath>
#include <random>
#include <restage/io/csv_output.hpp>
#include <restage/io/parameter_table.hpp>
#include <restage/io/sampling.hpp>
#include <restage/methods/messages.hpp>
#include <set>
#include <sstream>

using namespace restage::detail;
using namespace std::string_literals;
using Catch::Matchers::ContainsSubstring;

namespace {

using Rows = std::vector<std::vector<double>>;

struct Read {
  Rows rows;
  std::vector<std::string> ids;
  std::vector<int> columns;
};

Read read(const std::string& text) {
  std::istringstream input(text);
  Read result;
  result.columns = read_parameter_table(input, "p.csv", {{"a", "b", "lambda_f"}, {"remark"}},
                                        [&](auto values, const auto& id) {
                                          result.rows.emplace_back(values.begin(), values.end());
                                          result.ids.push_back(id);
                                        })
                       .parameters;
  return result;
}

std::string widened(const std::string& ascii, int bytes, bool big_endian) {
  std::string wide;
  for (const char c : ascii)
    wide += big_endian ? std::string(bytes - 1, '\0') + c : c + std::string(bytes - 1, '\0');
  return wide;
}

}  // namespace

TEST_CASE("A table reads the same however it was saved") {
  const std::string clean = "a,b\n0.5,-2\n1500,0.03\n";
  for (const std::string& text : {
           clean,
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + widened(clean, 2, false),
           "\xFE\xFF" + widened(clean, 2, true),
           widened(clean, 2, false),
           widened(clean, 4, true),
           "a,b\r\n0.5,-2\r\n1500,0.03"s,
           "a,b\r0.5,-2\r1500,0.03\r\x1A"s,
           "sep=;\na;b\n0,5;-2\n1.500,0;0,03\n"s,
           "a\tb\n0,5\t-2\n1500\t0,03\n"s,
           "   a      b\n  5.0D-01  -2.\n  .15+004   3E-2\n"s,
           "a\t\tb\n0.5\t\t-2\n1500\t\t0.03\n"s,
           "\"A\", \"B\"\n\"0,5\", \"\u22122\"\n\"1 500\",\"0,03\"\n"s,
           "Sweep of a and b, run 3\nM\xFCller\n\n# a comment\n" + clean,
           "# made by numpy\n# a,b\n5.0e-01 -2.0e+00\n1.5e+03 3.0e-02\n"s,
           "# a b\n" + clean,
           "a,b,,\n,,,\n0.5,-2,,\n\n# note\n+1500,0.03,,\n,,,\n"s,
           ",a,b\n0,0.5,-2\n1,1500,0.03\n"s,
           "\"a\" \"b\"\n\"1\" 0.5 -2\n\"2\" 1500 0.03\n"s,
           "index,a,b\n0,0.5,-2\n1,1500,0.03\n"s,
           "        a     b\n7     0.5 -2.00\n9  1500.0  0.03\n"s,
           "a,remark,b\n0.5,\"late, and odd\",-2\n1500,,0.03\n"s,
           "a , b \n 0.5\u00A0, -2\n\"1,500.0\" ,0.03\n"s,
       }) {
    INFO(text);
    CHECK(read(text).rows == Rows{{0.5, -2}, {1500, 0.03}});
    CHECK(read(text).columns == std::vector{0, 1});
  }
  CHECK(read("      a\n1 500.5\n").rows == Rows{{1500.5}});
  CHECK(read("     a\n3  1.5\n").rows == Rows{{1.5}});
  CHECK(read("Lambda F\n0,5\n").columns == std::vector{2});
  CHECK(read("a\n0,5\n1,234\n").rows == Rows{{0.5}, {1.234}});
}

TEST_CASE("What is wrong or ambiguous is refused with its place") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "is empty"},
      {"a,b\n", "no rows"},
      {"1,2\n3,4\n", "before any header"},
      {"1,2\na,b\n3,4\n", "before any header"},
      {"a,lamda_f\n1,2\n", "line 1, column 2: unknown column 'lamda_f'; did you mean 'lambda_f'"},
      {"a,note\n1,x\n", "give --skip-columns 'note'"},
      {"a b\n0 1 2\n", "under no column name"},
      {"a,b,A\n1,2,3\n", "column 3: 'A' repeats column 1"},
      {"a,b\n1,\n", "line 2, column 2 (b): the cell is empty"},
      {"a,b\n1,2\n3\n", "line 3, column 2 (b): the row is too short"},
      {"a\n1\n\"\"\n", "line 3, column 1 (a): the cell is empty"},
      {"a,b\n0,5,2\n", "line 2, column 3"},
      {"a,b\n1,2x\n", "'2x' is not a finite number"},
      {"a,b\n1,nan\n", "'nan' is not"},
      {"a,b\n1,1e999\n", "'1e999' is not"},
      {"a,b\n1,2026-12\n", "is not"},
      {"a,b\n1,2\n#N/A,2\n", "'#N/A' is not"},
      {"a,b\n\"1,234\",2\n", "thousands"},
      {"a;b\n1.234;0,5\n", "thousands"},
      {"id,a\nx,1\n#2,3\n", "an id or a comment"},
      {"id,a\nx,1\nTotal,1\n", "row of sums"},
      {"a,b\n\"1,2\n", "never closed"},
      {"a,b\n1,2\0\n"s, "zero byte"},
      {"PK\3\4...", "spreadsheet"},
      {"a,b\n" + std::string(2'000'000, '1'), "limit of 1048576 bytes"},
      {"a" + std::string(2000, ',') + "\n1\n", "limit of 1000 columns"}};
  for (const auto& bad : cases) CHECK_THROWS_WITH(read(bad.first), ContainsSubstring(bad.second));
}

TEST_CASE("Passing over one column keeps another that differs only in case") {
  std::istringstream input("k,K\n1,2\n");
  std::vector<double> row;
  read_parameter_table(input, "p.csv", {{"k", "K"}, {"K"}}, [&](auto values, const auto& /*id*/) {
    row.assign(values.begin(), values.end());
  });
  CHECK(row == std::vector{1.0});
}

TEST_CASE("Ids stay text") {
  CHECK(read("id,a\n007,1\n\"x, \"\"y\"\"\nz\",2\nCaf\xE9,3\n").ids ==
        std::vector<std::string>{"007", "x, \"y\"\nz", "Café"});
  CHECK(read("id,a\nZürich\xB0,1\n").ids[0] == "Zürich°");
  CHECK(csv_text("=1+2") == "'=1+2");
  CHECK(csv_text("@SUM(A1,A2)") == "\"'@SUM(A1,A2)\"");
  CHECK(csv_text("-5") == "-5");
}

TEST_CASE("Random tables read back to the same bits in every dialect") {
  std::mt19937_64 random(42);
  for (int round = 0; round < 500; ++round) {
    const char delimiter = ",;\t |"[random() % 5];
    const bool comma = delimiter != ',' && random() % 2 == 0;
    const std::string end = std::array{"\n", "\r\n", "\r"}.at(random() % 3);
    std::string text = join("a", std::string(1, delimiter), "b", end);
    Rows rows(1 + random() % 5);
    for (auto& row : rows) {
      for (int column = 0; column < 2; ++column) {
        row.push_back(std::ldexp(std::uniform_real_distribution<double>(-1, 1)(random),
                                 static_cast<int>(random() % 200) - 100));
        std::string cell = to_text(row.back());
        if (comma) std::ranges::replace(cell, '.', ',');
        text += (random() % 4 == 0 ? '"' + cell + '"' : cell) +
                (column == 0 ? std::string(1, delimiter) : end);
      }
    }
    INFO(text);
    CHECK(read(text).rows == rows);
  }
}

TEST_CASE("A damaged table is refused, or gives whole rows of finite numbers") {
  std::mt19937 random(43);
  int accepted = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string text = "# title\nid,a,b\n\"x\",0.5,-2\ny,1.5e3,3\n";
    for (int edit = 0; edit < 2; ++edit)
      text[random() % text.size()] = "\"\n,;# \0\xFF.e-1"s[random() % 12];
    try {
      const Read result = read(text);
      ++accepted;
      for (const auto& row : result.rows) {
        CHECK(row.size() == result.columns.size());
        CHECK(std::ranges::all_of(row, [](double value) { return std::isfinite(value); }));
      }
    } catch (const std::invalid_argument& error) {
      CHECK_THAT(error.what(), ContainsSubstring("p.csv"));
    }
  }
  CHECK(accepted > 100);
}

TEST_CASE("A Latin hypercube has one sample in each part of each dimension") {
  for (const std::int64_t count : {1, 2, 7, 64, 1000}) {
    const Sampler sampler = {count, 9, true};
    for (int dimension = 0; dimension < 3; ++dimension) {
      std::set<int> parts;
      for (int i = 0; i < count; ++i)
        parts.insert(static_cast<int>(sampler.fraction(i, dimension) * static_cast<double>(count)));
      CHECK((std::ssize(parts) == count && *parts.rbegin() == count - 1));
    }
  }
  for (const bool latin : {false, true}) {
    const Sampler sampler = {10'000, 1, latin};
    double product = 0;
    for (int i = 0; i < sampler.count; ++i)
      product += sampler.fraction(i, 0) * sampler.fraction(i, 1) / 10'000;
    CHECK(std::abs(product - 0.25) < 0.01);
  }
}
