// Boost.Odeint's explicit pairs, with a fixed-size state where the problem has one.
#include <boost/numeric/odeint.hpp>
#include "peers.hpp"

namespace restage::bench {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Vector, class Model, class MakeStepper>
Peer peer(const char* name, Equations<Model> equations, MakeStepper make_stepper) {
  return {name, [=](const std::vector<double>& start, std::vector<double> times, double tolerance) {
            Vector y{};
            if constexpr (Equations<Model>::field) y.resize(start.size());
            std::ranges::copy(start, y.begin());
            times.insert(times.begin(), 0);
            std::vector<double> outputs;
            odeint::integrate_times(
                make_stepper(tolerance),
                [&](const Vector& state, Vector& slope, double t) {
                  equations(t, state.data(), slope.data());
                },
                y, times.begin(), times.end(), 1e-4,
                [&](const Vector& state, double t) {
                  if (t > 0) outputs.insert(outputs.end(), state.begin(), state.end());
                });
            return outputs;
          }};
}

template <class Vector, class Model>
std::vector<Peer> peers(Equations<Model> equations) {
  return {peer<Vector>("odeint dopri5", equations,
                       [](double tolerance) {
                         return odeint::make_dense_output(tolerance, tolerance,
                                                          odeint::runge_kutta_dopri5<Vector>());
                       }),
          peer<Vector>("odeint cash_karp54", equations,
                       [](double tolerance) {
                         return odeint::make_controlled(tolerance, tolerance,
                                                        odeint::runge_kutta_cash_karp54<Vector>());
                       }),
          peer<Vector>("odeint fehlberg78", equations, [](double tolerance) {
            return odeint::make_controlled(tolerance, tolerance,
                                           odeint::runge_kutta_fehlberg78<Vector>());
          })};
}

}  // namespace

std::vector<Peer> odeint_peers(const std::string& problem, int points) {
  using namespace problems;
  if (problem == "kpr") return peers<std::array<double, 2>>(Equations<Kpr<double>>{{}, 1});
  if (problem == "brusselator")
    return peers<std::vector<double>>(Equations<Brusselator<double>>{{}, points});
  return peers<std::vector<double>>(Equations<BrusselatorVarying<double>>{{}, points});
}

}  // namespace restage::bench
