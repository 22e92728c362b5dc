"""Sensitivities against differences of tight solutions."""

import runpy

import numpy as np
import pytest
from support import ROOT

import restage

TIGHT = {"rtol": 1e-11, "atol": 1e-13}


def check(model, names, t_end, options, bound=1e-6):
    """The differences come from the same compiled model, and are of fourth order."""
    result = restage.solve(model, t_end=t_end, times=[t_end / 2], sensitivities=names, **options)
    for name in names:
        step = 1e-4 * model.parameters[name]
        params = {name: model.parameters[name] + step * np.array([-2, -1, 1, 2])}
        near = restage.solve(model, None, t_end, params, [t_end / 2], sensitivities=names, **TIGHT)
        for ours, states in [
            (result.sensitivities, near.y),
            (result.output_sensitivities, near.outputs),
        ]:
            expected = np.tensordot([1, -8, 8, -1], states, 1) / (12 * step)
            assert abs(ours[name][0] - expected).max() < bound * abs(expected).max()


@pytest.mark.parametrize(
    "options",
    [
        {"rtol": 1e-9},
        {"method": "sr32", "inner": "rodas4", "rtol": 1e-9},
        {"method": "merk5", "rtol": 1e-9},
        {"method": "rodas5p", "rtol": 1e-9},
        {"method": "gark4", "step": 0.002},
        {"method": "strang-marchuk", "step": 2e-5},
    ],
    ids=str,
)
def test_kpr(options):
    check(restage.problems.kpr, ["beta"], 1.0, options)


def test_hires():
    def fast(t, y, p):
        binding = p.k * y[5] * y[7]
        return [
            -p.a * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
            p.a * y[0] - 8.75 * y[1],
            -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
            8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
            -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
            0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding,
            binding - 1.81 * y[6],
            1.81 * y[6] - binding,
        ]

    start = [1, 0, 0, 0, 0, 0, 0, 0.0057]
    hires = restage.Model([f"y{k}" for k in range(8)], {"k": 280, "a": 1.71}, fast, initial=start)
    check(hires, ["k", "a"], 321.8122, {"rtol": 1e-9, "atol": 1e-14})


def test_a_field_whose_diffusivity_is_the_parameter():
    wave = restage.Model(
        ["u"],
        {"d": 0.01},
        fast=lambda t, x, y, p: np.cos(t) * np.sin(2 * np.pi * x) - y**3,
        slow_explicit=lambda t, y, p: -0.1 * y.centre * y.gradient() + p.d * (y.left - y.right),
        diffusivity=lambda t, p: p.d * (1 + t),
        boundary="periodic",
        points=16,
        initial=lambda t, x, p: p.d + np.cos(2 * np.pi * x),
    )
    check(wave, ["d"], 1.0, {"method": "sr43s", "rtol": 1e-9})


def test_what_would_give_wrong_ones_is_refused_or_warned_of():
    def model(fast=lambda t, y, p: -y, **more):
        return restage.Model(["y"], {"a": 1}, fast, **more)

    for more in [{"events": [lambda t, y, p: y[0]]}, {"discontinuities": lambda t, p: p.a}]:
        with pytest.raises(ValueError, match="sensitivities cannot"):
            restage.solve(model(**more), [1], 1, sensitivities=["a"])
    with pytest.warns(RuntimeWarning, match="continuous"):
        model(lambda t, y, p: restage.where(t < p.a, 1, 0))._with(("a",))


def test_the_example_finds_its_parameters():
    assert runpy.run_path(ROOT / "examples/fit.py")["fit"].success
