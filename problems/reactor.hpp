// A closed reactor of an ideal gas. docs/chemistry.md describes it.
#pragma once

#include <restage/problems/gas.hpp>
#include <restage/problems/mechanism_file.hpp>

namespace restage::problems {

enum class Held { pressure, volume };
enum class Heat { adiabatic, isothermal };

/// The unknowns are the temperature and then the mass fractions. Any past the mechanism's species
/// are inert.
template <class Real, int Species, Held Fixed = Held::pressure, Heat Energy = Heat::adiabatic>
struct Reactor {
  static constexpr int size = Species + 1;
  /// All concentrations depend on the moles in a unit of mass, which would otherwise fill the
  /// Jacobian.
  static constexpr int intermediates = 1;
  /// The quickest reactions outrun even an ignition, so explicit steps seldom pay.
  static constexpr bool always_stiff = true;

  Real held = Fixed == Held::pressure ? 101325 : 1;  ///< the pressure, or the density
  const Mechanism* shared = nullptr;

  /// A mechanism with too many species gives NaN.
  __attribute__((noinline, flatten)) KOKKOS_FUNCTION State<Real, size> fast(
      Real /*t*/, const State<Real, size>& y) const {
    State<Real, size> slope;
    const bool fits = shared->species_count <= Species;
    for (Real& value : slope.value) value = fits ? 0 : Kokkos::Experimental::quiet_NaN_v<double>;
    if (!fits) return slope;
    const Gas gas(*shared, Fixed == Held::volume, held, y);
    gas.for_each_reaction([&](const Reaction& reaction, Real k) {
      if (reaction.rate != Rate::arrhenius)
        k = pressure_dependent_rate(reaction, shared->numbers, gas.t, k, gas.bodies(reaction));
      if (reaction.collides) k *= gas.third_bodies(reaction);
      Real balance = gas.product(reaction.forward);
      if (reaction.reversible)
        balance -= gas.reverse_ratio(reaction) * gas.product(reaction.backward);
      const Real progress = k * balance;
      gas.for_each(reaction.changes,
                   [&](int i, double change) { slope[i + 1] += change * progress; });
    });
    const Real volume = 1 / gas.density;
    Real heat = 0;
    for (int i = 0; i < shared->species_count; ++i) {
      heat += gas.energy[i] * slope[i + 1];
      slope[i + 1] *= shared->species[i].weight * volume;
    }
    if constexpr (Energy == Heat::adiabatic)
      slope[0] = -heat * gas.t.value * volume / gas.heat_capacity;
    return slope;
  }

  template <class Add>
  __attribute__((noinline, flatten)) KOKKOS_FUNCTION void fast_jacobian(Real /*t*/,
                                                                        const State<Real, size>& y,
                                                                        Add& add) const {
    const int count = shared->species_count;
    if (count > Species) return;
    const Gas gas(*shared, Fixed == Held::volume, held, y);
    Sums sums;
    for (int i = 0; i < count; ++i)
      sums.production[i] = sums.by_temperature[i] = sums.by_moles[i] = sums.heat[i] = 0;
    gas.for_each_reaction([&](const Reaction& reaction, const Real& k) {
      differentiate(gas, reaction, k, sums, add);
    });

    const Real volume = 1 / gas.density;
    for (int i = 0; i < count; ++i) {
      add(i + 1, 0, shared->species[i].weight * volume * sums.by_temperature[i]);
      add(i + 1, size, shared->species[i].weight * volume * sums.by_moles[i]);
      add(size, i + 1, Real(shared->species[i].inverse_weight));
    }
    if constexpr (Energy == Heat::adiabatic) differentiate_heating(gas, y, sums, add);
  }

  /// For the C interface, whose option `shared` is the path.
  static Mechanism shared_data(const std::string& path) {
    Mechanism mechanism = read_mechanism(path);
    if (mechanism.species_count == Species) return mechanism;
    throw std::invalid_argument(path + " has " + std::to_string(mechanism.species_count) +
                                " species, but the reactor was built for " +
                                std::to_string(Species));
  }

 private:
  using Gas = detail::chemistry::Gas<Real, Species>;
  using Reaction = Mechanism::Reaction;
  using Rate = Mechanism::Rate;

  /// Each species' molar production, the density times the derivatives of that over the density,
  /// and the derivative of the energy's production by its concentration.
  struct Sums {
    Real production[Species], by_temperature[Species], by_moles[Species], heat[Species];
  };

  struct Coefficient {
    Real value, by_temperature, by_third_bodies = 0, by_total_concentration = 0;
  };

