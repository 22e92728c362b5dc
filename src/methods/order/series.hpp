// The B-series of a scheme whose fast solves are exact.
#pragma once

#include <restage/methods/order/trees.hpp>
#include <restage/methods/scheme.hpp>

namespace restage::detail {

/// Inside a fast solve, a tree's weight is a polynomial in time: its path.
template <class Number>
class Series {
  using Polynomial = std::vector<Number>;

 public:
  Series(const Scheme<Number>& scheme, int order)
      : trees_(coloured_trees(order, scheme.single_rate)) {
    for (const Tree& tree : trees_) add(scheme, tree);
  }

  [[nodiscard]] const std::vector<Tree>& trees() const { return trees_; }

  /// The stage's weight of the tree, less the exact solution's at the end of the step.
  [[nodiscard]] Number residual(int tree, int stage) const {
    return weights_[tree][stage] - Number(1) / trees_[tree].density;
  }

 private:
  static Number value(const Polynomial& polynomial, const Number& x) {
    Number sum = 0;
    for (auto term = polynomial.rbegin(); term != polynomial.rend(); ++term) sum = sum * x + *term;
    return sum;
  }

  static Polynomial product(const Polynomial& a, const Polynomial& b) {
    Polynomial result(a.size() + b.size() - 1, Number(0));
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (a[i] == 0) continue;
      for (std::size_t j = 0; j < b.size(); ++j) result[i + j] += a[i] * b[j];
    }
    return result;
  }

  void add(const Scheme<Number>& scheme, const Tree& tree) {
    std::vector<Number> slopes(scheme.size(), Number(1));
    for (const int child : tree.children) {
      for (int j = 0; j < scheme.size(); ++j) slopes[j] *= weights_[child][j];
    }
    const auto apply = [&](const Weights<Number>& weights) {
      const auto& row =
          tree.colour == Colour::slow_explicit ? weights.of_explicit : weights.of_implicit;
      Number sum = 0;
      for (int j = 0; j < scheme.size(); ++j) {
        if (row[j] != 0) sum += row[j] * slopes[j];
      }
      return sum;
    };

    std::vector<Number> weights(scheme.size(), Number(0));
    std::vector<Polynomial> paths(scheme.size());
    for (const int i : scheme.sequence) {
      const Stage<Number>& stage = scheme.stages[i];
      Polynomial rate;
      if (tree.colour == Colour::fast) {
        rate = {Number(1)};
        for (const int child : tree.children) rate = product(rate, paths_[child][i]);
      } else {
        for (const auto& power : stage.forcing) rate.push_back(apply(power));
      }
      Polynomial& path = paths[i];
      path = {Number(0)};
      for (std::size_t k = 0; k < rate.size(); ++k)
        path.push_back(rate[k] / static_cast<int>(k + 1));
      path[0] = weights[stage.source] - value(path, stage.from - stage.origin);
      weights[i] = value(path, stage.to - stage.origin);
      if (tree.colour != Colour::fast) weights[i] += apply(stage.correction);
    }
    weights_.push_back(std::move(weights));
    paths_.push_back(std::move(paths));
  }

  std::vector<Tree> trees_;
  std::vector<std::vector<Number>> weights_;    // [tree][stage]
  std::vector<std::vector<Polynomial>> paths_;  // [tree][stage]
};

}  // namespace restage::detail
