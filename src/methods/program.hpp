// Turns a method into the rows that the kernels run.
#pragma once

#include <restage/kernels/plan/plan.hpp>
#include <restage/methods/table.hpp>

namespace restage::detail {

/// Which of fF, fE and fI a model has.
struct Parts {
  bool fast = true, slow_explicit = true, slow_implicit = true;
};

struct ProgramRequest {
  Parts parts;
  bool adaptive = false;
  int substeps = 1;
  bool dense = false;  ///< whether outputs or events need the solution inside a step
};

/// Work that cannot reach the result is left out: absent parts, unused slopes, and at fixed steps
/// the embedding.
template <class T>
void compile(Program<T>& program, const Table& table, const ProgramRequest& request);

struct StepCost {
  int fast_substeps = 0, implicit_solves = 0, slow_evals = 0;
};

/// Of one fixed step of a model with all three parts.
StepCost step_cost(const Table& table, int substeps);

}  // namespace restage::detail
