// An ideal gas in one state, with all that its reactions need of each species.
#pragma once

#include <restage/problems/rate_laws.hpp>

namespace restage::detail::chemistry {

/// Energies are over RT, and heat capacities over R, both at constant volume if that is held.
template <class Real, int Capacity>
struct Gas {
  const Mechanism& mechanism;
  Temperature<Real> t;
  Real moles;  ///< in a unit of mass
  Real density, total_concentration;
  Real heat_capacity = 0;  ///< of a unit of mass
  Real energy[Capacity], capacity[Capacity];
  /// Over the reaction, the product of `affinity` to the power of the changes is 1 / Kc. These
  /// have one more entry, which is 1.
  Real concentration[Capacity + 1], affinity[Capacity + 1], aversion[Capacity + 1];

  KOKKOS_INLINE_FUNCTION Gas(const Mechanism& tables, bool holds_volume, const Real& held,
                             const State<Real, Capacity + 1>& y)
      : mechanism(tables), t(y[0]), moles(0) {
    const int count = mechanism.species_count;
    for (int k = 0; k < count; ++k) moles += mechanism.species[k].inverse_weight * y[k + 1];
    total_concentration =
        holds_volume ? held * moles : held * t.inverse * (1 / Mechanism::gas_constant);
    density = holds_volume ? held : total_concentration / moles;
    const Real standard_volume = t.value * (Mechanism::gas_constant / mechanism.reference_pressure);
    const double work = holds_volume ? 1 : 0;
    for (int k = 0; k < count; ++k) {
      const State<Real, 9> a = coefficients(k);
      const Real low = a[0] * t.inverse * t.inverse;
      const Real second = a[1] * t.inverse;
      const auto series = [&](double c3, double c4, double c5, double c6) {
        return t.value *
               (c3 * a[3] + t.value * (c4 * a[4] + t.value * (c5 * a[5] + t.value * (c6 * a[6]))));
      };
      const Real enthalpy = second * t.logarithm - low + a[2] +
                            series(1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5) + a[7] * t.inverse;
      const Real entropy =
          a[2] * t.logarithm - 0.5 * low - second + series(1, 1.0 / 2, 1.0 / 3, 1.0 / 4) + a[8];
      const Real amount = mechanism.species[k].inverse_weight * y[k + 1];
      energy[k] = enthalpy - work;
      capacity[k] = low + second + a[2] + series(1, 1, 1, 1) - work;
      heat_capacity += amount * capacity[k];
      concentration[k] = density * amount;
      affinity[k] = enthalpy - entropy;
    }
    // In a loop of their own, the exponentials overlap.
    for (int k = 0; k < count; ++k) {
      affinity[k] = standard_volume * exp(affinity[k]);
      aversion[k] = 1 / affinity[k];
    }
    concentration[count] = affinity[count] = aversion[count] = 1;
  }

  KOKKOS_INLINE_FUNCTION State<Real, 9> coefficients(int species) const {
    const Mechanism::Span span = mechanism.species[species].polynomials;
    State<Real, 9> a;
    static_for<9>([&](int i) { a[i] = mechanism.polynomials[span.begin].a[i]; });
    for (int p = span.begin + 1; p < span.end; ++p) {
      const Mechanism::Polynomial& next = mechanism.polynomials[p];
      const auto applies = t.value > next.above;
      static_for<9>([&](int i) { a[i] = where(applies, Real(next.a[i]), a[i]); });
    }
    return a;
  }

  /// The derivative of a species' `capacity` by the temperature.
  KOKKOS_INLINE_FUNCTION Real capacity_slope(int species) const {
    const State<Real, 9> a = coefficients(species);
    return a[3] + t.value * (2 * a[4] + t.value * (3 * a[5] + t.value * (4 * a[6]))) -
           t.inverse * t.inverse * (a[1] + 2 * a[0] * t.inverse);
  }

  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each(Mechanism::Span span, const Visit& visit) const {
    for (int k = span.begin; k < span.end; ++k)
      visit(mechanism.terms[k].species, mechanism.terms[k].value);
  }

  /// Calls `visit(reaction, arrhenius)` for each. Exponentials that follow each other overlap in
  /// the processor, so several are computed ahead.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_reaction(const Visit& visit) const {
    constexpr int ahead = 16;
    Real growth = 1;
    for (int first = 0; first < mechanism.reaction_count; first += ahead) {
      const Mechanism::Reaction* const reactions = mechanism.reactions + first;
      const int count = Kokkos::min(+ahead, mechanism.reaction_count - first);
      Real rates[ahead];
      for (int r = 0; r < count; ++r) {
        if (!reactions[r].repeats)
          growth = t.arrhenius(reactions[r].exponent, reactions[r].activation);
        rates[r] = growth;
      }
      for (int r = 0; r < count; ++r) visit(reactions[r], reactions[r].factor * rates[r]);
    }
  }

  KOKKOS_INLINE_FUNCTION Real third_bodies(const Mechanism::Reaction& reaction) const {
    Real sum = reaction.usual_efficiency * total_concentration;
    for_each(reaction.efficiencies, [&](int k, double more) { sum += more * concentration[k]; });
    return sum;
  }

  /// What a rate that depends on the pressure takes.
  KOKKOS_INLINE_FUNCTION Real bodies(const Mechanism::Reaction& reaction) const {
    return Mechanism::is_falloff(reaction.rate) ? third_bodies(reaction) : total_concentration;
  }

  /// Two negative concentrations must not make a positive rate, which would drive both further
  /// down.
  KOKKOS_INLINE_FUNCTION auto is_spurious(const Mechanism::Side& side) const {
    const Real &a = concentration[side.species[0]], &b = concentration[side.species[1]];
    return max(min(a, b), min(max(a, b), concentration[side.species[2]])) < 0;
  }

  /// As in Cantera, a power of a concentration that is not positive makes it 0 too.
  KOKKOS_INLINE_FUNCTION Real product(const Mechanism::Side& side) const {
    const int* const s = side.species;
    Real result = where(is_spurious(side), 0,
                        concentration[s[0]] * concentration[s[1]] * concentration[s[2]]);
    for_each(side.powers, [&](int k, double order) {
      result = where(concentration[k] > 0, result * pow(concentration[k], order), 0);
    });
    return result;
  }

  /// Calls `visit(species, derivative)` for each factor of a side's `product`, whose value is
  /// given.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_derivative(const Mechanism::Side& side, const Real& value,
                                                  const Visit& visit) const {
    const int* const s = side.species;
    const auto spurious = is_spurious(side);
    for (int i = 0; i < 3 && s[i] < mechanism.species_count; ++i)
      visit(s[i], where(spurious, 0,
                        concentration[s[i == 0 ? 1 : 0]] * concentration[s[i == 2 ? 1 : 2]]));
    for_each(side.powers, [&](int k, double order) {
      visit(k, where(concentration[k] > 0, order * value / concentration[k], 0));
    });
  }

  /// 1 / Kc. The factors go in pairs, which keeps them in range down to about 200 K.
  KOKKOS_INLINE_FUNCTION Real reverse_ratio(const Mechanism::Reaction& reaction) const {
    const Mechanism::Side &from = reaction.forward, &to = reaction.backward;
    if (from.powers.end == 0 && to.powers.end == 0) {
      const auto pair = [&](int i) { return affinity[to.species[i]] * aversion[from.species[i]]; };
      return pair(0) * pair(1) * pair(2);
    }
    Real sum = 0;
    for_each(reaction.changes, [&](int k, double change) { sum += change * log(affinity[k]); });
    return exp(sum);
  }
};

}  // namespace restage::detail::chemistry
