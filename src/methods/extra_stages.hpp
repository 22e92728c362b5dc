// Stages beyond a method's own table: for better error estimates, and for dense output.
#pragma once

#include <cmath>
#include <restage/methods/program.hpp>
#include <restage/methods/scheme.hpp>

namespace restage::detail {

using Extended = Scheme<long double>;
using Polynomial = std::vector<Weights<long double>>;

inline long double integral_of_power(std::size_t k, long double from, long double to) {
  const auto power = static_cast<long double>(k + 1);
  return (std::pow(to, power) - std::pow(from, power)) / power;
}

/// An embedding that no implicit solve damps grows with the stiffness, although the solution's
/// error does not. This stage passes their difference through the solution's own solve. It returns
/// -1 if the method needs none.
int add_filtered_embedding(Extended& scheme, const Parts& parts);

/// If the estimate takes little or no slope at one end of the step, a jump near that end is not
/// seen. This stage differs from the solution by how far the slope there is from what the others
/// foretell. It returns -1 if the method needs none.
int add_end_check(Extended& scheme, const Table& table, const Parts& parts);

/// Of an explicit single-rate method, the values at evenly spaced times in a step, as accurate as
/// the step itself. It returns their stages, which come after those that they need.
std::vector<int> add_dense_nodes(Extended& scheme, int order);

/// A multirate method's dense output is one more stage, restarted from the step's start.
struct DenseStage {
  Polynomial forcing, correction;  ///< in the position in the step
  long double diagonal = 0;
};
DenseStage dense_stage(const Extended& scheme, const Table& table);

}  // namespace restage::detail
