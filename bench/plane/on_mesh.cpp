// The plane on `MeshIntegrator`.
#include <restage/restage.hpp>
#include "transport.hpp"
#include "ways.hpp"

namespace restage::bench::plane {
namespace {

using Host = Kokkos::DefaultHostExecutionSpace;
using Slow = SlowParts<double, Host>;

template <class Model>
std::vector<double> integrate(const Options& options, double solver_tolerance) {
  std::vector<Model> all = models<Model>();
  Transport<Model::moving> transport;
  // The diffusion at the last solution makes the next one's guess.
  std::vector<double> known(unknowns), last_slope(unknowns);
  const auto solve = [&](double /*t*/, double weight, const Slow::Cells& stage) {
    double* const z = stage.data();
    for (int k = 0; k < unknowns; ++k)
      known[k] = std::exchange(z[k], z[k] + weight * last_slope[k]);
    const bool solved = transport.solve(weight, known.data(), z, solver_tolerance);
    for (int k = 0; k < unknowns; ++k)
      last_slope[k] = solved ? (z[k] - known[k]) * (1 / weight) : 0;
    return solved;
  };
  const Slow slow = {[&](double /*t*/, const auto& y, const auto& slope) {
                       transport.advect(y.data(), slope.data());
                     },
                     [&](double /*t*/, const auto& y, const auto& slope) {
                       transport.diffuse(y.data(), slope.data());
                     },
                     solve};
  std::vector<double> y = start<Model>();
  MeshIntegrator integrator(Host(), Kokkos::View<Model*, Host>(all.data(), cells), slow, options);
  const Status status = integrator.advance(Slow::Cells(y.data(), cells, species), t_end);
  return status == Status::ok ? y : std::vector<double>();
}

}  // namespace

template <template <class> class Cell>
std::vector<Way> ways_on_mesh() {
  using Model = Cell<double>;
  std::vector<Way> ways;
  const auto add_adaptive = [&](const char* family, const char* method, const char* inner) {
    ways.push_back({family, detail::join(method, " ", inner), [=](double tolerance) {
                      return integrate<Model>(
                          {.method = method, .inner = inner, .rtol = tolerance, .atol = tolerance},
                          solver_share(0) * tolerance);
                    }});
  };
  const auto add_fixed = [&](const char* family, const char* method, std::string_view inner) {
    ways.push_back({family, detail::join(method, " ", inner), [=](double tolerance) {
                      Options options = {.method = method, .inner = std::string(inner)};
                      const int order = options.method.table().order;
                      options.step = step_for(tolerance, order);
                      const double longest =
                          (inner == "prince-dormand8" ? 4 : 1) * Model::substep(tolerance);
                      options.substeps = inner == "rodas4"
                                             ? 2
                                             : static_cast<int>(std::ceil(options.step / longest));
                      return integrate<Model>(options, solver_share(order) * tolerance);
                    }});
  };
  add_adaptive("by_default", "auto", "");
  for (const char* inner : Model::inners) {
    for (const char* method : {"sr43s", "sr32", "sr21"})
      add_adaptive("stage_restart", method, inner);
    add_fixed("strang", "strang-marchuk", inner);
    add_fixed("gark", "gark3a", inner);
  }
  for (const char* method : {"tsitouras", "bogacki-shampine"})
    add_adaptive("single_rate", method, "");
  return ways;
}

template std::vector<Way> ways_on_mesh<Brusselator>();
template std::vector<Way> ways_on_mesh<Oscillators>();

}  // namespace restage::bench::plane
