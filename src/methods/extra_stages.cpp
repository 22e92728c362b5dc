#include <algorithm>
#include <cmath>
#include <numbers>
#include <restage/methods/extra_stages.hpp>

namespace restage::detail {
namespace {

using Number = long double;

int add_stage(Extended& scheme, int source, Number time) {
  const int size = scheme.size() + 1;
  const auto widen = [&](Weights<Number>& weights) {
    weights.of_explicit.resize(size);
    weights.of_implicit.resize(size);
  };
  for (Stage<Number>& stage : scheme.stages) {
    std::ranges::for_each(stage.forcing, widen);
    widen(stage.correction);
  }
  Stage<Number>& stage = scheme.stages.emplace_back(size);
  stage.source = source;
  stage.time = time;
  return size - 1;
}

/// The slow slope that the way to a stage applies on average.
Weights<Number> mean_slope(const Extended& scheme, int last) {
  Weights<Number> mean(scheme.size());
  for (int i = last; i != 0; i = scheme.stages[i].source) {
    const Stage<Number>& stage = scheme.stages[i];
    mean.add(1, stage.correction);
    for (std::size_t k = 0; k < stage.forcing.size(); ++k) {
      mean.add(integral_of_power(k, stage.from - stage.origin, stage.to - stage.origin),
               stage.forcing[k]);
    }
  }
  return mean;
}

/// Each row ends with its right side.
std::vector<Number> solve(std::vector<std::vector<Number>> rows) {
  const std::size_t n = rows.size();
  for (std::size_t k = 0; k < n; ++k) {
    const auto size = [&](const auto& row) { return std::abs(row[k]); };
    std::swap(rows[k], *std::ranges::max_element(rows.begin() + k, rows.end(), {}, size));
    for (std::size_t i = 0; i < n; ++i) {
      const Number factor = i == k ? 0 : rows[i][k] / rows[k][k];
      for (std::size_t j = k; j <= n; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  std::vector<Number> solution(n);
  for (std::size_t i = 0; i < n; ++i) solution[i] = rows[i][n] / rows[i][i];
  return solution;
}

/// The value at `time` of the polynomial that has the step's two ends, and these stages' slopes.
int add_interpolated(Extended& scheme, const std::vector<int>& slopes, Number time) {
  std::vector<std::vector<Number>> conditions(slopes.size() + 1);
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    for (const int i : slopes) conditions[k].push_back(std::pow(scheme.stages[i].time, k));
    conditions[k].push_back(integral_of_power(k, 0, 1));
    conditions[k].push_back(integral_of_power(k, 0, time));
  }
  const std::vector<Number> weights = solve(conditions);
  const int stage = add_stage(scheme, 0, time);
  Weights<Number>& correction = scheme.stages[stage].correction;
  correction.add(weights.back(), mean_slope(scheme, scheme.solution));
  for (std::size_t i = 0; i < slopes.size(); ++i) correction.of_explicit[slopes[i]] += weights[i];
  return stage;
}

Number largest_diagonal(const Extended& scheme) {
  Number largest = 0;
  for (int i = 0; i < scheme.size(); ++i) largest = std::max(largest, scheme.diagonal(i));
  return largest;
}

/// Passes a stage's distance from the solution through an implicit solve.
void filter(Extended& scheme, int stage, Number diagonal) {
  scheme.stages[stage].correction.of_implicit[stage] = diagonal;
  scheme.stages[stage].correction.of_implicit[scheme.solution] -= diagonal;
}

/// The solution, moved by how far the slope at one stage is from what others foretell.
int add_comparison(Extended& scheme, int checked, const std::vector<int>& others, Number scale,
                   bool implicit_too) {
  const int stage = add_stage(scheme, scheme.solution, 1);
  const auto time = [&](int i) { return scheme.stages[i].time; };
  Weights<Number>& weights = scheme.stages[stage].correction;
  weights.of_explicit[checked] = scale;
  for (const int i : others) {
    weights.of_explicit[i] = -scale;
    for (const int j : others) {
      if (j != i) weights.of_explicit[i] *= (time(checked) - time(j)) / (time(i) - time(j));
    }
  }
  if (implicit_too) weights.of_implicit = weights.of_explicit;
  return stage;
}

}  // namespace

int add_filtered_embedding(Extended& scheme, const Parts& parts) {
  const Number diagonal = scheme.diagonal(scheme.solution);
  if (!parts.slow_implicit || diagonal == 0 || scheme.diagonal(scheme.embedding) != 0) return -1;
  const int stage = add_stage(scheme, scheme.embedding, 1);
  filter(scheme, stage, diagonal);
  return stage;
}

int add_end_check(Extended& scheme, const Table& table, const Parts& parts) {
  if (scheme.stages[scheme.embedding].correction.of_explicit[scheme.solution] != 0) return -1;
  // The latest stages are the most accurate.
  std::vector<int> inner;
  Number earliest = 1;
  Number latest = 0;
  for (auto i = scheme.sequence.rbegin(); i != scheme.sequence.rend(); ++i) {
    if (*i == 0 || *i == scheme.solution || *i >= table.stages) continue;
    const Number time = scheme.stages[*i].time;
    earliest = std::min(earliest, time);
    latest = std::max(latest, time);
    const auto coincides = [&](int j) { return scheme.stages[j].time == time; };
    if (time > 0 && std::ranges::none_of(inner, coincides)) inner.push_back(*i);
  }

  if (latest < 1) {
    const bool implicit_unseen = parts.slow_implicit && scheme.diagonal(scheme.solution) == 0;
    if (!parts.slow_explicit && !implicit_unseen) return -1;
    // This many leave an error of the estimate's order.
    inner.insert(inner.begin(), 0);
    inner.resize(std::min<std::size_t>(inner.size(), table.embedding_order));
    // A jump can act unseen for the rest of the step. The controller's strictness makes up the 8.
    return add_comparison(scheme, scheme.solution, inner, (1 - latest) / 8, implicit_unseen);
  }
  const Number first = mean_slope(scheme, scheme.solution).of_explicit[0] -
                       mean_slope(scheme, scheme.embedding).of_explicit[0];
  if (scheme.single_rate || std::abs(first) > earliest / 20) return -1;
  // These stages are less accurate than the estimate, so the check must count for less. A faint
  // estimate needs it only against chance, which is not worth another implicit solve.
  const bool implicit_unseen = parts.slow_implicit && std::abs(first) < 1e-12L;
  if (!parts.slow_explicit && !implicit_unseen) return -1;
  inner.resize(std::min<std::size_t>(inner.size(), table.embedding_order));
  const int stage = add_comparison(scheme, 0, inner, earliest / 256, implicit_unseen);
  if (implicit_unseen) filter(scheme, stage, largest_diagonal(scheme));
  return stage;
}

std::vector<int> add_dense_nodes(Extended& scheme, int order) {
  // Slopes that are taken on one polynomial give another of one more degree and order.
  const int degree = std::clamp(order, 3, max_degree);
  std::vector<int> slopes = {0, scheme.solution};
  for (int next = 4; next <= degree; ++next) {
    std::vector<int> better = {0, scheme.solution};
    // These are Chebyshev's extremes, and the mean stands in for the middle one.
    for (int k = 1; k < next - 1; ++k) {
      const Number time = (1 - std::cos(std::numbers::pi_v<Number> * k / (next - 1))) / 2;
      if (k != next / 2) better.push_back(add_interpolated(scheme, slopes, time));
    }
    slopes = better;
  }
  std::vector<int> nodes = {add_stage(scheme, 0, 0)};
  for (int k = 1; k < degree; ++k) {
    nodes.push_back(add_interpolated(scheme, slopes, static_cast<Number>(k) / degree));
  }
  nodes.push_back(add_stage(scheme, scheme.solution, 1));
  return nodes;
}

/// The forcing is the quadratic that has the slow slopes at both ends of the step, and its mean.
/// An implicit solve then exchanges that quadratic's fI for the true one, which damps stiff modes.
DenseStage dense_stage(const Extended& scheme, const Table& table) {
  const int last = scheme.solution;
  // The last forcing of such a method follows the slow slope more closely than any quadratic.
  if (table.family == "merk" && table.order > 4) return {scheme.stages[last].forcing, {}};

  Weights<Number> start(scheme.size());
  Weights<Number> end(scheme.size());
  start.of_explicit[0] = start.of_implicit[0] = end.of_explicit[last] = end.of_implicit[last] = 1;
  const Weights<Number> mean = mean_slope(scheme, scheme.solution);
  DenseStage dense = {Polynomial(3, Weights<Number>(scheme.size())), {}};
  constexpr int factors[3][3] = {{1, 0, 0}, {-4, -2, 6}, {3, 3, -6}};
  for (int k = 0; k < 3; ++k) {
    dense.forcing[k].add(factors[k][0], start);
    dense.forcing[k].add(factors[k][1], end);
    dense.forcing[k].add(factors[k][2], mean);
  }
  dense.diagonal = largest_diagonal(scheme);
  for (Weights<Number> implicit : dense.forcing) {
    std::ranges::fill(implicit.of_explicit, 0);
    dense.correction.emplace_back(scheme.size()).add(-dense.diagonal, implicit);
  }
  return dense;
}

}  // namespace restage::detail
