#include <algorithm>
#include <cmath>
#include <memory>
#include <restage/methods/extra_stages.hpp>
#include <restage/methods/method.hpp>
#include <restage/methods/program.hpp>
#include <restage/methods/rosenbrock_program.hpp>
#include <utility>

namespace restage::detail {
namespace {

using Number = long double;

/// A stage whose correction may be a polynomial in the row's scale.
struct Draft {
  int stage;  ///< its index in the scheme, or -1 for dense output
  int source;
  Number origin, from, to, diagonal, time;
  Polynomial forcing, correction;
};

/// Without a fast part, a fast solve is the integral of its forcing.
void integrate_forcing(Draft& draft, int stages) {
  for (std::size_t k = 0; k < draft.forcing.size(); ++k) {
    const Number integral =
        integral_of_power(k, draft.from - draft.origin, draft.to - draft.origin);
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
      : program_(program), table_(table), request_(request), scheme_(make_scheme<Number>(table)) {
    program.stages = table.stages;
    program.slots = slot::first_slope;
    program.reach = 1;
    program.single_rate = scheme_.single_rate;
    if (scheme_.single_rate) request_.parts = {false, true, false};
  }

  /// Rows are made last to first, so that each knows which of its results are used.
  void operator()() {
    const int filtered = request_.adaptive ? add_filtered_embedding(scheme_, request_.parts) : -1;
    const int check = request_.adaptive ? add_end_check(scheme_, table_, request_.parts) : -1;
    const int first_dense = scheme_.size();
    std::vector<int> nodes;
    if (request_.dense && scheme_.single_rate) nodes = add_dense_nodes(scheme_, table_.order);
    slow_ = implicit_ = std::vector(scheme_.size(), slot::none);
    needed_.assign(scheme_.size(), false);
    needed_[scheme_.solution] = true;
    if (request_.adaptive) needed_[scheme_.embedding] = true;

    phase_ = Phase::dense;
    std::vector<Row<T>> dense_output;
    if (request_.dense && !scheme_.single_rate) dense_output = make_dense_rows();
    Rows dense_setup;
    for (int i = scheme_.size() - 1; i >= first_dense; --i) prepend(dense_setup, i);
    phase_ = Phase::estimate;
    Rows estimate;
    for (const int i : {check, filtered}) {
      if (i >= 0) prepend(estimate, i);
    }
    phase_ = Phase::step;
    Rows step;
    for (auto i = scheme_.sequence.rbegin(); i != scheme_.sequence.rend(); ++i) {
      if (needed_[*i]) prepend(step, *i);
    }

    home_.assign(scheme_.size(), slot::stage);
    place_values(step);
    if (filtered >= 0) home_[filtered] = slot::embedding;
    if (check >= 0) program_.check = slot::stage;
    if (request_.dense) place_nodes(nodes, dense_output);
    program_.step = emit(step, Phase::step);
    if (scheme_.single_rate) chain_single_rate_rows();
    if (is_plain()) lend_scratch();
    program_.estimate = emit(estimate, Phase::estimate);
    program_.dense_setup = emit(dense_setup, Phase::dense);
    program_.dense_output = {rows_, rows_ + static_cast<int>(dense_output.size())};
    std::ranges::copy(dense_output, program_.rows + rows_);
  }

 private:
  /// A slope at the solution is evaluated only in the first of these that uses it.
  enum class Phase { step, estimate, dense, never };
  using Rows = std::vector<std::pair<int, Row<T>>>;

  void prepend(Rows& rows, int stage) { rows.emplace(rows.begin(), stage, make_stage_row(stage)); }

  Range emit(const Rows& rows, Phase phase) {
    const int begin = rows_;
    const auto end_slopes = [&](Row<T> row) {
      row.slow = slow_phase_ == phase ? slow_[scheme_.solution] : slot::none;
      row.implicit = implicit_phase_ == phase ? implicit_[scheme_.solution] : slot::none;
      return row;
    };
    if (phase != Phase::step && (slow_phase_ == phase || implicit_phase_ == phase)) {
      Row<T>& row = program_.rows[rows_++] = end_slopes({});
      row.source = row.target = slot::solution;
      row.time = 1;
    }
    for (auto [stage, row] : rows) {
      row.source = home_[scheme_.stages[stage].source];
      row.target = home_[stage];
      if (phase == Phase::estimate) row.guess = slot::solution;
      program_.rows[rows_++] = stage == scheme_.solution ? end_slopes(row) : row;
    }
    return {begin, rows_};
  }

  /// Whether nothing but the solution outlives a step, and its rows can share their vectors.
  [[nodiscard]] bool is_plain() const {
    return !request_.adaptive && !request_.dense && !scheme_.single_rate;
  }

  /// A row's own slopes are not written yet when it solves, and all are spent in the last row.
  void lend_scratch() {
    for (int r = program_.step.begin; r < program_.step.end; ++r) {
      Row<T>& row = program_.rows[r];
      const bool spent = r + 1 == program_.step.end && program_.slots > slot::first_slope;
      const int free = spent ? slot::first_slope : std::max(row.slow, row.implicit);
      if (free != slot::none) row.scratch = free;
    }
  }

  void chain_single_rate_rows() {
    std::copy_n(slow_.begin(), table_.stages, program_.slopes);
    if (slow_phase_ == Phase::step) {
      program_.reused_slope = slow_[scheme_.solution];
      ++program_.step.begin;
    }
    for (int r = program_.step.begin; r + 1 < program_.step.end; ++r) {
      program_.rows[r].feeds_next = program_.rows[r].slow != slot::none;
    }
  }

  /// The fast solve has a row of its own, so that it can go on from one position to the next.
  std::vector<Row<T>> make_dense_rows() {
    const auto [forcing, correction, diagonal] = dense_stage(scheme_, table_);
    Row<T> rest = make_row({-1, 0, 0, 0, 1, diagonal, 1, forcing, correction});
    Row<T> fast = rest;
    rest.target = slot::stage;
    rest.substeps = 0;
    rest.correction_powers = std::max(rest.correction_powers, 1);
    if (!request_.parts.fast) return {rest};
    fast.source = fast.target = rest.source = slot::carried;
    fast.substeps = 1;
    fast.correction_powers = 0;
    fast.diagonal = 0;
    fast.counts_fast_error = false;
    return {fast, rest};
  }

  void place_nodes(const std::vector<int>& nodes, std::vector<Row<T>>& dense_output) {
    program_.nodes = program_.slots;
    program_.degree = nodes.empty() ? window_degree : static_cast<int>(nodes.size()) - 1;
    program_.slots += program_.degree + 1;
    for (int k = 0; k < std::ssize(nodes); ++k) home_[nodes[k]] = program_.nodes + k;
    for (Row<T>& row : dense_output) row.guess = program_.nodes;
  }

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
    for (int j = scheme_.solution; j != 0; j = scheme_.stages[j].source) {
      row.follows_solution = row.follows_solution || j == i;
    }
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
        add_term(slow_[j], slow_phase_, j, of_slow);
        if (request_.parts.slow_implicit) {
          add_term(implicit_[j], implicit_phase_, j, polynomial[k].of_implicit[j] - of_slow);
        }
      }
      ranges[k].end = terms_;
      if (ranges[k].end > ranges[k].begin) powers = k + 1;
    }
    return powers;
  }

