// What one core achieves when the code is written for one problem and one method, with four
// instances to a vector. It is a time to compare with. The number of instances is a multiple of 8.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace yardstick {

using Rows = std::vector<std::array<double, 4>>;

/// By sr32 with bogacki-shampine and 10 substeps. Each returns outputs[instance][output][unknown].
std::vector<double> kpr(const Rows& lambda_f_epsilon_alpha_beta);
std::vector<double> brusselator(const Rows& a_b_epsilon_diffusion);

/// By 1,000 classical Runge-Kutta steps, or by Dormand and Prince's pair at a tolerance of 1e-8.
void lorenz(std::span<const double> rho, bool adaptive, std::span<double> states);

}  // namespace yardstick
