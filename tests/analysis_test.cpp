// Order conditions and stability.
#include <catch2/catch_test_macros.hpp>
#include <catch2/matchers/catch_matchers_string.hpp>
#include <cmath>
#include <functional>
#include <restage/analysis/analysis.hpp>
#include <restage/methods/messages.hpp>
#include <restage/methods/method.hpp>
#include "reference.hpp"

using namespace restage;
using namespace restage::tests;
using Catch::Matchers::ContainsSubstring;

namespace {

double value(const Coefficient& coefficient) { return detail::number_from<double>(coefficient); }

/// Divides each row of an omega matrix by a power of its abscissa.
void divide_rows(Table& table, int k, int power) {
  for (int i = 1; i < table.stages; ++i) {
    for (Coefficient& entry : table.omega[k][i])
      entry = value(entry) / std::pow(value(table.c[i]), power);
  }
}

/// Sets an entry, and the row's first so that the sum stays.
void set_balanced(Table::Vector& row, int j, double entry) {
  row[0] = value(row[0]) + value(row[j]) - entry;
  row[j] = entry;
}

/// With indices from 0, the paper's misprints and the order that each leaves.
struct Misprint {
  const char* method;
  int order;
  std::function<void(Table&)> apply;
};

const std::vector<Misprint> misprints = {
    {"sr32", 1, [](Table& t) { t.omega[1][3][1] = "-2476735438/301645575"; }},
    {"merk3", 2, [](Table& t) { set_balanced(t.omega[1][2], 1, 2 / (3 * value(t.c[1]))); }},
    {"merk4", 3, [](Table& t) { divide_rows(t, 2, 3); }},
    {"merk5", 3,
     [](Table& t) {  // the numerators of alpha3 and alpha4 exchanged
       const double ratio = value(t.c[2]) / value(t.c[3]);
       for (int i = 4; i <= 6; ++i) {
         set_balanced(t.omega[1][i], 2, value(t.omega[1][i][2]) * ratio);
         set_balanced(t.omega[1][i], 3, value(t.omega[1][i][3]) / ratio);
       }
     }},
    {"merk5", 3,
     [](Table& t) {  // the sign of beta3
       for (int i = 4; i <= 6; ++i) set_balanced(t.omega[2][i], 2, -value(t.omega[2][i][2]));
     }},
    {"merk5", 3,
     [](Table& t) {
       divide_rows(t, 2, 1);
       divide_rows(t, 3, 2);
     }},
    {"merk5", 2, [](Table& t) {
       for (Coefficient& entry : t.omega[2][10]) entry = -value(entry);
     }}};

std::vector<std::string> analysed_methods() {
  std::vector<std::string> names = method_names();
  std::erase_if(names, [](const auto& name) { return name.starts_with("rodas"); });
  return names;
}

}  // namespace

TEST_CASE("The analysis refuses a Rosenbrock method") {
  CHECK_THROWS_AS(analyse_order(Method("rodas4").table()), std::invalid_argument);
}

TEST_CASE("Every shipped table has exactly the orders that it claims") {
  for (const auto& name : analysed_methods()) {
    const Table table = Method(name).table();
    const OrderReport report = analyse_order(table);
    INFO(name);
    CHECK(report.shortfall.empty());
    CHECK(report.solution.order == table.order);
    CHECK((report.embedding ? report.embedding->order : 0) == table.embedding_order);
    const bool decimal = name == "sr43s" || name == "tsitouras" || name == "prince-dormand8";
    CHECK(report.exact == (table.family != "gark" && !decimal));
    if (name == "sr32") CHECK(report.trees == std::vector{3, 9, 45, 246, 1485});
  }
}

TEST_CASE("The C-statistics are the known ones") {
  for (const auto& [name, expected] :
       {std::pair("sr21", 0.106), {"sr32", 3.053}, {"sr43", 4.196}}) {
    CHECK(std::abs(analyse_order(Method(name).table()).c_statistic.value_or(0) - expected) < 1e-3);
  }
}

TEST_CASE("Each misprint in the paper's tables is caught") {
  for (const Misprint& misprint : misprints) {
    Table table = Method(misprint.method).table();
    table.groups.clear();
    misprint.apply(table);
    const OrderReport report = analyse_order(table);
    INFO(misprint.method << ": " << report.shortfall);
    // A table that is not consistent has no order for a model that depends on time.
    CHECK(report.solution.order == (misprint.order == 1 ? 0 : misprint.order));
    CHECK_THROWS_WITH(Method(table), ContainsSubstring("claims order"));
  }
}

