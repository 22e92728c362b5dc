// Other libraries' methods for small stiff systems.
#pragma once

#include <functional>

namespace restage::bench {

/// An autonomous system, whose Jacobian is stored by rows.
struct DenseSystem {
  using Function = void (*)(const void* model, const double* y, double* result);
  int size;
  Function slope, jacobian;
};

/// Advances `y` from the time 0, or leaves it if that fails.
using DenseSolver =
    std::function<void(const void* model, double* y, double t_end, double rtol, double atol)>;

DenseSolver rosenbrock4(const DenseSystem& system);
DenseSolver cvode_bdf(const DenseSystem& system);

}  // namespace restage::bench
