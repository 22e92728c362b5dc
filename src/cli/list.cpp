// restage list
#include <fmt/core.h>
#include <restage/cli/settings.hpp>
#include <restage/cli/subcommands.hpp>

namespace restage::detail {
namespace {

void print_problem(const Problem& problem) {
  fmt::print("  {}{}{}\n", problem.name, problem.title.empty() ? "" : ": ", problem.title);
  fmt::print("    variables {}{}; t from {:g} to {:g}\n", listing(problem.variables),
             problem.points > 0 ? join(" on ", problem.points, " points") : "", problem.t_start,
             problem.t_end);
  std::vector<std::string> parameters;
  parameters.reserve(problem.parameters.size());
  for (std::size_t p = 0; p < problem.parameters.size(); ++p) {
    parameters.push_back(join(problem.parameters[p], " = ", problem.defaults[p]));
  }
  if (!parameters.empty()) fmt::print("    {}\n", listing(parameters));
}

std::string order_text(int order, int embedding_order) {
  return embedding_order > 0 ? join(order, "(", embedding_order, ")") : join(order);
}

int list(Arguments& /*arguments*/, const Context& context) {
  fmt::print("Problems\n");
  for (const Problem& problem : context.problems) print_problem(problem);

  constexpr int substeps = 10;
  fmt::print(
      "\nMethods, with the cost of one step at {} substeps. Those with an embedded order adapt.\n",
      substeps);
  constexpr const char* row = "  {:<17}{:<7}{:<18}{:>5}{:>6}{:>8}  {}\n";
  fmt::print(row, "name", "order", "inner method", "fast", "slow", "solves", "title");
  for (const auto& name : method_names()) {
    const Method method(name);
    const Table& table = method.table();
    const InnerMethod& inner = inner_method("", table);
    const StepCost cost = step_cost(table, substeps);
    const bool single = is_single_rate(table);
    fmt::print(row, name, order_text(table.order, table.embedding_order), single ? "-" : inner.name,
               single ? cost.slow_evals : cost.fast_substeps * inner.evaluations, cost.slow_evals,
               cost.implicit_solves, table.title);
  }
  fmt::print(
      "  {:<17}the default: chosen for the model and the tolerance, and stiff where need be\n",
      "auto");

  fmt::print("\nInner methods\n");
  for (const auto& name : inner_method_names()) {
    const InnerMethod& inner = inner_method(name, {});
    fmt::print("  {:<17}{:<7}{} evaluations a substep{}\n", name,
               order_text(inner.order, inner.embedding_order), inner.evaluations,
               inner.table == nullptr ? " and a factorisation, for a stiff fast part" : "");
  }
  fmt::print("  {:<17}the usual one, and a stiff one where need be\n", "auto");
  fmt::print("\nControllers\n  {}\n", listing(controller_names()));
  return exit_code::ok;
}

}  // namespace

Subcommand list_subcommand() {
  return {"list", "Show the problems and the methods", nullptr, {}, list};
}

}  // namespace restage::detail
