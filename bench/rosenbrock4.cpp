// Boost.Odeint's stiff method. It has a source of its own, because Boost 1.74's matrices need
// C++17.
#include <boost/numeric/odeint.hpp>
#include "dense_peers.hpp"

restage::bench::DenseSolver restage::bench::rosenbrock4(const DenseSystem& system) {
  return [=](const void* model, double* y, double t_end, double rtol, double atol) {
    namespace ode = boost::numeric::odeint;
    using Stepper = ode::rosenbrock4<double>;
    const auto slope = [&](const auto& state, auto& result, double /*t*/) {
      system.slope(model, &state[0], &result[0]);
    };
    const auto jacobian = [&](const auto& state, auto& matrix, double /*t*/, auto& drift) {
      system.jacobian(model, &state[0], &matrix(0, 0));
      drift.clear();
    };
    Stepper::state_type state(system.size);
    std::copy_n(y, system.size, state.begin());
    ode::integrate_adaptive(ode::make_controlled<Stepper>(atol, rtol), std::pair(slope, jacobian),
                            state, 0.0, t_end, 1e-6);
    std::copy(state.begin(), state.end(), y);
  };
}
