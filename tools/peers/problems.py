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
    copies: str  # a sweep of equal instances
    start: Array  # [variable, moving point]
    t_end: float
    # slope(maths, t, y) gives one row for each variable; `maths` has sin, cos and concatenate.
    slope: Callable[[Any, Any, Any], list[Any]]

    @property
    def times(self) -> Array:
        return np.linspace(0, self.t_end, 11)


@dataclass
class Solver:
    """`run` integrates some copies, and gives the first one's [output, variable, moving point]."""

    instances: int
    run: Callable[[], Array]


# One way to set a library up: its name, and what makes a solver for a tolerance.
Setup = tuple[str, Callable[[float], Solver]]


def kpr_slope(maths: Any, t: Any, y: Any) -> list[Any]:
    u, v = y[0], y[1]
    half_over_u, half_over_v = 0.5 / u, 0.5 / v
    p = (u * u - (3 + maths.cos(20 * t))) * half_over_u
    q = (v * v - (2 + maths.cos(t))) * half_over_v
    return [
        -10 * p - 8.1 * q - half_over_u * (20 * maths.sin(20 * t)),
        0.9 * p - q - half_over_v * maths.sin(t),
    ]


def brusselator(
    name: str,
    points: int,
    ends: tuple[float, float, float],
    constants: tuple[float, float, float],
    rates: Callable[[Any, Any], tuple[Any, Any, Any]],
) -> Problem:
    a, b, epsilon = constants
    last = points - 1

    def slope(maths: Any, t: Any, y: Any) -> list[Any]:
        diffusion, advection, reaction = rates(maths, t)
        u, v, w = y[0], y[1], y[2]
        exchange = u * (u * v - w)
        sources = (a - u + exchange, -exchange, (b - w) * (1 / epsilon) - w * u)
        rows = []
        for own, end, source in zip((u, v, w), ends, sources, strict=True):
            line = maths.concatenate([np.array([end]), own, np.array([end])])
            left, right = line[:-2], line[2:]
            transport = (left + right - 2 * own) * (diffusion * last**2)
            rows.append(transport + (right - left) * (advection * (last / 2)) + source * reaction)
        return rows

    bump = 0.1 * np.sin(np.pi * np.arange(1, last) / last)
    return Problem(name, f"a={a}:{a}:64", np.add.outer(ends, bump), 3, slope)


def swinging_rates(maths: Any, t: Any) -> tuple[Any, Any, Any]:
    transport = 6e-5 + 5e-5 * maths.cos(math.pi * t)
    return transport, transport, 0.6 + 0.5 * maths.cos(4 * math.pi * t)


PROBLEMS = [
    Problem("kpr", "beta=20:20:2048", np.array([[2], [math.sqrt(3)]]), 2.5 * math.pi, kpr_slope),
    brusselator("brusselator", 201, (0.6, 2 / 0.6, 2), (0.6, 2, 1e-2), lambda *_: (1e-2, 1e-3, 1)),
    brusselator("brusselator-varying", 101, (1.2, 3.1, 3), (1, 3.5, 1e-3), swinging_rates),
]
