// Boost.Odeint's explicit pairs, with a fixed-size state where the problem has one.
#include <boost/numeric/odeint.hpp>
#include "equations.hpp"
#include "peers.hpp"

namespace restage::bench {
namespace {

namespace ode = boost::numeric::odeint;

template <class Vector, class Model, class MakeStepper>
Peer peer(const char* name, Equations<Model> equations, MakeStepper make_stepper) {
  return {name, [=](const Instance& instance, std::vector<double> times, double tolerance) mutable {
            const std::vector<double>& start = instance.start;
            equations.take(instance);
            Vector y{};
            if constexpr (Equations<Model>::field) y.resize(start.size());
            std::ranges::copy(start, y.begin());
            times.insert(times.begin(), 0);
            std::vector<double> outputs;
            ode::integrate_times(
                make_stepper(tolerance),
                [&](const Vector& state, Vector& slope, double t) {
                  equations.slope(t, state.data(), slope.data());
                },
                y, times.begin(), times.end(), 1e-4,
                [&](const Vector& state, double t) {
                  if (t > 0) outputs.insert(outputs.end(), state.begin(), state.end());
                });
            return outputs;
          }};
}

template <class Model>
std::vector<Peer> pairs(const Equations<Model>& equations) {
  using Vector = std::conditional_t<Equations<Model>::field, std::vector<double>,
                                    std::array<double, Equations<Model>::species>>;
  return {peer<Vector>("dopri5", equations,
                       [](double tolerance) {
                         return ode::make_dense_output(tolerance, tolerance,
                                                       ode::runge_kutta_dopri5<Vector>());
                       }),
          peer<Vector>("cash_karp54", equations,
                       [](double tolerance) {
                         return ode::make_controlled(tolerance, tolerance,
                                                     ode::runge_kutta_cash_karp54<Vector>());
                       }),
          peer<Vector>("fehlberg78", equations, [](double tolerance) {
            return ode::make_controlled(tolerance, tolerance,
                                        ode::runge_kutta_fehlberg78<Vector>());
          })};
}

std::vector<Peer> peers(const std::string& problem, int points) {
  return with_equations(problem, points, [](const auto& equations) { return pairs(equations); });
}

}  // namespace

Library odeint() { return {"odeint", peers}; }

}  // namespace restage::bench
