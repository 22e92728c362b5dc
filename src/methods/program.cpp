#include <algorithm>
#include <cmath>
#include <memory>
#include <restage/kernels/plan/inner_tables.hpp>
#include <restage/methods/program.hpp>
#include <restage/methods/scheme.hpp>
#include <utility>

namespace restage::detail {
namespace {

using Number = long double;
using Polynomial = std::vector<Weights<Number>>;

/// A stage whose correction may be a polynomial in the row's scale.
struct Draft {
  int stage;  ///< its index in the scheme, or -1 for dense output
  int source;
  Number origin, from, to, diagonal, time;
  Polynomial forcing, correction;
};

Polynomial hermite_mean(const Weights<Number>& start, const Weights<Number>& end,
                        const Weights<Number>& mean) {
  Polynomial result(3, Weights<Number>(static_cast<int>(start.of_explicit.size())));
  result[0] = start;
  result[1].add(-4, start);
  result[1].add(-2, end);
  result[1].add(6, mean);
  result[2].add(3, start);
  result[2].add(3, end);
  result[2].add(-6, mean);
  return result;
}

/// Dense output is one more stage, restarted from the step's start. Its forcing is the quadratic
/// that has the slow slopes at both ends of the step and the mean that the step itself applied. An
/// implicit solve then exchanges that quadratic's fI for the true one, which damps stiff modes.
Draft dense_output(const Scheme<Number>& scheme) {
  const int last = scheme.solution;
  const Stage<Number>& final_stage = scheme.stages[last];
  Weights<Number> start(scheme.size());
  Weights<Number> end(scheme.size());
  start.of_explicit[0] = start.of_implicit[0] = end.of_explicit[last] = end.of_implicit[last] = 1;
  Weights<Number> mean = final_stage.correction;
  for (std::size_t k = 0; k < final_stage.forcing.size(); ++k) {
    mean.add(1 / static_cast<Number>(k + 1), final_stage.forcing[k]);
  }
  Draft draft = {-1, 0, 0, 0, 1, 0, 1, hermite_mean(start, end, mean), {}};
  for (int i = 0; i < scheme.size(); ++i)
    draft.diagonal = std::max(draft.diagonal, scheme.diagonal(i));
  for (Weights<Number> implicit : draft.forcing) {
    std::ranges::fill(implicit.of_explicit, 0);
    draft.correction.emplace_back(scheme.size()).add(-draft.diagonal, implicit);
  }
  return draft;
}

/// Without a fast part, a fast solve is the integral of its forcing.
void integrate_forcing(Draft& draft, int stages) {
  for (std::size_t k = 0; k < draft.forcing.size(); ++k) {
    const auto power = static_cast<Number>(k + 1);
    const Number integral =
        (std::pow(draft.to - draft.origin, power) - std::pow(draft.from - draft.origin, power)) /
        power;
    const std::size_t place = draft.stage < 0 ? k + 1 : 0;
    draft.correction.resize(std::max(draft.correction.size(), place + 1), Weights<Number>(stages));
    draft.correction[place].add(integral, draft.forcing[k]);
  }
  draft.forcing.clear();
  draft.to = draft.from;
}

template <class T>
class Compiler {
 public:
  Compiler(Program<T>& program, const Table& table, const ProgramRequest& request)
      : program_(program),
        request_(request),
        scheme_(make_scheme<Number>(table)),
        slow_(scheme_.size(), slot::none),
        implicit_(scheme_.size(), slot::none),
        needed_(scheme_.size(), false) {
    program.stages = table.stages;
    program.slots = slot::first_slope;
    program.reach = 1;
    program.single_rate = scheme_.single_rate;
    if (scheme_.single_rate) request_.parts = {false, true, false};
  }

  /// Rows are made last to first, so that each knows which of its results are used.
  void operator()() {
    Row<T> dense;
    Row<T> dense_setup;
    needed_[scheme_.solution] = true;
    if (request_.adaptive) needed_[scheme_.embedding] = true;
    if (request_.adaptive && !scheme_.single_rate) {
      dense = make_row(dense_output(scheme_));
      dense.target = slot::stage;
      dense.counts_fast_error = false;
      dense_setup.source = dense_setup.target = slot::solution;
      dense_setup.time = 1;
      dense_setup.slow = std::exchange(slow_[scheme_.solution], slot::none);
      dense_setup.implicit = std::exchange(implicit_[scheme_.solution], slot::none);
    }
    std::vector<std::pair<int, Row<T>>> rows;
    for (auto i = scheme_.sequence.rbegin(); i != scheme_.sequence.rend(); ++i) {
      if (needed_[*i]) rows.emplace(rows.begin(), *i, make_stage_row(*i));
    }
    place_values(rows);
    int count = 0;
    for (const auto& [stage, row] : rows) program_.rows[count++] = row;
    program_.step = {0, count};
    program_.dense_setup = {count, count + 1};
    program_.dense_output = {count + 1, count + 2};
    program_.rows[count] = dense_setup;
    program_.rows[count + 1] = dense;
  }

 private:
  Row<T> make_stage_row(int i) {
    const Stage<Number>& stage = scheme_.stages[i];
    Draft draft = {i,          stage.source,  stage.origin,
                   stage.from, stage.to,      scheme_.diagonal(i),
                   stage.time, stage.forcing, {stage.correction}};
    draft.correction[0].of_implicit[i] = 0;
    Row<T> row = make_row(draft);
    row.slow = slow_[i];
    row.implicit = implicit_[i];
    row.counts_fast_error = i < program_.stages;
    needed_[stage.source] = true;
    program_.reach = std::max(program_.reach, static_cast<double>(std::max(stage.to, stage.time)));
    return row;
  }

