// usage: reactor_probe MECHANISM pressure|volume|isothermal
// For each line of what is held and a state, it prints a line with the slope and the Jacobian.
#include <cstdio>
#include <iostream>
#include <restage/problems/reactor.hpp>

namespace {

using namespace restage::problems;

template <Held Fixed, Heat Energy>
void probe(const Mechanism& mechanism) {
  using Model = Reactor<double, 255, Fixed, Energy>;
  const int size = mechanism.species_count + 1;
  Model model = {0, &mechanism};
  for (restage::State<double, Model::size> y = {}; std::cin >> model.held;) {
    for (int i = 0; i < size; ++i) std::cin >> y[i];
    std::vector matrix(Model::size + 1, std::vector<double>(Model::size + 1));
    const auto add = [&](int i, int j, double value) { matrix.at(i).at(j) += value; };
    model.fast_jacobian(0, y, add);
    const auto slope = model.fast(0, y);
    for (int i = 0; i < size; ++i) std::printf("%.17g ", slope[i]);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j)
        std::printf("%.17g ", matrix[i][j] + matrix[i].back() * matrix.back()[j]);
    }
    std::puts("");
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) return 1;
  const Kokkos::ScopeGuard kokkos(Kokkos::InitializationSettings().set_disable_warnings(true));
  const Mechanism mechanism = read_mechanism(argv[1]);
  const std::string kind = argv[2];
  if (kind == "pressure") probe<Held::pressure, Heat::adiabatic>(mechanism);
  if (kind == "volume") probe<Held::volume, Heat::adiabatic>(mechanism);
  if (kind == "isothermal") probe<Held::pressure, Heat::isothermal>(mechanism);
  return 0;
} catch (const std::invalid_argument& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
