// The catalogue of methods, and a choice from it or from outside it.
#pragma once

#include <memory>
#include <restage/kernels/plan/inner_tables.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/methods/rosenbrock_tables.hpp>
#include <restage/methods/table.hpp>
#include <string>
#include <vector>

namespace restage {

/// A slow method. The constructors throw std::invalid_argument for an unknown name, and for a
/// table that lacks its claimed order.
class Method {
 public:
  Method(const char* name) : Method(std::string(name)) {}
  Method(const std::string& name);
  Method(Table table);

  /// The splittings and the Rosenbrock methods have a name, an order and a family, but no
  /// coefficients. "auto" has the table of sr32, which it means where it has nothing to choose.
  [[nodiscard]] const Table& table() const { return *table_; }
  [[nodiscard]] bool is_auto() const { return is_auto_; }

 private:
  bool is_auto_ = false;
  std::shared_ptr<const Table> table_;
};

std::vector<std::string> method_names();
std::vector<std::string> inner_method_names();

namespace detail {

/// The tables in src/methods/tables, which CMake turns into C++.
std::vector<Table> shipped_tables();

struct InnerMethod {
  const char* name;
  Inner id;
  int order, embedding_order;
  int evaluations;            ///< in one fixed substep
  const ButcherTable* table;  ///< null for a Rosenbrock method
  const char* source = "";
  double stability = 0;  ///< how far an explicit method's reaches along the negative axis
  const RosenbrockTable* stiff_table = nullptr;
};

/// An empty name, or "auto", gives the slow method's usual partner.
const InnerMethod& inner_method(const std::string& name, const Table& slow);

}  // namespace detail
}  // namespace restage
