"""A hundred thousand Lorenz systems."""

from typing import Any

import numpy as np

import restage


def fast(t: Any, y: Any, p: Any) -> Any:
    return [10 * (y[1] - y[0]), y[0] * (p.rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]


lorenz = restage.Model(["x", "y", "z"], {"rho": 28.0}, fast, initial=[1, 0, 0], t_end=1)

if __name__ == "__main__":
    result = restage.solve(lorenz, params={"rho": np.linspace(0, 21, 100_000)}, rtol=1e-8)
    print(result)
