"""Ignition at equal error against Cantera's ReactorNet, and against CVODE with our own functions.

usage: bench_chemistry.py [LIBRARY_OF_CVODE_REACTOR]
"""

import ctypes
import os
import sys
import tempfile
import warnings
from ctypes import c_double
from functools import partial
from typing import Any

import cantera
import numpy as np

import restage
from equal_error import race, report

# The mechanism, the fuel, its equivalence ratio, atmospheres, the range of kelvins, and the calls.
CASES = [
    ("h2o2.yaml", "H2", 1.0, 1, (1000, 1500), 1),
    ("h2o2.yaml", "H2", 1.0, 1, (1000, 1500), 100),
    ("h2o2.yaml", "H2", 0.5, 20, (1100, 1500), 1),
    ("gri30.yaml", "CH4", 1.0, 1, (1500, 2000), 1),
    ("gri30.yaml", "CH4", 1.0, 1, (1500, 2000), 100),
    ("gri30.yaml", "C2H6", 1.5, 20, (1200, 1600), 1),
]
T_END, COUNT, GOAL = 1e-3, 32, 1e-4
# Errors are relative, but absolute below this mass fraction. Each atol is this much of its rtol.
FLOOR = 1e-6


def by_restage(
    model: restage.Model, method: str, start: Any, pressure: float, calls: int, rtol: float
) -> Any:
    y = start.copy()
    integrator = restage.Integrator(
        model, len(y), {"pressure": pressure}, method=method, rtol=rtol, atol=FLOOR * rtol
    )
    for t in np.linspace(0, T_END, calls + 1)[1:]:
        integrator.advance(y, t)
    return y


def by_cantera(gas: Any, start: Any, pressure: float, calls: int, rtol: float) -> Any:
    """A flow code changes each state between calls, so one network must start afresh every time."""
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
    network = cantera.ReactorNet([reactor])
    network.rtol, network.atol = rtol, FLOOR * rtol
    y = start.copy()
    for state in y:
        gas.TPY = state[0], pressure, state[1:]
        reactor.syncState()
        try:
            for _ in range(calls):
                network.initial_time = 0
                network.advance(T_END / calls)
            state[:] = gas.T, *gas.Y
        except cantera.CanteraError:
            state[:] = np.nan
    return y


def by_cvode(path: str, start: Any, pressure: float, calls: int, rtol: float) -> Any:
    y = start.copy()
    numbers = [c_double(pressure), c_double(T_END), calls, c_double(rtol), c_double(FLOOR * rtol)]
    ctypes.CDLL(sys.argv[1]).cvode_reactor(path.encode(), y.ctypes, len(y), *numbers)
    return y


def measure(
    name: str, fuel: str, phi: float, atmospheres: float, kelvins: tuple[int, int], calls: int
) -> None:
    gas, model = cantera.Solution(name), restage.Model.from_cantera(name)
    gas.set_equivalence_ratio(phi, fuel, "O2:1, N2:3.76")
    start = np.array([[t, *gas.Y] for t in np.linspace(*kelvins, COUNT)])
    case = (start, atmospheres * cantera.one_atm)
    exact = by_cantera(gas, *case, 1, 1e-12)
    with tempfile.NamedTemporaryFile() as saved:
        model.save_mechanism(saved.name)
        runs: dict[str, Any] = {
            "restage": partial(by_restage, model, "auto", *case, calls),
            "restage rodas4": partial(by_restage, model, "rodas4", *case, calls),
            "restage rodas5p": partial(by_restage, model, "rodas5p", *case, calls),
            "Cantera": partial(by_cantera, gas, *case, calls),
        }
        if len(sys.argv) > 1:
            runs["CVODE"] = partial(by_cvode, saved.name, *case, calls)
        seconds = race(runs, lambda y: np.max(abs(y - exact) / (abs(exact) + FLOOR)), GOAL, 2)
    report(f"{name}, {fuel} at phi = {phi} and {atmospheres} atm, in {calls} calls", seconds)


if __name__ == "__main__":
    # The search for the loosest tolerance is bound to try some that fail.
    warnings.simplefilter("ignore")
    os.environ |= {f"SUNLOGGER_{kind}_FILENAME": os.devnull for kind in ("WARNING", "ERROR")}
    for settings in CASES:
        measure(*settings)
