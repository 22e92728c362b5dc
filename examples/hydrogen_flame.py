"""A hydrogen flame on a line: fast chemistry, implicit diffusion and explicit advection.

It measures the order, the error and the cost of stage restart beside Strang splitting. The density
has no effect on the flow here, and heat and all species diffuse alike.
"""

import time
from typing import Any

import cantera
import numpy as np

import restage

POINTS, LENGTH, T_END = 61, 3e-3, 3.2e-5

flame = restage.Model.from_cantera(
    "h2o2.yaml",
    parameters={"speed": 3.0, "diffusivity": 2e-4},
    slow_explicit=lambda t, y, p: -p.speed * y.gradient(),
    diffusivity=lambda t, p: p.diffusivity,
    boundary="zero_flux",
    length=LENGTH,
)


def settled_flame() -> Any:
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 300, cantera.one_atm, "H2:2, O2:1, N2:3.76"
    fresh = np.array([gas.T, *gas.Y])
    gas.equilibrate("HP")
    share = (1 + np.tanh(np.linspace(-10, 10, POINTS)))[:, None] / 2
    start = fresh + share * (np.array([gas.T, *gas.Y]) - fresh)
    return restage.solve(flame, start, 1e-4, rtol=1e-4).y[0]


start = settled_flame()
exact = restage.solve(flame, start, T_END, method="rodas5p", rtol=1e-10, atol=1e-13).y
orders, finest = {}, {}
print(f"{'method':>15}{'step':>10}{'error in T':>12}{'order':>7}{'chemistry':>11}{'ms':>8}")
for method in ["strang-marchuk", "sr32", "sr43s"]:
    error = np.nan
    for step in T_END / np.array([16, 32, 64, 128, 256]):
        before = time.perf_counter()
        result = restage.solve(
            flame, start, T_END, method=method, step=step, inner="rodas4", substeps=4
        )
        cost = f"{result.fast_evals[0]:11}{1e3 * (time.perf_counter() - before):8.0f}"
        coarser, error = error, abs(result.y - exact)[..., 0].max()
        orders[method], finest[method] = np.log2(coarser / error), error
        print(f"{method:>15}{step:10.2e}{error:12.1e}{orders[method]:7.1f}{cost}")
assert orders["sr32"] > 2.5 and finest["sr32"] < finest["strang-marchuk"]
