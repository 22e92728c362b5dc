// Three stiff problems with nothing given but tolerances, against their published solutions.
#include <cstdio>
#include <restage/restage.hpp>
#include "chemistry.hpp"

template <class Model>
bool matches_published_values() {
  const Kokkos::View<Model*> models("models", 1);
  const Kokkos::View<double**> y("y", 1, Model::size);
  const auto host = Kokkos::create_mirror_view(y);
  for (int i = 0; i < Model::size; ++i) host(0, i) = Model::start[i];
  Kokkos::deep_copy(y, host);

  const restage::Options options = {.rtol = 1e-8, .atol = 1e-20};
  restage::Integrator integrator(Kokkos::DefaultExecutionSpace(), models, options);
  if (integrator.advance(y, Model::t_end).failed() > 0) return false;

  Kokkos::deep_copy(host, y);
  double error = 0;
  for (int i = 0; i < Model::size; ++i)
    error = std::max(error, std::abs(host(0, i) / Model::published[i] - 1));
  std::printf("%s: largest relative error %.1e\n", Model::name, error);
  return error < 1e-7;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  return matches_published_values<Robertson<double>>() &&
                 matches_published_values<Hires<double>>() &&
                 matches_published_values<Pollu<double>>()
             ? 0
             : 1;
}
