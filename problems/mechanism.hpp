// An ideal-gas mechanism, as the tables that all instances of a Reactor share. Units are SI, with
// kmol.
#pragma once

#include <restage/model.hpp>

namespace restage::problems {

struct Mechanism {
  static constexpr double gas_constant = 8314.46261815324;

  /// Of one of the tables.
  struct Span {
    int begin = 0, end = 0;
  };

  /// NASA's nine coefficients, which hold above this temperature.
  struct Polynomial {
    double above;
    double a[9];
  };
  struct Species {
    double weight, inverse_weight;
    Span polynomials;
  };

  struct Term {
    int species;
    double value;
  };
  /// A product of concentrations: up to three plain ones, or any number of powers. The number of
  /// species stands for the factor 1.
  struct Side {
    int species[3];
    Span powers;
  };

  enum class Rate : int { arrhenius, lindemann, troe, sri, pressure_log, chebyshev };
  static KOKKOS_INLINE_FUNCTION bool is_falloff(Rate rate) {
    return rate >= Rate::lindemann && rate <= Rate::sri;
  }

  struct Reaction {
    /// factor T^exponent exp(-activation / T); with falloff, at high pressure
    double factor, exponent, activation;
    double usual_efficiency;
    Rate rate;
    bool reversible;
    bool collides;  ///< whether the third bodies multiply the rate
    bool repeats;   ///< the exponent and the activation of the reaction before
    Side forward, backward;
    Span changes;       ///< net stoichiometric coefficients
    Span efficiencies;  ///< less the usual one
    Span numbers;       ///< the other constants of its rate; see docs/formats.md
  };

  int species_count = 0, reaction_count = 0;
  double reference_pressure = 0;
  const Species* species = nullptr;
  const Polynomial* polynomials = nullptr;
  const Reaction* reactions = nullptr;
  const Term* terms = nullptr;
  const double* numbers = nullptr;
  Kokkos::View<char*> memory;  ///< of all five, in the default execution space
};

}  // namespace restage::problems
