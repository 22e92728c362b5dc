"""A mechanism as a model."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ._equations import Chemistry
from ._mechanism import open_gas, saved_form
from ._model import Model
from ._symbols import expression
from ._tracing import Event, Parameters, unknown_name

REACTORS = ("constant-pressure", "constant-volume")
IGNITION_RISE = 400.0
# An ignition grows from traces of radicals, and comes late if those are below atol.
ATOL = 1e-15


class Mixture:
    """Of a fuel and an oxidizer, at any equivalence ratio."""

    def __init__(self, gas: Any, fuel: Any, oxidizer: Any) -> None:
        import cantera

        state = gas.state
        try:
            self.streams = []
            for stream in (fuel, oxidizer):
                gas.X = f"{stream}:1" if isinstance(stream, str) and ":" not in stream else stream
                self.streams.append(gas.Y)
            self.ratio = gas.stoich_air_fuel_ratio(*self.streams, basis="mass")
        except cantera.CanteraError as error:
            cause = [line for line in str(error).splitlines() if line.strip("* ")][-1]
            raise ValueError(
                f"cannot mix the fuel {fuel!r} with the oxidizer {oxidizer!r}: {cause}"
            ) from None
        finally:
            gas.state = state
        if not 0 < self.ratio < np.inf:
            raise ValueError(f"the fuel {fuel!r} does not burn in the oxidizer {oxidizer!r}")
        self.gas_constants = cantera.gas_constant / gas.molecular_weights

    def mass_fractions(self, p: Any) -> Any:
        return (p.phi * self.streams[0] + self.ratio * self.streams[1]) / (p.phi + self.ratio)

    def density(self, p: Any) -> Any:
        fuel, oxidizer = (stream @ self.gas_constants for stream in self.streams)
        return (
            p.pressure
            * (p.phi + self.ratio)
            / (p.temperature * (p.phi * fuel + self.ratio * oxidizer))
        )


def reactor_model(
    mechanism: Any,
    reactor: str,
    phase: str,
    isothermal: bool,
    fuel: Any,
    oxidizer: Any,
    more: dict[str, Any],
) -> Model:
    if reactor not in REACTORS:
        raise unknown_name("reactor", reactor, REACTORS)
    holds_volume = reactor == "constant-volume"
    gas = open_gas(mechanism, phase)
    text = saved_form(gas)
    parameters = {"density": 1.0} if holds_volume else {"pressure": 101325.0}
    keywords: dict[str, Any] = {"name": "reactor"}
    if (
        gas is not mechanism
        and (stem := re.sub(r"\W", "_", Path(mechanism).stem, flags=re.ASCII)).isidentifier()
    ):
        keywords["name"] = stem
    mixture = None if fuel is None else Mixture(gas, fuel, oxidizer)
    if mixture:
        parameters = {"temperature": 1200.0, "pressure": 101325.0, "phi": 1.0}
        keywords["initial"] = lambda *place: [
            place[-1].temperature,
            *mixture.mass_fractions(place[-1]),
        ]
        keywords["events"] = [Event(lambda t, y, p: y[0] - p.temperature - IGNITION_RISE, "rising")]
        keywords["t_end"] = 1.0
    keywords |= more | {"parameters": parameters | dict(more.get("parameters") or {})}
    # The names of species need not be identifiers, and the fast part is not traced.
    size = gas.n_species + 1
    model = Model([f"y{k}" for k in range(size)], fast=lambda t, y, p: [0] * size, **keywords)
    equations = model._equations
    equations.variables[:] = ["T", *gas.species_names]
    del equations.parts["fast"]
    equations.atol = ATOL
    p = Parameters(equations)
    held = p.pressure if not holds_volume else mixture.density(p) if mixture else p.density
    equations.chemistry = Chemistry(text, holds_volume, isothermal, expression(held))
    return model