TEST_CASE("A refused table is told the condition that fails") {
  const auto changed = [](const char* name, const std::function<void(Table&)>& change) {
    Table table = Method(name).table();
    change(table);
    return Method(table);
  };
  CHECK_THROWS_WITH(changed("sr32", misprints[0].apply),
                    ContainsSubstring("omega[1][3] sums to 0"));
  CHECK_THROWS_WITH(changed("sr21", [](Table& t) { t.order = 3; }), ContainsSubstring("order 3"));
  CHECK_THROWS_WITH(changed("gark3a", [](Table& t) { t.order = 4; }), ContainsSubstring("tree"));
  CHECK_THROWS_WITH(changed("sr43", [](Table& t) { set_balanced(t.omega_embedding[0], 1, 0.3); }),
                    ContainsSubstring("embedding"));
  CHECK_THROWS_WITH(changed("sr21", [](Table& t) { t.c[1] = "3/0"; }), ContainsSubstring("c[1]"));
  CHECK_THROWS_WITH(changed("sr21", [](Table& t) { t.omega[0][1][2] = 1; }),
                    ContainsSubstring("needs 0"));
  CHECK_THROWS_WITH(changed("sr21", [](Table& t) { t.gamma[0].pop_back(); }),
                    ContainsSubstring("3 rows"));
  CHECK_THROWS_WITH(changed("merk4", [](Table& t) { t.groups = {{1}, {3, 2, 4}, {5, 7}, {6}}; }),
                    ContainsSubstring("group"));
  CHECK(changed("gark4", [](Table& t) { t.name = "mine"; }).table().name == "mine");
}

TEST_CASE("The stability function matches the reference") {
  for (const Record& record : read_reference("stability_function")) {
    const auto z = [&](const std::string& name) {
      return std::complex(record.number(name + "_re"), record.number(name + "_im"));
    };
    const Stability stability(Method(record.at("method")).table());
    CHECK(std::abs(stability(z("zF"), z("zE"), z("zI")) - z("R")) <=
          1e-12 * std::max(1.0, std::abs(z("R"))));
  }
}

TEST_CASE("Every family's stability function follows the exponential to its order") {
  for (const auto& name : analysed_methods()) {
    const Table table = Method(name).table();
    const auto error = [&](double h) {
      return std::abs(Stability(table)(-h, 0.5 * h, -2 * h) - std::exp(-2.5 * h));
    };
    const double step = table.order > 5 ? 0.4 : 0.02;
    INFO(name);
    CHECK(std::log2(error(step) / error(step / 2)) > table.order + 0.75);
  }
}

TEST_CASE("The regions reach as far as is known") {
  using Plane = Stability::Plane;
  const std::map<std::string, std::vector<double>> reaches = {
      {"sr21", {4.72, 4.72, 3.87}},  {"sr32", {4.37, 3.94, 1.78}},  {"sr43", {2.76, 2.47, 0.76}},
      {"merk2", {2.00, 2.00, 1.61}}, {"merk3", {2.51, 2.51, 2.43}}, {"merk4", {2.78, 2.78, 2.69}},
      {"merk5", {3.21, 3.21, 1.11}}};
  for (const auto& [name, expected] : reaches) {
    const Stability stability(Method(name).table());
    int column = 0;
    for (const double degrees : {10, 45, 85}) {
      INFO(name << " " << degrees);
      CHECK(std::abs(stability.reach({Plane::slow_explicit, {degrees, 100}}) - expected[column++]) <
            0.03);
    }
  }
  const Stability::Region joint = {Plane::slow_explicit, {45, 100}, {45, 1e4}};
  CHECK(Stability(Method("sr43").table()).reach(joint) == 0);
  CHECK(Stability(Method("sr43s").table()).reach(joint) > 2);
  CHECK(std::isinf(Stability(Method("sr32").table()).reach({Plane::slow_implicit, {65, 100}})));
  CHECK(std::isfinite(Stability(Method("sr32").table()).reach({Plane::slow_implicit, {85, 100}})));
}
