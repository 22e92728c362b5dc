// The built-in problems on plain doubles, as other libraries take them.
#pragma once

#include <restage/problems/brusselator_varying.hpp>
#include <restage/problems/kpr.hpp>
#include <string>

namespace restage::bench {

template <class Model>
struct Equations {
  static constexpr bool field = detail::is_field<Model>;
  static constexpr int species = detail::components<Model>;
  using Point = State<double, species>;
  Model model;
  int points;

  [[nodiscard]] int size() const { return species * points; }

  template <int Parts = detail::every_part>
  void slope(double t, const double* __restrict y, double* __restrict result) const {
    const Model parts = model;
    const auto now = detail::time_terms(parts, t);
    const auto* const from = reinterpret_cast<const Point*>(y);
    auto* const to = reinterpret_cast<Point*>(result);
    if constexpr (field) {
      const int last = points - 1;
      const double dx = 1.0 / last;
      to[0] = to[last] = {};
      for (int p = 1; p < last; ++p) {
        const Stencil<double, species> stencil = {from[p - 1], from[p], from[p + 1], 0, dx};
        to[p] = detail::sum_of_parts<Parts>(parts, now, 0.0, stencil);
      }
    } else {
      *to = detail::sum_of_parts<Parts>(parts, now, 0.0, *from);
    }
  }

  /// Calls `add(row, column, value)` with the written Jacobian of a Brusselator's whole right-hand
  /// side, or of fI alone. Its entries lie within `species` of the diagonal.
  template <bool Whole, class Add>
    requires field
  void jacobian(double t, const double* y, const Add& add) const {
    const auto rates = [&] {
      if constexpr (detail::has_time_terms<Model>) {
        return model.at(t);
      } else {
        return model;
      }
    }();
    const double last = points - 1;
    const double diffusion = rates.diffusion * last * last;
    const double advection = Whole ? rates.advection * last / 2 : 0;
    for (int first = species; first < size() - species; first += species) {
      const double u = y[first], v = y[first + 1], w = y[first + 2];
      const double reaction[3][3] = {{2 * u * v - w - 1, u * u, -u},
                                     {w - 2 * u * v, -u * u, u},
                                     {-w, 0, -1 / model.epsilon - u}};
      for (int i = 0; i < species; ++i) {
        add(first + i, first + i - species, diffusion - advection);
        add(first + i, first + i, -2 * diffusion);
        add(first + i, first + i + species, diffusion + advection);
        for (int j = 0; Whole && j < species; ++j) {
          add(first + i, first + j, rates.reaction * reaction[i][j]);
        }
      }
    }
  }

  /// The same for KPR's fI.
  template <bool Whole, class Add>
    requires(!field && !Whole)
  void jacobian(double t, const double* y, const Add& add) const {
    const auto now = model.at(t);
    const double coupling = model.alpha * model.epsilon * (model.lambda_f - model.lambda_s);
    add(1, 0, -coupling * (1 + (3 + now.cos_beta_t) / (y[0] * y[0])) / 2);
    add(1, 1, model.lambda_s * (1 + (2 + now.cos_t) / (y[1] * y[1])) / 2);
  }
};

/// Calls `use` with the equations of a problem at its default parameters.
template <class Use>
auto with_equations(const std::string& problem, int points, const Use& use) {
  using namespace problems;
  if (problem == "kpr") return use(Equations<Kpr<double>>{{}, 1});
  if (problem == "brusselator") return use(Equations<Brusselator<double>>{{}, points});
  return use(Equations<BrusselatorVarying<double>>{{}, points});
}

}  // namespace restage::bench
