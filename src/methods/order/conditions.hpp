// The order conditions that Fish, Reynolds and Roberts name, for stage-restart tables.
#pragma once

#include <restage/methods/scheme.hpp>
#include <string>
#include <vector>

namespace restage::detail {

template <class Number>
struct Condition {
  std::string name;
  int order;
  Number residual;
};

/// The stages' slopes must belong to the times at which they are taken.
template <class Number>
std::vector<Condition<Number>> consistency_conditions(const Table& table) {
  std::vector<Condition<Number>> conditions;
  const auto add = [&](const std::string& name, std::size_t k, int i, const Table::Vector& row,
                       const Number& sum, const std::string& sum_name) {
    Number residual = -sum;
    for (const auto& entry : row) residual += number_from<Number>(entry);
    const std::string place =
        i < table.stages ? join(name, "[", k, "][", i, "]") : join(name, "_embedding[", k, "]");
    conditions.push_back({join("consistency: ", place, " sums to ", sum_name), 1, residual});
  };
  const bool gark = table.family == "gark";
  for (int i = 1; i < table.stages + (table.embedding_order > 0 ? 1 : 0); ++i) {
    const bool stage = i < table.stages;
    Number span = stage ? number_from<Number>(table.c[i]) : Number(1);
    std::string span_name = stage ? join("c[", i, "]") : "1";
    if (gark) {
      span -= number_from<Number>(table.c[i - 1]);
      span_name += join(" - c[", i - 1, "]");
    }
    for (std::size_t k = 0; k < table.omega.size(); ++k) {
      add("omega", k, i, stage ? table.omega[k][i] : table.omega_embedding[k],
          k == 0 ? span : Number(0), k == 0 ? span_name : "0");
    }
    for (std::size_t k = 0; k < table.gamma.size(); ++k) {
      const bool spans = gark && k == 0;
      add("gamma", k, i, stage ? table.gamma[k][i] : table.gamma_embedding[k],
          spans ? span : Number(0), spans ? span_name : "0");
    }
  }
  return conditions;
}

/// The conditions up to order 4 on the base pair and on the coupling. Each is a word of matrices
/// applied to c, of which the entry `row` is taken: the last stage's or the embedding's.
///
/// W, P and Q are the sums of omega[k] over (k+1), (k+1)(k+2) and (k+1)(k+3); G is gamma,
/// C is diag(c), and the base pair is E = W, I = W + G.
template <class Number>
std::vector<Condition<Number>> named_conditions(const Scheme<Number>& scheme, int row) {
  const auto entry = [&](char matrix, int i, int j) {
    const Stage<Number>& stage = scheme.stages[i];
    if (matrix == 'C') return i == j ? stage.to : Number(0);
    Number sum = matrix == 'G' || matrix == 'I' ? stage.correction.of_implicit[j] : Number(0);
    Number scale = 1;
    for (int k = 0; matrix != 'G' && k < std::ssize(stage.forcing); ++k) {
      scale *= stage.to;
      const int divisor = (k + 1) * (matrix == 'P' ? k + 2 : 1) * (matrix == 'Q' ? k + 3 : 1);
      sum += scale * stage.forcing[k].of_explicit[j] / divisor;
    }
    return sum;
  };
  std::vector<Condition<Number>> conditions;
  const auto add = [&](const char* kind, int order, const std::string& word, int reciprocal) {
    std::vector<Number> vector;
    vector.reserve(scheme.size());
    for (const auto& stage : scheme.stages) vector.push_back(stage.to);
    for (auto matrix = word.rbegin(); matrix != word.rend(); ++matrix) {
      std::vector<Number> next(scheme.size(), Number(0));
      for (int i = 0; i < scheme.size(); ++i) {
        for (int j = 0; j < scheme.size(); ++j) next[i] += entry(*matrix, i, j) * vector[j];
      }
      vector = next;
    }
    const bool zero = reciprocal == 0;
    conditions.push_back({join(kind, ": e ", word, " c = ", zero ? "0" : join("1/", reciprocal)),
                          order,
                          zero ? vector[row] : Number(vector[row] - Number(1) / reciprocal)});
  };
  for (const std::string b : {"E", "I"}) {
    add("base", 2, b, 2);
    add("base", 3, b + "C", 3);
    add("base", 4, b + "CC", 4);
    for (const char* a : {"E", "I"}) {
      add("base", 3, b + a, 6);
      add("base", 4, b + "C" + a, 8);
      add("base", 4, b + a + "C", 12);
      for (const char* inner : {"E", "I"}) add("base", 4, b + a + inner, 24);
    }
  }
  add("coupling", 3, "P", 6);
  add("coupling", 4, "Q", 8);
  add("coupling", 4, "PC", 12);
  add("coupling", 4, "GCP", 0);
  add("coupling", 4, "WCP", 24);
  add("coupling", 4, "PW", 24);
  add("coupling", 4, "PG", 0);
  return conditions;
}

}  // namespace restage::detail
