// The rate coefficients that depend on the pressure or on third bodies.
#pragma once

#include <numbers>
#include <restage/problems/mechanism.hpp>

namespace restage::detail::chemistry {

using problems::Mechanism;

/// Keeps logarithms and quotients finite.
inline constexpr double tiny = 1e-300;

template <class Real>
struct Temperature {
  Real value, inverse, logarithm;

  KOKKOS_INLINE_FUNCTION explicit Temperature(const Real& t)
      : value(t), inverse(1 / t), logarithm(log(t)) {}

  KOKKOS_INLINE_FUNCTION Real arrhenius(double exponent, double activation) const {
    return exp(exponent * logarithm - activation * inverse);
  }
};

/// `c` has the low-pressure rate, and then Troe's or SRI's constants.
template <class Real>
KOKKOS_INLINE_FUNCTION Real falloff(Mechanism::Rate rate, const double* c,
                                    const Temperature<Real>& t, const Real& high,
                                    const Real& bodies) {
  using std::numbers::log10e, std::numbers::ln10;
  const Real low = t.arrhenius(c[1], c[2]);
  // These come next, so that all the exponentials overlap.
  Real centre = 0;
  if (rate == Mechanism::Rate::troe) {
    if (c[4] != 0) centre += (1 - c[3]) * exp(t.value * (-1 / c[4]));
    if (c[5] != 0) centre += c[3] * exp(t.value * (-1 / c[5]));
    if (c[6] != 0) centre += exp(-c[6] * t.inverse);
  }
  const Real reduced = bodies * c[0] * low / (high + +tiny);
  const Real lindemann = high * reduced / (1 + reduced);
  if (rate == Mechanism::Rate::lindemann) return lindemann;
  const Real decades = +log10e * log(max(reduced, tiny));
  if (rate == Mechanism::Rate::sri) {
    Real base = c[3] * exp(-c[4] * t.inverse);
    if (c[5] != 0) base += exp(t.value * (-1 / c[5]));
    return lindemann * c[6] * exp(log(base) / (1 + decades * decades) + c[7] * t.logarithm);
  }
  const Real depth = +log10e * log(max(centre, tiny));
  const Real shifted = decades - 0.4 - 0.67 * depth;
  const Real width = 0.75 - 1.27 * depth - 0.14 * shifted;
  return lindemann * exp(+ln10 * depth * width * width / (width * width + shifted * shifted));
}

/// `c` has rows of ln P and an Arrhenius rate, by rising pressure. Rows of one pressure add up.
template <class Real>
KOKKOS_INLINE_FUNCTION Real pressure_log(const double* c, const double* end,
                                         const Temperature<Real>& t, const Real& log_pressure) {
  Real result = 0;
  Real below = 0;
  double level_below = 0;
  for (const double* row = c; row != end;) {
    const bool lowest = row == c;
    const double level = row[0];
    Real sum = 0;
    for (; row != end && row[0] == level; row += 4) sum += row[1] * t.arrhenius(row[2], row[3]);
    const Real here = log(sum + +tiny);
    if (lowest) {
      result = here;
    } else {
      const Real share = min((log_pressure - level_below) / (level - level_below), 1);
      result = where(share > 0, below + share * (here - below), result);
    }
    below = here;
    level_below = level;
  }
  return exp(result);
}

/// `c` has the bounds of 1 / T and of ln P, the number of columns, and the coefficients by rows.
template <class Real>
KOKKOS_INLINE_FUNCTION Real chebyshev(const double* c, const double* end,
                                      const Temperature<Real>& t, const Real& log_pressure) {
  struct Recurrence {
    Real x, before, now;
    KOKKOS_INLINE_FUNCTION Real next() {
      const Real result = now;
      now = 2 * x * now - before;
      return before = result;
    }
  };
  const Real x = (2 * t.inverse - (c[0] + c[1])) / (c[1] - c[0]);
  const Real y = (2 * log_pressure - (c[2] + c[3])) / (c[3] - c[2]);
  const int columns = static_cast<int>(c[4]);
  Real sum = 0;
  Recurrence in_temperature = {x, x, 1};
  for (const double* row = c + 5; row != end; row += columns) {
    Recurrence in_pressure = {y, y, 1};
    Real inner = 0;
    for (int j = 0; j < columns; ++j) inner += row[j] * in_pressure.next();
    sum += inner * in_temperature.next();
  }
  return exp(+std::numbers::ln10 * sum);
}

/// Of any rate but Arrhenius's. `bodies` is the concentration of third bodies for falloff, and
/// otherwise of all species.
template <class Real>
KOKKOS_INLINE_FUNCTION Real pressure_dependent_rate(const Mechanism::Reaction& reaction,
                                                    const double* numbers,
                                                    const Temperature<Real>& t,
                                                    const Real& arrhenius, const Real& bodies) {
  const double* const c = numbers + reaction.numbers.begin;
  const double* const end = numbers + reaction.numbers.end;
  if (Mechanism::is_falloff(reaction.rate)) return falloff(reaction.rate, c, t, arrhenius, bodies);
  const Real log_pressure = log(+Mechanism::gas_constant * bodies * t.value);
  if (reaction.rate == Mechanism::Rate::chebyshev) return chebyshev(c, end, t, log_pressure);
  return pressure_log(c, end, t, log_pressure);
}

}  // namespace restage::detail::chemistry
