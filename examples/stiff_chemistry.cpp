// Robertson and HIRES with the stiff inner method, against their published solutions.
#include <cstdio>
#include <restage/restage.hpp>
#include <vector>
#include "chemistry.hpp"

/// The largest relative error at the end.
template <class Model>
double error_of(const std::vector<double>& start, double t_end,
                const std::vector<double>& published) {
  const Kokkos::View<Model*> models("models", 1);
  const Kokkos::View<double**> y("y", 1, Model::size);
  const auto host = Kokkos::create_mirror_view(y);
  for (int i = 0; i < Model::size; ++i) host(0, i) = start[i];
  Kokkos::deep_copy(y, host);

  const restage::Options options = {
      .method = "sr43s", .inner = "rodas4", .rtol = 1e-8, .atol = 1e-20};
  restage::Integrator integrator(Kokkos::DefaultExecutionSpace(), models, options);
  if (integrator.advance(y, t_end).failed() > 0) return 1;

  Kokkos::deep_copy(host, y);
  double error = 0;
  for (int i = 0; i < Model::size; ++i)
    error = std::max(error, std::abs(host(0, i) / published[i] - 1));
  return error;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const double robertson = error_of<Robertson<double>>(
      {1, 0, 0}, 1e11, {0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050});
  const double hires = error_of<Hires<double>>(
      {1, 0, 0, 0, 0, 0, 0, 0.0057}, 321.8122,
      {0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4, 0.1175651343283149e-2,
       0.2386356198831331e-2, 0.6238968252742796e-2, 0.2849998395185769e-2, 0.2850001604814231e-2});
  std::printf("Relative errors: Robertson %.1e, HIRES %.1e\n", robertson, hires);
  return robertson < 1e-6 && hires < 1e-6 ? 0 : 1;
}