  Row<T> make_row(Draft draft) {
    if (!request_.parts.fast) integrate_forcing(draft, scheme_.size());
    Row<T> row;
    row.origin = static_cast<T>(draft.origin);
    row.from = static_cast<T>(draft.from);
    row.to = static_cast<T>(draft.to);
    row.time = static_cast<T>(draft.time);
    row.diagonal = request_.parts.slow_implicit ? static_cast<T>(draft.diagonal) : 0;
    if (draft.to > draft.from) {
      const Number count = std::ceil((draft.to - draft.from) * request_.substeps - 1e-9L);
      row.substeps = std::max(1, static_cast<int>(count));
      add_polynomial(draft.forcing, row.forcing);
    }
    row.correction_powers = add_polynomial(draft.correction, row.correction);
    // With nothing else to do, an empty correction copies the source to the target.
    if (draft.stage != 0 && row.substeps == 0) {
      row.correction_powers = std::max(row.correction_powers, 1);
    }
    return row;
  }

  /// Returns the number of powers up to the last that has terms.
  int add_polynomial(const Polynomial& polynomial, Range* ranges) {
    int powers = 0;
    for (int k = 0; k < std::ssize(polynomial); ++k) {
      ranges[k].begin = terms_;
      for (int j = 0; j < scheme_.size(); ++j) {
        // The stored slopes are fE + fI and fI, which makes a stage-restart forcing one term a
        // stage.
        const Number of_slow = request_.parts.slow_explicit ? polynomial[k].of_explicit[j] : 0;
        add_term(slow_[j], j, of_slow);
        if (request_.parts.slow_implicit) {
          add_term(implicit_[j], j, polynomial[k].of_implicit[j] - of_slow);
        }
      }
      ranges[k].end = terms_;
      if (ranges[k].end > ranges[k].begin) powers = k + 1;
    }
    return powers;
  }

  void add_term(int& slope, int stage, Number weight) {
    if (weight == 0) return;
    if (slope == slot::none) slope = program_.slots++;
    needed_[stage] = true;
    program_.terms[terms_++] = {slope, static_cast<T>(weight)};
  }

  /// A stage's value takes the one scratch vector, unless a later row still starts from that.
  void place_values(std::vector<std::pair<int, Row<T>>>& rows) const {
    std::vector<int> home(scheme_.size(), slot::state);
    for (auto current = rows.begin(); current != rows.end(); ++current) {
      auto& [stage, row] = *current;
      const bool taken = std::any_of(current + 1, rows.end(), [&](const auto& later) {
        return home[scheme_.stages[later.first].source] == slot::stage;
      });
      if (stage != 0) home[stage] = taken ? slot::spare_stage : slot::stage;
      if (stage == scheme_.solution) home[stage] = slot::solution;
      if (stage == scheme_.embedding && request_.adaptive) home[stage] = slot::embedding;
      row.source = home[scheme_.stages[stage].source];
      row.target = home[stage];
    }
  }

  Program<T>& program_;
  ProgramRequest request_;
  Scheme<Number> scheme_;
  std::vector<int> slow_, implicit_;
  std::vector<bool> needed_;
  int terms_ = 0;
};

/// Stage i's slope is the table's u_i over H. The last stage's argument is the embedding.
template <class T>
void compile_rodas4(Program<T>& program) {
  constexpr auto table = Rodas4::table<double>();
  int terms = 0;
  const auto add = [&](Range& range, int slope, double weight) {
    if (range.begin == range.end) range.begin = terms;
    program.terms[terms++] = {slope, static_cast<T>(weight)};
    range.end = terms;
  };
  for (int i = 0; i < table.stages; ++i) {
    Row<T>& row = program.rows[i];
    if (i > 0) row.target = i + 1 < table.stages ? slot::stage : slot::embedding;
    row.correction_powers = i > 0 ? 1 : 0;
    row.time = static_cast<T>(table.c[i]);
    row.slow = slot::first_slope + i;
    for (int j = 0; j < i; ++j) add(row.correction[0], slot::first_slope + j, table.a[i][j]);
    for (int j = 0; j < i; ++j)
      add(row.feedback, slot::first_slope + j, table.gamma * table.g[i][j]);
    add(row.feedback, row.slow, table.gamma);
    if (table.d[i] != 0) add(row.feedback, slot::drift, table.gamma * table.d[i]);
  }
  Row<T>& last = program.rows[table.stages];
  last.source = slot::embedding;
  last.target = slot::solution;
  last.correction_powers = 1;
  add(last.correction[0], slot::first_slope + table.stages - 1, 1);
  program.step = {0, table.stages + 1};
  program.stages = table.stages;
  program.slots = slot::first_slope + table.stages;
  program.single_rate = true;
  program.gamma = static_cast<T>(table.gamma);
}

}  // namespace

template <class T>
void compile(Program<T>& program, const Table& table, const ProgramRequest& request) {
  program.embedding_order = table.embedding_order;
  if (table.family == "rosenbrock") return compile_rodas4(program);
  Compiler<T>(program, table, request)();
}

template void compile(Program<float>&, const Table&, const ProgramRequest&);
template void compile(Program<double>&, const Table&, const ProgramRequest&);

StepCost step_cost(const Table& table, int substeps) {
  const auto program = std::make_unique<Program<double>>();
  compile(*program, table, {.parts = {}, .substeps = substeps});
  StepCost cost;
  for (int r = program->step.begin; r < program->step.end; ++r) {
    const Row<double>& row = program->rows[r];
    cost.fast_substeps += row.substeps;
    cost.implicit_solves += row.diagonal != 0 || row.feedback.end > row.feedback.begin ? 1 : 0;
    cost.slow_evals += row.slow != slot::none || row.implicit != slot::none ? 1 : 0;
  }
  return cost;
}

}  // namespace restage::detail
