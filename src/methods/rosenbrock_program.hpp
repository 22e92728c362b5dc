// The rows of rodas4 as a single-rate method.
#pragma once

#include <restage/kernels/plan/inner_tables.hpp>
#include <restage/methods/program.hpp>

namespace restage::detail {

/// Stage i's slope is the table's u_i over H. The last stage's argument is the embedding.
template <class T>
void compile_rodas4(Program<T>& program, const ProgramRequest& request) {
  constexpr auto table = Rodas4::table<double>();
  constexpr int stages = table.stages;
  int terms = 0;
  int rows = 0;
  const auto add = [&](Range& range, int slope, double weight) {
    if (range.begin == range.end) range.begin = terms;
    program.terms[terms++] = {slope, static_cast<T>(weight)};
    range.end = terms;
  };
  const auto add_row = [&](int source, int target, double time) -> Row<T>& {
    Row<T>& row = program.rows[rows++];
    row.source = source;
    row.target = target;
    row.time = static_cast<T>(time);
    row.correction_powers = target != slot::state ? 1 : 0;
    return row;
  };
  const auto add_interpolated = [&](int target, double s) -> Row<T>& {
    Row<T>& row = add_row(slot::state, target, s);
    for (int j = 0; j < stages && s > 0; ++j) {
      const auto [bow, twist] = rodas4_dense[j];
      add(row.correction[0], slot::first_slope + j, s * (table.b[j] + (1 - s) * (bow + s * twist)));
    }
    return row;
  };

  for (int i = 0; i < stages; ++i) {
    const int target = i == 0 ? slot::state : i + 1 < stages ? slot::stage : slot::embedding;
    Row<T>& row = add_row(slot::state, target, table.c[i]);
    row.slow = slot::first_slope + i;
    for (int j = 0; j < i; ++j) add(row.correction[0], slot::first_slope + j, table.a[i][j]);
    for (int j = 0; j < i; ++j)
      add(row.feedback, slot::first_slope + j, table.gamma * table.g[i][j]);
    add(row.feedback, row.slow, table.gamma);
    if (table.d[i] != 0) add(row.feedback, slot::drift, table.gamma * table.d[i]);
  }
  add(add_row(slot::embedding, slot::solution, 1).correction[0], slot::first_slope + stages - 1, 1);
  program.step = {0, rows};
  program.stages = stages;
  program.slots = slot::first_slope + stages;
  program.single_rate = true;
  program.gamma = static_cast<T>(table.gamma);
  if (!request.dense) return;

  // A stiff component is right at the ends of however long a step, but not between them. So the
  // cubic's defect, passed through the step's own solve, is a second estimate.
  if (request.adaptive) {
    constexpr double s = 0.4;
    Row<T>& row = add_interpolated(slot::stage, s);
    row.slow = program.slots++;
    add(row.feedback, row.slow, table.gamma);
    for (int j = 0; j < stages; ++j) {
      const auto [bow, twist] = rodas4_dense[j];
      const double rate = table.b[j] + (1 - 2 * s) * bow + (2 - 3 * s) * s * twist;
      add(row.feedback, slot::first_slope + j, -table.gamma * rate);
    }
    // Errors inside steps do not add up, so this needs none of the controller's strictness.
    program.check = slot::stage;
    add(add_row(slot::solution, program.check, 1).correction[0], row.slow, 1.0 / 8);
  }
  program.estimate = {program.step.end, rows};

  program.nodes = program.slots;
  program.degree = 3;
  program.slots += program.degree + 1;
  for (int k = 0; k < program.degree; ++k) add_interpolated(program.nodes + k, k / 3.0);
  add_row(slot::solution, program.nodes + program.degree, 1);
  program.dense_setup = {program.estimate.end, rows};
}

}  // namespace restage::detail
