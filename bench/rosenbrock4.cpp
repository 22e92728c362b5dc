#include "rosenbrock4.hpp"
#include <boost/numeric/odeint.hpp>

void restage::bench::rosenbrock4(const DenseSystem& system, double* y, double t_end, double rtol,
                                 double atol) {
  namespace ode = boost::numeric::odeint;
  using Stepper = ode::rosenbrock4<double>;
  const auto slope = [&](const auto& state, auto& result, double /*t*/) {
    system.slope(system.model, &state[0], &result[0]);
  };
  const auto jacobian = [&](const auto& state, auto& matrix, double /*t*/, auto& drift) {
    system.jacobian(system.model, &state[0], &matrix(0, 0));
    drift.clear();
  };
  Stepper::state_type state(system.size);
  std::copy_n(y, system.size, state.begin());
  ode::integrate_adaptive(ode::make_controlled<Stepper>(atol, rtol), std::pair(slope, jacobian),
                          state, 0.0, t_end, 1e-6);
  std::copy(state.begin(), state.end(), y);
}
