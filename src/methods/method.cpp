#include <algorithm>
#include <array>
#include <restage/methods/messages.hpp>
#include <restage/methods/method.hpp>
#include <restage/methods/order/order.hpp>

namespace restage {
namespace {

using detail::Inner;

constexpr std::array<detail::InnerMethod, 8> inner_methods = {{
    {"heun", Inner::heun, 2, 1, 2, &detail::heun_table, "", 2},
    {"bogacki-shampine", Inner::bogacki_shampine, 3, 2, 3, &detail::bogacki_shampine_table, "",
     2.5},
    {"zonneveld", Inner::zonneveld, 4, 3, 4, &detail::zonneveld_table, "", 2.8},
    {"dormand-prince", Inner::dormand_prince, 5, 4, 6, &detail::dormand_prince_table, "", 3.3},
    {"rodas4", Inner::rodas4, 4, 3, 6, nullptr, "", 0, &detail::rodas4_table},
    {"tsitouras", Inner::tsitouras, 5, 4, 6, &detail::tsitouras_table, "Tsitouras 2011", 3.5},
    {"prince-dormand8", Inner::prince_dormand, 8, 7, 13, &detail::prince_dormand_table,
     "Prince, Dormand 1981, RK8(7)13M", 5.2},
    {"rodas5p", Inner::rodas5p, 5, 4, 8, nullptr, "Steinebach 2023", 0, &detail::rodas5p_table},
}};

/// The place of a name among these, where a misspelt one may also be near "auto".
std::size_t place_of(const char* kind, const std::string& name, std::vector<std::string> names) {
  names.emplace_back("auto");
  return detail::index_of(kind, name, names);
}

Table splitting(const char* name, const char* title, int order) {
  Table table;
  table.name = name;
  table.title = title;
  table.family = "splitting";
  table.source = "Chinomona, Reynolds 2021";
  table.order = order;
  table.default_inner = "heun";
  return table;
}

/// An inner method for the whole right-hand side. Its solution becomes a last stage, unless it is
/// one.
Table single_rate(const detail::InnerMethod& method) {
  Table table;
  table.name = method.name;
  table.source = method.source;
  table.order = method.order;
  table.embedding_order = method.embedding_order;
  if (method.table == nullptr) {
    table.title = "single-rate Rosenbrock";
    table.family = "rosenbrock";
    return table;
  }
  const detail::ButcherTable& butcher = *method.table;
  const bool has_solution = std::ranges::equal(butcher.a[butcher.stages - 1], butcher.b);
  table.title = "single-rate explicit Runge-Kutta";
  table.family = "erk";
  table.stages = butcher.stages + (has_solution ? 0 : 1);
  const auto row = [&](const detail::Ratio* ratios) {
    Table::Vector entries(table.stages);
    for (int j = 0; j < butcher.stages; ++j) {
      const auto [numerator, denominator] = ratios[j];
      entries[j] = denominator == 1 ? detail::to_text(numerator)
                                    : detail::join(static_cast<int>(numerator), "/",
                                                   static_cast<int>(denominator));
    }
    return entries;
  };
  table.c = row(butcher.c);
  table.c.back() = 1;
  table.omega.emplace_back();
  for (int i = 0; i < table.stages; ++i) {
    table.omega[0].push_back(row(i < butcher.stages ? butcher.a[i] : butcher.b));
  }
  table.omega_embedding = {row(butcher.b_embedding)};
  return table;
}

const std::vector<Table>& catalogue() {
  static const std::vector<Table> tables = [] {
    std::vector<Table> all = detail::shipped_tables();
    all.push_back(splitting("lie-trotter", "Lie-Trotter splitting", 1));
    all.push_back(splitting("strang-marchuk", "Strang-Marchuk splitting", 2));
    for (const auto& method : inner_methods) all.push_back(single_rate(method));
    std::ranges::stable_sort(all, {}, [](const Table& table) {
      return detail::is_single_rate(table) ? table.order : 0;
    });
    return all;
  }();
  return tables;
}

}  // namespace

// The catalogue outlives every method, so the pointer owns nothing.
Method::Method(const std::string& name)
    : is_auto_(name == "auto"),
      table_(std::shared_ptr<void>(),
             &catalogue()[place_of("method", is_auto_ ? "sr32" : name, method_names())]) {}

Method::Method(Table table) : table_(std::make_shared<const Table>(std::move(table))) {
  detail::check_form(*table_);
  detail::inner_method("", *table_);
  detail::require_claimed_order<long double>(*table_);
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const Table& table : catalogue()) names.push_back(table.name);
  return names;
}

std::vector<std::string> inner_method_names() {
  std::vector<std::string> names;
  names.reserve(inner_methods.size());
  for (const auto& method : inner_methods) names.emplace_back(method.name);
  return names;
}

const detail::InnerMethod& detail::inner_method(const std::string& name, const Table& slow) {
  const std::string& chosen = name.empty() || name == "auto" ? slow.default_inner : name;
  if (chosen.empty() || chosen == "auto") return inner_methods.at(std::clamp(slow.order, 2, 5) - 2);
  return inner_methods.at(place_of("inner method", chosen, inner_method_names()));
}

}  // namespace restage
