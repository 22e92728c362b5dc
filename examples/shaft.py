"""The tutorial's model: a whirling shaft, whose oil film warms its bearing."""

from typing import Any

import numpy as np

import restage


def whirl(t: Any, state: Any, p: Any) -> Any:
    x, y, film, bearing = state
    gain = p.drive - bearing - (x**2 + y**2)
    return [gain * x - p.omega * y, gain * y + p.omega * x, 0, 0]


def weather(t: Any, state: Any, p: Any) -> Any:
    x, y, film, bearing = state
    return [0, 0, 0, 0.5 * np.sin(t) - bearing]


def conduction(t: Any, state: Any, p: Any) -> Any:
    x, y, film, bearing = state
    return [0, 0, 1e4 * (bearing + x**2 + y**2 - film), film - bearing]


shaft = restage.Model(
    variables=["x", "y", "film", "bearing"],
    parameters={"drive": 2.0, "omega": 200.0},
    fast=whirl,
    slow_explicit=weather,
    slow_implicit=conduction,
    initial=[0.1, 0, 0.01, 0],
    t_end=10,
)

if __name__ == "__main__":
    drives = np.linspace(0, 3, 200)
    result = restage.solve(shaft, params={"drive": drives}, times=np.linspace(0, 10, 101))
    print(result)
    result.plot(variable="bearing").savefig("shaft.png", dpi=110)
