// Every family of methods in one form, which both the kernels' programs and the analysis read.
#pragma once

#include <restage/methods/messages.hpp>
#include <restage/methods/table.hpp>
#include <vector>

namespace restage::detail {

/// A linear combination of the stages' slow slopes.
template <class Number>
struct Weights {
  std::vector<Number> of_explicit, of_implicit;

  explicit Weights(int stages) : of_explicit(stages, Number(0)), of_implicit(stages, Number(0)) {}

  void add(const Number& factor, const Weights& other) {
    for (std::size_t j = 0; j < of_explicit.size(); ++j) {
      of_explicit[j] += factor * other.of_explicit[j];
      of_implicit[j] += factor * other.of_implicit[j];
    }
  }

  bool operator==(const Weights&) const = default;
};

/// With times in units of H:
///     v = stage `source`, advanced from `from` to `to` by v' = fF + sum_k (time - origin)^k
///     forcing[k] Y = v + H correction
/// Y's own slopes are taken at `time`, and a weight on its own fI makes it implicit.
template <class Number>
struct Stage {
  int source = 0;
  Number origin = 0, from = 0, to = 0;
  std::vector<Weights<Number>> forcing;
  Weights<Number> correction;
  Number time = 0;

  explicit Stage(int stages) : correction(stages) {}
};

template <class Number>
struct Scheme {
  std::vector<Stage<Number>> stages;  ///< stage 0 is the state at the start of the step
  std::vector<int> sequence;          ///< the order in which they are computed
  int solution = 0;
  int embedding = -1;
  bool single_rate = false;  ///< fF counts as part of fE

