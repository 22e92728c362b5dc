// A Rosenbrock method as the kernels read it.
#pragma once

#include <restage/methods/program.hpp>
#include <restage/methods/rosenbrock_tables.hpp>

namespace restage::detail {

/// A stiff component is right at the ends of however long a step, but not between them. So one more
/// stage follows the method's own: the defect of dense output, passed through the step's solve.
template <class T>
StageTable<T> stage_table(const RosenbrockTable& method) {
  constexpr double inside = 0.4;
  const int stages = method.stages;
  StageTable<T> table = {.stages = stages, .solution_stages = stages};
  table.gamma = static_cast<T>(method.gamma);
  table.c[stages] = static_cast<T>(inside);
  table.error[stages - 1] = 1;
  for (int j = 0; j < stages; ++j) {
    table.b[j] = static_cast<T>(method.b(j));
    table.c[j] = static_cast<T>(method.c[j]);
    table.d[j] = static_cast<T>(method.d[j]);
    for (int i = j + 1; i < stages; ++i) {
      table.a[i][j] = static_cast<T>(method.a[i][j]);
      table.g[i][j] = static_cast<T>(method.g[i][j]);
    }
    table.a[stages][j] = static_cast<T>(method.weight(j, inside));
    table.g[stages][j] = static_cast<T>(-method.rate(j, inside));
  }
  return table;
}

/// As a single-rate method, it has rows for dense output alone. Stage i's slope is u_i over H.
template <class T>
void compile_rosenbrock(Program<T>& program, const RosenbrockTable& method,
                        const ProgramRequest& request) {
  program.stages = method.stages;
  program.slots = slot::first_slope + method.stages;
  program.single_rate = program.rosenbrock = true;
  if (!request.dense) return;
  if (request.adaptive) {
    program.check = slot::stage;
    ++program.slots;
  }

  program.nodes = program.slots;
  program.degree = method.degree;
  program.slots += program.degree + 1;
  int terms = 0;
  for (int k = 0; k <= program.degree; ++k) {
    Row<T>& row = program.rows[k];
    row.source = k < program.degree ? slot::state : slot::solution;
    row.target = program.nodes + k;
    row.correction_powers = 1;
    row.correction[0].begin = terms;
    for (int j = 0; j < method.stages && k > 0 && k < program.degree; ++j) {
      const double weight = method.weight(j, static_cast<double>(k) / program.degree);
      program.terms[terms++] = {slot::first_slope + j, static_cast<T>(weight)};
    }
    row.correction[0].end = terms;
  }
  program.dense_setup = {0, program.degree + 1};
}

}  // namespace restage::detail
