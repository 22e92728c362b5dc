"""Has Cantera read a mechanism, and writes it in the form that the C++ library loads."""

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

from ._equations import MOST_VARIABLES

FALLOFF = {"Lindemann": ("lindemann", 0), "Troe": ("troe", 4), "SRI": ("sri", 5)}


def open_gas(mechanism: Any, phase: str) -> Any:
    try:
        import cantera
    except ImportError:
        raise ImportError("reading a mechanism needs Cantera: pip install cantera") from None
    if not isinstance(mechanism, str | os.PathLike | cantera.Solution):
        raise TypeError(f"a mechanism is a file's name or a cantera.Solution, not {mechanism!r}")
    gas: Any = mechanism
    if not isinstance(mechanism, cantera.Solution):
        try:
            gas = cantera.Solution(os.fspath(mechanism), phase, transport_model=None)
        except (cantera.CanteraError, NotImplementedError, TypeError) as error:
            lines = [line for line in str(error).splitlines() if line.strip("* ")]
            raise ValueError(f"Cantera cannot read {mechanism}: " + "\n".join(lines)) from None
    if gas.thermo_model != "ideal-gas":
        raise ValueError(
            f"the phase {gas.name} is {gas.thermo_model}, but "
            "a reactor needs an ideal gas; see `phase`"
        )
    if gas.n_species >= MOST_VARIABLES:
        raise ValueError(
            f"the mechanism has {gas.n_species} species, but {MOST_VARIABLES - 1} are the most"
        )
    return gas


def polynomials(species: Any) -> list[list[float]]:
    """Each with the temperature above which it holds, in the nine-term form."""
    model, c = species.input_data["thermo"]["model"], list(species.thermo.coeffs)
    if model == "NASA7":
        return [[0, 0, 0, *c[8:15]], [c[0], 0, 0, *c[1:8]]]
    if model == "NASA9":
        # These hold from their lowest temperature on, and not only above it.
        return [[math.nextafter(c[k], 0), *c[k + 2 : k + 11]] for k in range(1, len(c), 11)]
    raise ValueError(
        f"the species {species.name} has {model} thermodynamics, but a reactor needs NASA7 or NASA9"
    )


def rate_of(reaction: Any, gas_constant: float) -> tuple[str, list[float], list[float]] | None:
    """Its kind, its Arrhenius constants and its other numbers, or None if there is no such kind."""

    def arrhenius(rate: Any) -> list[float]:
        return [
            rate.pre_exponential_factor,
            rate.temperature_exponent,
            rate.activation_energy / gas_constant,
        ]

    rate = reaction.rate
    if rate.type == "Arrhenius":
        return "arrhenius", arrhenius(rate), []
    if rate.type == "falloff" and rate.sub_type in FALLOFF:
        kind, count = FALLOFF[rate.sub_type]
        given = list(rate.falloff_coeffs)
        numbers = (given + [0, 0, 0, 0 if kind == "troe" else 1, 0][len(given) :])[:count]
        # Cantera gives a temperature of 0 or infinity back as 1 over its inverse.
        numbers = [min(value, 1e300) for value in numbers]
        return kind, arrhenius(rate.high_rate), arrhenius(rate.low_rate) + numbers
    if rate.type == "pressure-dependent-Arrhenius":
        rows = sorted(rate.rates, key=lambda row: row[0])
        return (
            "pressure-log",
            [0, 0, 0],
            [v for p, law in rows for v in [math.log(p), *arrhenius(law)]],
        )
    if rate.type == "Chebyshev":
        bounds = [*(1 / t for t in rate.temperature_range), *map(math.log, rate.pressure_range)]
        return "chebyshev", [0, 0, 0], [*bounds, rate.data.shape[1], *rate.data.ravel()]
    return None


def words(values: Any) -> str:
    return " ".join(repr(float(value)).removesuffix(".0") for value in values)


def lines(gas: Any) -> Iterator[str]:
    from cantera import gas_constant

    places = {name: k for k, name in enumerate(gas.species_names)}

    def amounts(values: Mapping[str, float]) -> str:
        known = [
            v for name, value in values.items() if name in places for v in (places[name], value)
        ]
        return words([len(known) // 2, *known])

    yield from ["restage-mechanism 1", f"reference-pressure {words([gas.reference_pressure])}"]
    yield f"species {gas.n_species}"
    for species, weight in zip(gas.species(), gas.molecular_weights, strict=True):
        ranges = polynomials(species)
        yield f"{'_'.join(species.name.split())} {words([weight, len(ranges)])}"
        yield from (f"  {words(row)}" for row in ranges)
    yield f"reactions {gas.n_reactions}"
    for k, reaction in enumerate(gas.reactions()):
        if (rate := rate_of(reaction, gas_constant)) is None:
            raise ValueError(
                f"reaction {k + 1}, {reaction.equation}, is of the kind "
                f"{reaction.reaction_type}, which a reactor cannot take"
            )
        kind, law, numbers = rate
        if (multiplier := gas.multiplier(k)) != 1:
            raise ValueError(
                f"reaction {k + 1}, {reaction.equation}, has the multiplier "
                f"{multiplier}, which a reactor cannot take"
            )
        bodies = reaction.third_body
        collides = bodies is not None and bodies.mass_action and reaction.rate.type != "falloff"
        sides = [reaction.reactants, reaction.reactants | reaction.orders, reaction.products]
        efficiencies = (
            f"{words([bodies.default_efficiency])} {amounts(bodies.efficiencies)}"
            if bodies
            else "1 0"
        )
        columns = [
            f"{kind} {int(reaction.reversible)} {int(collides)}",
            *map(amounts, sides),
            efficiencies,
        ]
        yield "  ".join([*columns, words(law), words([len(numbers), *numbers])])
    yield "end"


def saved_form(gas: Any) -> str:
    return "\n".join([*lines(gas), ""])
