// Two problems on a periodic square, whose fast parts are local. The first `moving` species are
// carried by a swirl, and diffuse at a rate that varies from place to place.
#pragma once

#include <numbers>
#include <restage/problems/brusselator.hpp>

namespace restage::bench::plane {

inline constexpr int side = 64, cells = side * side, species = 3, unknowns = cells * species;
inline constexpr double t_end = 3;

inline double angle(double index, int count = side) { return 2 * std::numbers::pi * index / count; }

/// The rates of `brusselator-varying`. The fast part is stiff, but once w has settled nothing moves
/// quickly.
template <class Real>
struct Brusselator {
  static constexpr const char* name = "brusselator";
  static constexpr int size = species, moving = 3;
  static constexpr double epsilon = 1e-3;
  /// The likeliest first. An explicit one's fixed substeps are bounded by stability.
  static constexpr std::array inners = {"rodas4", "bogacki-shampine"};
  static double substep(double /*tolerance*/) { return 2.3 * epsilon; }

  Real b;

  KOKKOS_FUNCTION State<Real, 3> fast(Real /*t*/, const State<Real, 3>& y) const {
    return problems::brusselator_reaction<Real>(y, 1, 1, b, epsilon);
  }

  [[nodiscard]] Matrix<Real, 3> jacobian(const State<Real, 3>& y) const {
    const auto [u, v, w] = y;
    return {
        {{2 * u * v - w - 1, u * u, -u}, {w - 2 * u * v, -u * u, u}, {-w, 0, -1 / epsilon - u}}};
  }

  /// `wave` and `bump` are patterns between -1 and 1.
  static Brusselator in_cell(double wave) { return {3.5 * (1 + 0.2 * wave)}; }
  static State<Real, 3> start(double bump) {
    return {1.2 + 0.2 * bump, 3.1 + 0.2 * bump, 3 + 0.2 * bump};
  }
};

/// Self-excited oscillators warm the plate on which they sit, and its temperature damps and detunes
/// them. They make about 50 turns, of which the temperature feels only the amplitude. This is made
/// to suit multirate methods.
template <class Real>
struct Oscillators {
  static constexpr const char* name = "oscillators";
  static constexpr int size = species, moving = 1;
  static constexpr std::array inners = {"prince-dormand8", "tsitouras"};
  /// For a fifth-order method.
  static double substep(double tolerance) { return 0.03 * std::pow(tolerance, 0.2); }

  Real frequency;

  KOKKOS_FUNCTION State<Real, 3> fast(Real /*t*/, const State<Real, 3>& state) const {
    const auto [heat, x, y] = state;
    const Real power = x * x + y * y;
    const Real gain = 2 - heat - power, turning = frequency - heat;
    return {power - heat, gain * x - turning * y, gain * y + turning * x};
  }

  [[nodiscard]] Matrix<Real, 3> jacobian(const State<Real, 3>& state) const {
    const auto [heat, x, y] = state;
    const Real gain = 2 - heat - x * x - y * y, turning = frequency - heat;
    return {{{-1, 2 * x, 2 * y},
             {y - x, gain - 2 * x * x, -turning - 2 * x * y},
             {-x - y, turning - 2 * x * y, gain - 2 * y * y}}};
  }

  static Oscillators in_cell(double wave) { return {100 * (1 + 0.2 * wave)}; }
  static State<Real, 3> start(double bump) { return {0, 0.6 + 0.5 * bump, 0}; }
};

template <class Model>
std::vector<Model> models() {
  std::vector<Model> all;
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i)
      all.push_back(Model::in_cell(std::cos(angle(i)) * std::cos(2 * angle(j))));
  }
  return all;
}

/// Every vector is [cell][species].
template <class Model>
std::vector<double> start() {
  std::vector<double> y;
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i) {
      const auto own = Model::start((std::sin(angle(i)) + std::cos(angle(j))) / 2);
      y.insert(y.end(), own.value, own.value + species);
    }
  }
  return y;
}

}  // namespace restage::bench::plane
