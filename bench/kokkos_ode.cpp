// Kokkos Kernels' own Runge-Kutta pairs, which take small systems one to a thread.
#include <KokkosODE_RungeKutta.hpp>
#include "equations.hpp"
#include "peers.hpp"

namespace restage::bench {
namespace {

struct KprSystem {
  static constexpr int neqs = 2;
  Equations<problems::Kpr<double>> equations = {{}, 1};

  template <class In, class Out>
  void evaluate_function(double t, double /*dt*/, const In& y, const Out& f) const {
    equations.slope(t, y.data(), f.data());
  }
};

template <KokkosODE::Experimental::RK_type Pair>
std::vector<double> integrate(const std::vector<double>& start, const std::vector<double>& times,
                              double tolerance) {
  using Solver = KokkosODE::Experimental::RungeKutta<Pair>;
  using Vector = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  using Stages = Kokkos::View<double**, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  std::array<double, 2> y = {start[0], start[1]};
  std::array<double, 2> next{};
  std::array<double, 2> scratch{};
  std::array<double, 32> stages{};
  const KokkosODE::Experimental::ODE_params parameters(100, 1'000'000, tolerance, tolerance, 1e-12);
  std::vector<double> outputs;
  double t = 0;
  for (const double time : times) {
    int steps = 0;
    Solver::Solve(KprSystem{}, parameters, std::exchange(t, time), time, Vector(y.data(), 2),
                  Vector(next.data(), 2), Vector(scratch.data(), 2),
                  Stages(stages.data(), Solver::num_stages(), 2), &steps);
    y = next;
    outputs.insert(outputs.end(), y.begin(), y.end());
  }
  return outputs;
}

std::vector<Peer> peers(const std::string& problem, int /*points*/) {
  using KokkosODE::Experimental::RK_type;
  if (problem != "kpr") return {};
  return {{"RKDP", integrate<RK_type::RKDP>}, {"VER56", integrate<RK_type::VER56>}};
}

}  // namespace

Library kokkos_ode() { return {"kokkos_ode", peers}; }

}  // namespace restage::bench