  explicit Scheme(int count) : stages(count, Stage<Number>(count)) {
    for (int i = 0; i < count; ++i) sequence.push_back(i);
  }
  [[nodiscard]] int size() const { return static_cast<int>(stages.size()); }
  [[nodiscard]] const Number& diagonal(int i) const { return stages[i].correction.of_implicit[i]; }
};

template <class Number>
Scheme<Number> stage_restart_scheme(const Table& table) {
  const int s = table.stages;
  const bool embedded = table.embedding_order > 0;
  Scheme<Number> scheme(embedded ? s + 1 : s);
  scheme.solution = s - 1;
  for (int i = 1; i < scheme.size(); ++i) {
    Stage<Number>& stage = scheme.stages[i];
    stage.to = stage.time = i < s ? number_from<Number>(table.c[i]) : Number(1);
    Number scale = 1;
    for (std::size_t k = 0; k < table.omega.size(); ++k) {
      const auto& row = i < s ? table.omega[k][i] : table.omega_embedding[k];
      scale /= stage.to;
      Weights<Number>& weights = stage.forcing.emplace_back(scheme.size());
      for (int j = 0; j < s; ++j) {
        weights.of_explicit[j] = weights.of_implicit[j] = scale * number_from<Number>(row[j]);
      }
    }
    const auto& gamma = i < s ? table.gamma[0][i] : table.gamma_embedding[0];
    for (int j = 0; j < s; ++j) stage.correction.of_implicit[j] = number_from<Number>(gamma[j]);
  }
  if (!embedded) return scheme;
  // An embedding that repeats a stage is that stage, and needs no fast solve of its own.
  scheme.embedding = s;
  const Stage<Number>& embedding = scheme.stages[s];
  for (int i = 1; i < s - 1 && table.groups.empty(); ++i) {
    const Stage<Number>& stage = scheme.stages[i];
    if (stage.to == 1 && stage.forcing == embedding.forcing &&
        stage.correction == embedding.correction) {
      scheme.embedding = i;
    }
  }
  return scheme;
}

/// Lets each row of a group go on from the one before it.
template <class Number>
void share_fast_solves(Scheme<Number>& scheme, const Table& table) {
  const auto negligible = [](const Number& x) { return x * x < Number(1) / 1e20; };
  std::vector<bool> known(scheme.size(), false);
  known[0] = true;
  scheme.sequence = {0};
  for (const auto& group : table.groups) {
    int previous = 0;
    for (const int row : group) {
      Stage<Number>& stage = scheme.stages[row];
      const Stage<Number>& leader = scheme.stages[group.front()];
      for (std::size_t k = 0; k < stage.forcing.size(); ++k) {
        for (int j = 0; j < scheme.size(); ++j) {
          const Number& weight = stage.forcing[k].of_explicit[j];
          if (!negligible(weight - leader.forcing[k].of_explicit[j]) ||
              (weight != 0 && !known[j])) {
            refuse("table '", table.name, "': row ", row,
                   " must have its group's forcing, made from rows of earlier groups");
          }
        }
      }
      stage.source = previous;
      stage.from = scheme.stages[previous].to;
      if (stage.to < stage.from) refuse("table '", table.name, "': a group must be sorted by c");
      scheme.sequence.push_back(row);
      previous = row;
    }
    for (const int row : group) known[row] = true;
  }
}

template <class Number>
Scheme<Number> gark_scheme(const Table& table) {
  Scheme<Number> scheme(table.stages);
  scheme.solution = table.stages - 1;
  for (int i = 1; i < table.stages; ++i) {
    Stage<Number>& stage = scheme.stages[i];
    stage.source = i - 1;
    stage.origin = stage.from = number_from<Number>(table.c[i - 1]);
    stage.to = stage.time = number_from<Number>(table.c[i]);
    Number scale = 1;
    for (std::size_t k = 0; k < std::max(table.omega.size(), table.gamma.size()); ++k) {
      Weights<Number> row(table.stages);
      for (int j = 0; j <= i; ++j) {
        if (k < table.omega.size()) row.of_explicit[j] = number_from<Number>(table.omega[k][i][j]);
        if (k < table.gamma.size()) row.of_implicit[j] = number_from<Number>(table.gamma[k][i][j]);
      }
      if (stage.to == stage.from) {
        stage.correction.add(Number(1) / static_cast<int>(k + 1), row);
      } else {
        scale /= stage.to - stage.from;
        stage.forcing.emplace_back(table.stages).add(scale, row);
      }
    }
  }
  return scheme;
}

/// omega[0] is the Butcher matrix, with the weights b as its last row.
template <class Number>
Scheme<Number> runge_kutta_scheme(const Table& table) {
  const int s = table.stages;
  Scheme<Number> scheme(s + 1);
  scheme.single_rate = true;
  scheme.solution = s - 1;
  scheme.embedding = s;
  for (int i = 1; i <= s; ++i) {
    Stage<Number>& stage = scheme.stages[i];
    stage.time = i < s ? number_from<Number>(table.c[i]) : Number(1);
    const auto& row = i < s ? table.omega[0][i] : table.omega_embedding[0];
    for (int j = 0; j < s; ++j) stage.correction.of_explicit[j] = number_from<Number>(row[j]);
  }
  return scheme;
}

template <class Number>
Scheme<Number> lie_trotter_scheme() {
  Scheme<Number> scheme(3);
  auto& stages = scheme.stages;
  stages[1].correction.of_explicit[0] = 1;
  stages[1].correction.of_implicit[1] = 1;
  stages[1].time = 1;
  stages[2].source = 1;
  stages[2].to = stages[2].time = 1;
  scheme.solution = 2;
  return scheme;
}

template <class Number>
Scheme<Number> strang_marchuk_scheme() {
  Scheme<Number> scheme(9);
  const Number half = Number(1) / 2;
  int last = 0;
  const auto next = [&](int source, const Number& time) -> Weights<Number>& {
    Stage<Number>& stage = scheme.stages[++last];
    stage.source = source;
    stage.time = time;
    return stage.correction;
  };
  // Heun's method and the trapezoidal rule, each over half a step from `start`.
  const auto explicit_half = [&](const Number& start) {
    const int source = last;
    next(source, start + half).of_explicit[source] = half;
    Weights<Number>& weights = next(source, start);
    weights.of_explicit[source] = weights.of_explicit[source + 1] = half / 2;
  };
  const auto implicit_half = [&](const Number& start) {
    const int source = last;
    Weights<Number>& weights = next(source, start + half);
    weights.of_implicit[source] = weights.of_implicit[source + 1] = half / 2;
  };
  explicit_half(0);
  implicit_half(0);
  next(last, half);
  scheme.stages[last].to = 1;
  implicit_half(half);
  next(last, half);  // the same value, seen at the start of the second half step
  explicit_half(half);
  scheme.solution = last;
  return scheme;
}

/// Sharing a fast solve changes nothing when the solves are exact.
inline Table without_groups(Table table) {
  table.groups.clear();
  return table;
}

/// The table must have passed `check_form`, or come from the catalogue.
template <class Number>
Scheme<Number> make_scheme(const Table& table) {
  if (table.family == "splitting") {
    return table.order == 1 ? lie_trotter_scheme<Number>() : strang_marchuk_scheme<Number>();
  }
  if (table.family == "rosenbrock") {
    refuse("method ", table.name, " is a Rosenbrock method, which the analysis does not cover");
  }
  if (table.family == "erk") return runge_kutta_scheme<Number>(table);
  if (table.family == "gark") return gark_scheme<Number>(table);
  Scheme<Number> scheme = stage_restart_scheme<Number>(table);
  if (!table.groups.empty()) share_fast_solves(scheme, table);
  return scheme;
}

}  // namespace restage::detail
