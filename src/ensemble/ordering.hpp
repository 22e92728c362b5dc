// Orders and colours a Jacobian's pattern. This header needs no Kokkos.
#pragma once

#include <restage/kernels/plan/sparsity.hpp>
#include <span>
#include <vector>

namespace restage::detail {

/// The tables of a `Sparsity`, one after the other.
class Ordering {
 public:
  /// `marks` has the bits of each entry of a matrix of this size, by rows. It is taken as dense if
  /// that is no slower, or if the Jacobian and its factors would exceed `capacity` numbers.
  Ordering(std::span<const char> marks, int unknowns, int size, int capacity);

  [[nodiscard]] const std::vector<int>& tables() const { return tables_; }
  /// For tables that have been copied to this address.
  [[nodiscard]] Sparsity at(const int* address) const;
  /// Of a Jacobian, its factors and a step's solves, over that of the step's evaluations and sums.
  [[nodiscard]] double relative_cost() const { return relative_cost_; }

 private:
  void append(const std::vector<int>& table);

  std::vector<int> tables_, starts_;
  bool dense_ = false;
  int entries_ = 0, lower_updates_ = 0, colours_ = 0;
  double relative_cost_ = 0;
};

}  // namespace restage::detail
