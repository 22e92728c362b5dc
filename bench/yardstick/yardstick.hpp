// What one core achieves when the code is written for one problem and one method: sr32 with
// bogacki-shampine and 10 substeps, four instances to a vector. It is a time to compare with.
#pragma once

#include <array>
#include <vector>

namespace yardstick {

using Rows = std::vector<std::array<double, 4>>;

/// Each returns outputs[instance][output][unknown]. The number of rows is a multiple of 8.
std::vector<double> kpr(const Rows& lambda_f_epsilon_alpha_beta);
std::vector<double> brusselator(const Rows& a_b_epsilon_diffusion);

}  // namespace yardstick
