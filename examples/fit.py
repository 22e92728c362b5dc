"""Fits the rates of a drug's fast uptake and slow clearance to noisy data, by sensitivities."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

import restage

model = restage.Model(
    ["gut", "blood"],
    {"uptake": 8.0, "clearance": 0.6, "saturation": 1.5},
    fast=lambda t, y, p: [-p.uptake * y[0], p.uptake * y[0]],
    slow_implicit=lambda t, y, p: [0, -p.clearance * y[1] / (p.saturation + y[1])],
)
names, truth = list(model.parameters), np.array(list(model.parameters.values()))
doses, times = [[1, 0], [2, 0], [4, 0]], np.geomspace(0.05, 12, 40)


def simulate(rates: Any) -> restage.Result:
    params = dict(zip(names, rates, strict=True))
    return restage.solve(model, doses, params=params, times=times, sensitivities=names)


def jacobian(rates: Any) -> Any:
    slopes = simulate(rates).output_sensitivities
    return np.column_stack([slopes[name][..., 1].ravel() for name in names])


noise = 0.01
data = simulate(truth).outputs[..., 1] + np.random.default_rng(0).normal(0, noise, (3, len(times)))
fit = least_squares(
    lambda rates: (simulate(rates).outputs[..., 1] - data).ravel(), [2, 2, 5], jacobian, (0, 100)
)
spread = noise * np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
for name, value, error, true in zip(names, fit.x, spread, truth, strict=True):
    print(f"{name:>10} = {value:.3f} ± {error:.3f}, and the data were made with {true}")
assert (abs(fit.x - truth) < 4 * spread).all() and (spread < 0.05 * truth).all()
