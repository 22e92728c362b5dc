"""The thousand decay chains of first_ensemble.cpp."""

import numpy as np

import restage

decay = restage.Model(
    variables=["parent", "daughter"],
    parameters={"rate": 10.0, "loss": 1.0},
    fast=lambda t, y, p: [-p.rate * y[0], p.rate * y[0]],
    slow_implicit=lambda t, y, p: [0, -p.loss * y[1]],
)
rates = np.arange(10, 1010)
result = restage.solve(decay, y0=[1, 0], t_end=2, params={"rate": rates}, rtol=1e-8)
print(result.y[0], result.status[0])
