"""The built-in problems, written once for arrays of numbers and of symbols."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Problem:
    name: str
    count: int  # of instances
    defaults: dict[str, float]  # of the parameters that spread by 20%
    t_end: float
    # slope(maths, t, y, p) gives one row of moving points for each variable. `maths` has sin, cos
    # and concatenate, and `p` has one instance's parameters.
    slope: Callable[[Any, Any, Any, Any], list[Any]]
    stiff: bool = False

    @property
    def times(self) -> Array:
        return np.linspace(0, self.t_end, 11)


@dataclass
class Ensemble:
    problem: Problem
    parameters: Array  # [instance, parameter]
    starts: Array  # [instance, variable, moving point]


# Integrates the ensemble, and gives [instance, output, variable, moving point].
Solver = Callable[[], Array]
# One way to set a library up: its name, and what makes a solver for a tolerance.
Setup = tuple[str, Callable[[float], Solver]]


def kpr_slope(maths: Any, t: Any, y: Any, parameters: Any) -> list[Any]:
    lambda_f, epsilon, alpha, beta = parameters
    u, v = y[0], y[1]
    half_over_u, half_over_v = 0.5 / u, 0.5 / v
    p = (u * u - (3 + maths.cos(beta * t))) * half_over_u
    q = (v * v - (2 + maths.cos(t))) * half_over_v
    from_q = q * ((1 - epsilon) / alpha * (lambda_f + 1))
    return [
        p * lambda_f + from_q - half_over_u * (beta * maths.sin(beta * t)),
        p * (-alpha * epsilon * (lambda_f + 1)) - q - half_over_v * maths.sin(t),
    ]


def lorenz_slope(maths: Any, t: Any, y: Any, parameters: Any) -> list[Any]:
    sigma, rho, beta = parameters
    return [(y[1] - y[0]) * sigma, y[0] * (-y[2] + rho) - y[1], y[0] * y[1] - y[2] * beta]


def brusselator(y: Any, join: Any, constants: Any, ends: Any, rates: Any) -> list[Any]:
    a, b, epsilon = constants
    diffusion, advection, reaction = rates
    u, v, w = y[0], y[1], y[2]
    last = len(u) + 1
    exchange = u * (u * v - w)
    sources = (exchange - u + a, -exchange, (-w + b) * (1 / epsilon) - w * u)
    rows = []
    for own, end, source in zip((u, v, w), ends, sources, strict=True):
        line = join([own[:1] * 0 + end, own, own[:1] * 0 + end])
        left, right = line[:-2], line[2:]
        transport = (left + right - 2 * own) * (diffusion * last**2)
        rows.append(transport + (right - left) * (advection * (last / 2)) + source * reaction)
    return rows


def steady_slope(maths: Any, t: Any, y: Any, parameters: Any) -> list[Any]:
    a, b, epsilon, diffusion = parameters
    return brusselator(y, maths.concatenate, (a, b, epsilon), (a, b / a, b), (diffusion, 1e-3, 1))


def varying_slope(maths: Any, t: Any, y: Any, parameters: Any) -> list[Any]:
    transport = 6e-5 + 5e-5 * maths.cos(math.pi * t)
    rates = transport, transport, 0.6 + 0.5 * maths.cos(4 * math.pi * t)
    return brusselator(y, maths.concatenate, parameters, (1.2, 3.1, 3), rates)


PROBLEMS = [
    Problem(
        "kpr",
        512,
        {"lambda_f": -10, "epsilon": 0.1, "alpha": 1, "beta": 20},
        2.5 * math.pi,
        kpr_slope,
    ),
    Problem("lorenz", 4096, {"sigma": 10, "rho": 21, "beta": 8 / 3}, 1, lorenz_slope),
    Problem(
        "brusselator",
        32,
        {"a": 0.6, "b": 2, "epsilon": 1e-2, "diffusion": 1e-2},
        3,
        steady_slope,
        True,
    ),
    Problem("brusselator-varying", 32, {"a": 1, "b": 3.5, "epsilon": 1e-3}, 3, varying_slope, True),
]