  void add_term(int& slope, Phase& first_use, int stage, Number weight) {
    if (weight == 0) return;
    if (stage == scheme_.solution) first_use = phase_;
    if (slope == slot::none) slope = program_.slots++;
    needed_[stage] = true;
    program_.terms[terms_++] = {slope, static_cast<T>(weight)};
  }

  /// A stage's value takes the usual vector, unless a later row still starts from that. Single-rate
  /// stages take turns, because one is formed while a stencil still reads the one before.
  void place_values(const Rows& rows) {
    const int usual = is_plain() ? slot::solution : slot::stage;
    home_[0] = slot::state;
    for (const auto& row : rows) home_[row.first] = slot::state;
    for (auto current = rows.begin(); current != rows.end(); ++current) {
      const int stage = current->first;
      const bool taken = std::any_of(current + 1, rows.end(), [&](const auto& later) {
        return home_[scheme_.stages[later.first].source] == usual;
      });
      const bool odd = scheme_.single_rate && (current - rows.begin()) % 2 == 1;
      if (stage != 0) home_[stage] = taken || odd ? slot::spare_stage : usual;
      if (stage == scheme_.solution) home_[stage] = slot::solution;
      if (stage == scheme_.embedding && request_.adaptive) home_[stage] = slot::embedding;
    }
  }

  Program<T>& program_;
  const Table& table_;
  ProgramRequest request_;
  Extended scheme_;
  std::vector<int> slow_, implicit_, home_;
  std::vector<bool> needed_;
  Phase phase_ = Phase::step, slow_phase_ = Phase::never, implicit_phase_ = Phase::never;
  int terms_ = 0, rows_ = 0;
};

}  // namespace

template <class T>
void compile(Program<T>& program, const Table& table, const ProgramRequest& request) {
  program.embedding_order = table.embedding_order;
  if (table.family == "rosenbrock") {
    return compile_rosenbrock(program, *inner_method(table.name, table).stiff_table, request);
  }
  Compiler<T>(program, table, request)();
}

template void compile(Program<float>&, const Table&, const ProgramRequest&);
template void compile(Program<double>&, const Table&, const ProgramRequest&);

StepCost step_cost(const Table& table, int substeps) {
  const auto program = std::make_unique<Program<double>>();
  compile(*program, table, {.parts = {}, .substeps = substeps});
  if (program->rosenbrock) return {0, program->stages, program->stages};
  StepCost cost;
  for (int r = program->step.begin; r < program->step.end; ++r) {
    const Row<double>& row = program->rows[r];
    cost.fast_substeps += row.substeps;
    cost.implicit_solves += row.diagonal != 0 ? 1 : 0;
    cost.slow_evals += row.slow != slot::none || row.implicit != slot::none ? 1 : 0;
  }
  return cost;
}

}  // namespace restage::detail