  KOKKOS_INLINE_FUNCTION Coefficient coefficient(const Gas& gas, const Reaction& reaction,
                                                 const Real& arrhenius) const {
    Coefficient k = {
        arrhenius,
        arrhenius * (reaction.exponent + reaction.activation * gas.t.inverse) * gas.t.inverse};
    if (reaction.rate != Rate::arrhenius) {
      const auto rate = [&](const auto& temperature, const auto& bodies) {
        const detail::chemistry::Temperature t(temperature);
        const auto high = reaction.factor * t.arrhenius(reaction.exponent, reaction.activation);
        return pressure_dependent_rate(reaction, shared->numbers, t, high, bodies);
      };
      const State<Real, 3> own = partials(rate, gas.t.value, gas.bodies(reaction));
      k = {own[0], own[1]};
      (Mechanism::is_falloff(reaction.rate) ? k.by_third_bodies : k.by_total_concentration) =
          own[2];
    }
    if (!reaction.collides) return k;
    const Real bodies = gas.third_bodies(reaction);
    return {k.value * bodies, k.by_temperature * bodies, k.value,
            k.by_total_concentration * bodies};
  }

  template <class Add>
  KOKKOS_INLINE_FUNCTION void differentiate(const Gas& gas, const Reaction& reaction,
                                            const Real& arrhenius, Sums& sums, Add& add) const {
    const Coefficient k = coefficient(gas, reaction, arrhenius);
    Real energy = 0;
    double new_moles = 0;
    gas.for_each(reaction.changes, [&](int i, double change) {
      energy += change * gas.energy[i];
      new_moles += change;
    });

    // The derivative of the rate of progress by the logarithm of the density.
    Real compression = 0;
    const auto add_column = [&](int j, const Real& slope) {
      compression += slope * gas.concentration[j];
      sums.heat[j] += energy * slope;
      const Real by_mass = slope * shared->species[j].inverse_weight;
      gas.for_each(reaction.changes, [&](int i, double change) {
        add(i + 1, j + 1, change * shared->species[i].weight * by_mass);
      });
    };
    Real balance = gas.product(reaction.forward);
    gas.for_each_derivative(reaction.forward, balance,
                            [&](int j, const Real& slope) { add_column(j, k.value * slope); });
    Real by_temperature = 0;
    if (reaction.reversible) {
      const Real ratio = gas.reverse_ratio(reaction);
      const Real backward = gas.product(reaction.backward);
      const Real reverse = k.value * ratio;
      gas.for_each_derivative(reaction.backward, backward,
                              [&](int j, const Real& slope) { add_column(j, -reverse * slope); });
      balance -= ratio * backward;
      // By van 't Hoff's equation, with the change in internal energy.
      by_temperature =
          reverse * backward * gas.t.inverse * (energy - (Fixed == Held::pressure ? new_moles : 0));
    }
    const Real by_bodies = k.by_third_bodies * balance;
    gas.for_each(reaction.efficiencies,
                 [&](int j, double more) { add_column(j, more * by_bodies); });

    const Real progress = k.value * balance;
    const Real by_total =
        reaction.usual_efficiency * by_bodies + k.by_total_concentration * balance;
    by_temperature += k.by_temperature * balance;
    Real by_moles = by_total * gas.density;
    if constexpr (Fixed == Held::pressure) {
      by_temperature -=
          (compression - progress + by_total * gas.total_concentration) * gas.t.inverse;
      by_moles = (progress - compression) / gas.moles;
    }
    gas.for_each(reaction.changes, [&](int i, double change) {
      sums.production[i] += change * progress;
      sums.by_temperature[i] += change * by_temperature;
      sums.by_moles[i] += change * by_moles;
    });
  }

  template <class Add>
  KOKKOS_INLINE_FUNCTION void differentiate_heating(const Gas& gas, const State<Real, size>& y,
                                                    const Sums& sums, Add& add) const {
    const int count = shared->species_count;
    Real heat = 0;
    Real by_temperature = 0;
    Real by_moles = 0;
    Real capacity_slope = 0;
    for (int i = 0; i < count; ++i) {
      heat += gas.energy[i] * sums.production[i];
      by_temperature += gas.energy[i] * sums.by_temperature[i] +
                        gas.capacity[i] * gas.t.inverse * sums.production[i];
      by_moles += gas.energy[i] * sums.by_moles[i];
      capacity_slope += shared->species[i].inverse_weight * y[i + 1] * gas.capacity_slope(i);
    }
    const Real scale = -gas.t.value / (gas.density * gas.heat_capacity);
    const Real by_capacity = -scale * heat / gas.heat_capacity;
    add(0, 0, scale * by_temperature + by_capacity * capacity_slope);
    add(0, size, scale * by_moles);
    for (int j = 0; j < count; ++j) {
      add(0, j + 1,
          shared->species[j].inverse_weight *
              (scale * gas.density * sums.heat[j] + by_capacity * gas.capacity[j]));
    }
  }
};

}  // namespace restage::problems
