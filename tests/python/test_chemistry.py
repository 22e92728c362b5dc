"""Ignition by default settings, against Cantera's reactors."""

import itertools
import runpy

import cantera
import numpy as np
import pytest
from support import ROOT

import restage

AIR = "O2:1, N2:3.76"


def delay_by_cantera(gas, volume):
    """The time at which it has warmed by 400 K, or NaN if that is after 1 s."""
    level = gas.T + 400
    reactor = (cantera.IdealGasReactor if volume else cantera.IdealGasConstPressureReactor)(
        gas, clone=False
    )
    network = cantera.ReactorNet([reactor])
    network.rtol, network.atol = 1e-10, 1e-20
    while reactor.T < level and network.time < 1:
        before = network.time, reactor.T
        network.step()
    delay = np.interp(level, [before[1], reactor.T], [before[0], network.time])
    return delay if delay < 1 else np.nan


@pytest.mark.parametrize(
    ("name", "fuel", "reactor"),
    [
        ("h2o2.yaml", "H2", "constant-pressure"),
        ("gri30.yaml", "CH4", "constant-pressure"),
        ("h2o2.yaml", "H2", "constant-volume"),
    ],
)
def test_delays_and_elements(name, fuel, reactor):
    gas = cantera.Solution(name)
    grid = list(itertools.product([800, 900, 1000, 1200, 1500, 2000], [0.1, 1, 10, 50], [0.3, 1]))
    temperature, atmospheres, phi = np.transpose(grid)
    params = {"temperature": temperature, "pressure": atmospheres * cantera.one_atm, "phi": phi}
    model = restage.Model.from_cantera(name, reactor, fuel=fuel)
    result = restage.solve(model, params=params, times=[0])
    expected = []
    for t, p, ratio in grid:
        gas.TP = t, p * cantera.one_atm
        gas.set_equivalence_ratio(ratio, fuel, AIR)
        expected.append(delay_by_cantera(gas, reactor == "constant-volume"))
    assert not result.failed.any() and (result.stiff_steps == result.steps).all()
    assert np.where(result.status == "event", result.t, np.nan) == pytest.approx(
        expected, rel=1e-3, nan_ok=True
    )

    # From above the event's level, they burn on to equilibrium.
    burnt = restage.solve(model, result.y, 1, params).y
    atoms = [[gas.n_atoms(k, m) for m in gas.element_names] for k in gas.species_names]
    elements = atoms * gas.atomic_weights / gas.molecular_weights[:, None]
    assert abs((burnt - result.outputs[:, 0])[:, 1:] @ elements).max() < 1e-12


def test_the_variables_and_the_parameter():
    model = restage.Model.from_cantera("h2o2.yaml")
    assert model.variables == ["T", *cantera.Solution("h2o2.yaml").species_names]
    assert model.parameters == {"pressure": 101325}
    assert list(restage.Model.from_cantera("h2o2.yaml", "constant-volume").parameters) == [
        "density"
    ]


def test_the_flame_has_third_order():
    assert runpy.run_path(ROOT / "examples/hydrogen_flame.py")["orders"]["sr32"] > 2.5
