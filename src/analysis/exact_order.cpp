#include <boost/multiprecision/cpp_int.hpp>
#include <restage/analysis/analysis.hpp>
#include <restage/methods/order/order.hpp>

namespace restage {
namespace {

using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

template <class Number>
OrderFinding examine(const detail::OrderCheck<Number>& check, int row) {
  const auto convert = [&](const detail::Condition<Number>& condition) {
    return OrderCondition{condition.name, condition.order, static_cast<double>(condition.residual),
                          check.holds(condition.residual)};
  };
  OrderFinding finding;
  finding.order = check.series().trees().back().order;
  for (const auto& condition : check.named(row)) finding.named.push_back(convert(condition));
  if (const auto failure = check.first_failure(row)) {
    finding.first_failure = convert(*failure);
    finding.order = failure->order - 1;
  }
  return finding;
}

/// How much of the error estimate comes from the order after its leading one.
template <class Number>
double c_statistic(const detail::OrderCheck<Number>& check, int order) {
  double leading = 0;
  double next = 0;
  const auto& trees = check.series().trees();
  for (int t = 0; t < std::ssize(trees); ++t) {
    const auto difference =
        static_cast<double>(check.series().residual(t, check.scheme().embedding) -
                            check.series().residual(t, check.scheme().solution));
    if (trees[t].order == order) leading += difference * difference;
    if (trees[t].order == order + 1) next += difference * difference;
  }
  return std::sqrt(next / leading);
}

template <class Number>
OrderReport analyse(const Table& table) {
  const int highest = std::max(5, table.order + 1);
  const detail::OrderCheck<Number> check(table, highest);
  OrderReport report;
  report.exact = check.exact();
  report.trees.resize(highest);
  for (const auto& tree : check.series().trees()) ++report.trees[tree.order - 1];
  report.solution = examine(check, check.scheme().solution);
  if (table.embedding_order > 0) {
    report.embedding = examine(check, check.scheme().embedding);
    report.c_statistic = c_statistic(check, table.order);
  }
  report.shortfall = check.shortfall();
  return report;
}

}  // namespace

// Exact arithmetic on rounded decimals would be slow and prove no more.
OrderReport analyse_order(const Table& table) {
  return detail::is_rational(table) ? analyse<Rational>(table) : analyse<long double>(table);
}

}  // namespace restage
