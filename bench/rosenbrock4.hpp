// Boost.Odeint's stiff method. It has a source of its own, because Boost 1.74's matrices need
// C++17.
#pragma once

namespace restage::bench {

/// An autonomous system, whose Jacobian is stored by rows.
struct DenseSystem {
  using Function = void (*)(const void* model, const double* y, double* result);
  int size;
  const void* model;
  Function slope, jacobian;
};

/// Advances `y` from the time 0.
void rosenbrock4(const DenseSystem& system, double* y, double t_end, double rtol, double atol);

}  // namespace restage::bench
