// Kokkos Kernels' own Runge-Kutta pairs, which take small systems one to a thread.
#include <KokkosODE_RungeKutta.hpp>
#include "equations.hpp"
#include "peers.hpp"

namespace restage::bench {
namespace {

template <class Model>
struct System {
  static constexpr int neqs = Model::size;
  Equations<Model> equations = {1};

  template <class In, class Out>
  void evaluate_function(double t, double /*dt*/, const In& y, const Out& f) const {
    equations.slope(t, y.data(), f.data());
  }
};

template <class Model, KokkosODE::Experimental::RK_type Pair>
std::vector<double> integrate(const Instance& instance, const std::vector<double>& times,
                              double tolerance) {
  using Solver = KokkosODE::Experimental::RungeKutta<Pair>;
  using Vector = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  using Stages = Kokkos::View<double**, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  constexpr int size = Model::size;
  System<Model> system;
  system.equations.take(instance);
  std::array<double, size> y{}, next{}, scratch{};
  std::ranges::copy(instance.start, y.begin());
  std::array<double, 16 * size> stages{};
  const KokkosODE::Experimental::ODE_params parameters(100, 1'000'000, tolerance, tolerance, 1e-12);
  std::vector<double> outputs;
  double t = 0;
  for (const double time : times) {
    int steps = 0;
    Solver::Solve(system, parameters, std::exchange(t, time), time, Vector(y.data(), size),
                  Vector(next.data(), size), Vector(scratch.data(), size),
                  Stages(stages.data(), Solver::num_stages(), size), &steps);
    y = next;
    outputs.insert(outputs.end(), y.begin(), y.end());
  }
  return outputs;
}

template <class Model>
std::vector<Peer> pairs() {
  using KokkosODE::Experimental::RK_type;
  return {{"RKDP", integrate<Model, RK_type::RKDP>}, {"VER56", integrate<Model, RK_type::VER56>}};
}

std::vector<Peer> peers(const std::string& problem, int /*points*/) {
  if (problem == "kpr") return pairs<problems::Kpr<double>>();
  if (problem == "lorenz") return pairs<problems::Lorenz<double>>();
  return {};
}

}  // namespace

Library kokkos_ode() { return {"kokkos_ode", peers}; }

}  // namespace restage::bench
