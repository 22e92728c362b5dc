// The order of a table, in any arithmetic. The core library checks a user's table in long double,
// and restage::analysis in exact rationals.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <restage/methods/order/conditions.hpp>
#include <restage/methods/order/series.hpp>

namespace restage::detail {

/// Decimal coefficients are taken to be rounded to about the precision of a double.
inline constexpr double rounded_residual = 1e-12;

template <class Number>
class OrderCheck {
 public:
  OrderCheck(const Table& table, int highest)
      : table_(table),
        scheme_(make_scheme<Number>(without_groups(table))),
        series_(scheme_, highest),
        exact_(std::numeric_limits<Number>::is_exact && is_rational(table)) {}

  [[nodiscard]] const Scheme<Number>& scheme() const { return scheme_; }
  [[nodiscard]] const Series<Number>& series() const { return series_; }
  [[nodiscard]] bool exact() const { return exact_; }

  [[nodiscard]] bool holds(const Number& residual) const {
    return residual == 0 ||
           (!exact_ && std::abs(static_cast<double>(residual)) <= rounded_residual);
  }

  /// The conditions with names, lowest order first, for the solution or the embedding.
  [[nodiscard]] std::vector<Condition<Number>> named(int row) const {
    if (table_.family == "splitting") return {};
    auto conditions = consistency_conditions<Number>(table_);
    if (row == scheme_.solution) {
      std::erase_if(conditions, [](const auto& condition) {
        return condition.name.find("_embedding") != std::string::npos;
      });
    }
    if (table_.family == "sr" || table_.family == "merk") {
      for (auto& condition : named_conditions(scheme_, row)) conditions.push_back(condition);
    }
    std::ranges::stable_sort(conditions, {}, &Condition<Number>::order);
    return conditions;
  }

  /// A failing condition of the lowest order: one with a name if there is one, otherwise a tree.
  [[nodiscard]] std::optional<Condition<Number>> first_failure(int row) const {
    std::optional<Condition<Number>> failure;
    const auto& trees = series_.trees();
    for (int t = 0; t < std::ssize(trees) && !failure; ++t) {
      if (holds(series_.residual(t, row))) continue;
      failure = {join("tree ", tree_name(trees, t), " has weight 1/", trees[t].density),
                 trees[t].order, series_.residual(t, row)};
    }
    for (const auto& condition : named(row)) {
      if (condition.order > (failure ? failure->order : trees.back().order)) break;
      if (!holds(condition.residual)) return condition;
    }
    return failure;
  }

  /// Empty if the table has the orders that it claims.
  [[nodiscard]] std::string shortfall() const {
    std::string text = shortfall(scheme_.solution, table_.order, "order");
    if (text.empty() && table_.embedding_order > 0) {
      text = shortfall(scheme_.embedding, table_.embedding_order, "an embedding of order");
    }
    return text;
  }

 private:
  [[nodiscard]] std::string shortfall(int row, int claimed, const char* what) const {
    const auto failure = first_failure(row);
    if (!failure || failure->order > claimed) return {};
    return join("table '", table_.name, "' claims ", what, " ", claimed,
                ", but this condition of order ", failure->order, " is off by ",
                static_cast<double>(failure->residual), ": ", failure->name);
  }

  const Table& table_;
  Scheme<Number> scheme_;
  Series<Number> series_;
  bool exact_;
};

/// Throws std::invalid_argument with the condition that fails.
template <class Number>
void require_claimed_order(const Table& table) {
  const std::string shortfall = OrderCheck<Number>(table, table.order).shortfall();
  if (!shortfall.empty()) refuse(shortfall);
  make_scheme<Number>(table);  // which checks the groups
}

}  // namespace restage::detail
