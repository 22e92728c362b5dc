// The built-in problems on plain doubles, as other libraries take them.
#pragma once

#include <cstring>
#include <restage/problems/brusselator_varying.hpp>
#include <restage/problems/kpr.hpp>
#include <restage/problems/lorenz.hpp>
#include "peers.hpp"

namespace restage::bench {

template <class Model>
struct Equations {
  static constexpr bool field = detail::is_field<Model>;
  static constexpr int species = detail::components<Model>;
  using Point = State<double, species>;
  int points;
  Order order = Order::by_species;
  Model model = {};

  [[nodiscard]] int size() const { return species * points; }
  [[nodiscard]] int place(int point, int s) const {
    return order == Order::by_point ? point * species + s : s * points + point;
  }

  void take(const Instance& instance) {
    std::memcpy(static_cast<void*>(&model), instance.parameters, sizeof model);
  }

  template <int Parts = detail::every_part>
  void slope(double t, const double* __restrict y, double* __restrict result) const {
    const Model parts = model;
    const auto now = detail::time_terms(parts, t);
    if constexpr (field) {
      const int last = points - 1;
      const double dx = 1.0 / last;
      const auto sweep = [&](auto point_stride, auto species_stride) {
        for (int s = 0; s < species; ++s)
          result[s * species_stride] = result[last * point_stride + s * species_stride] = 0;
#pragma GCC ivdep
        for (int p = 1; p < last; ++p) {
          slope_at<Parts>(parts, now, dx, y + p * point_stride, result + p * point_stride,
                          point_stride, species_stride);
        }
      };
      constexpr std::integral_constant<int, 1> one;
      order == Order::by_point ? sweep(std::integral_constant<int, species>(), one)
                               : sweep(one, points);
    } else {
      *reinterpret_cast<Point*>(result) =
          detail::sum_of_parts<Parts>(parts, now, 0.0, *reinterpret_cast<const Point*>(y));
    }
  }

  template <int Parts>
  __attribute__((always_inline, flatten)) static void slope_at(const Model& parts, const auto& now,
                                                               double dx, const double* y,
                                                               double* result, int point_stride,
                                                               int species_stride) {
    const auto at = [&](int offset) {
      const double* const own = y + offset * point_stride;
      return Point{own[0], own[species_stride], own[2 * species_stride]};
    };
    const Stencil<double, species> stencil = {at(-1), at(0), at(1), 0, dx};
    const Point sum = detail::sum_of_parts<Parts>(parts, now, 0.0, stencil);
    for (int s = 0; s < species; ++s) result[s * species_stride] = sum[s];
  }

  /// Calls `add(row, column, value)` with the written Jacobian of a Brusselator's whole right-hand
  /// side, or of fI alone. Its entries lie within `species` of the diagonal. By species it is
  /// tridiagonal, because it leaves out how they depend on each other.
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
    for (int p = 1; p < points - 1; ++p) {
      const double u = y[place(p, 0)], v = y[place(p, 1)], w = y[place(p, 2)];
      const double reaction[3][3] = {{2 * u * v - w - 1, u * u, -u},
                                     {w - 2 * u * v, -u * u, u},
                                     {-w, 0, -1 / model.epsilon - u}};
      for (int i = 0; i < species; ++i) {
        const int row = place(p, i);
        add(row, place(p - 1, i), diffusion - advection);
        add(row, row, -2 * diffusion);
        add(row, place(p + 1, i), diffusion + advection);
        for (int j = 0; Whole && j < species; ++j) {
          if (i == j || order == Order::by_point)
            add(row, place(p, j), rates.reaction * reaction[i][j]);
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

/// Calls `use` with the equations of a problem.
template <class Use>
auto with_equations(const std::string& problem, int points, const Use& use) {
  using namespace problems;
  if (problem == "kpr") return use(Equations<Kpr<double>>{1});
  if (problem == "lorenz") return use(Equations<Lorenz<double>>{1});
  if (problem == "brusselator") return use(Equations<Brusselator<double>>{points});
  return use(Equations<BrusselatorVarying<double>>{points});
}

}  // namespace restage::bench
