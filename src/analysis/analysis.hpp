// The order and the linear stability of a table. Link restage::analysis; it needs no Kokkos.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <restage/methods/table.hpp>

namespace restage {

struct OrderCondition {
  std::string name;
  int order;
  double residual;
  bool holds;
};

struct OrderFinding {
  int order = 0;  ///< up to which every tree and every named condition holds
  std::vector<OrderCondition> named;
  std::optional<OrderCondition> first_failure;
};

struct OrderReport {
  bool exact = false;      ///< whether residuals had to be 0, and not just below 1e-12
  std::vector<int> trees;  ///< how many were checked at order 1, 2, ...
  OrderFinding solution;
  std::optional<OrderFinding> embedding;
  std::optional<double> c_statistic;
  std::string shortfall;  ///< empty if the table has the orders that it claims
};

/// Works in rational arithmetic, on trees up to order 5 or one past the claimed order. The table
/// comes from `Method::table` or `read_table`.
OrderReport analyse_order(const Table& table);

/// The z with |arg(-z)| <= degrees and |z| <= radius.
struct Sector {
  double degrees = 0, radius = 0;
};

/// The growth of y' = (lF + lE + lI) y in one step with exact fast solves, where z = H l.
class Stability {
 public:
  using Complex = std::complex<double>;

  explicit Stability(const Table& table);

  Complex operator()(Complex fast, Complex slow_explicit, Complex slow_implicit) const;

  enum class Plane { slow_explicit, slow_implicit };

  /// The points of one plane at which |R| <= 1 for all fast z in one sector and, in the explicit
  /// plane, all implicit z in the other. JE has no implicit sector, and JI has zE = 0.
  struct Region {
    Plane plane;
    Sector fast;
    Sector implicit = {};
  };

  /// Whether each of the points is in the region, judged by samples of the sectors' edges.
  [[nodiscard]] std::vector<bool> contains(const Region& region,
                                           const std::vector<Complex>& points) const;

  /// How far the region reaches from 0 along the negative axis; infinite if past 1e6.
  [[nodiscard]] double reach(const Region& region) const;

 private:
  class Response;
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace restage
