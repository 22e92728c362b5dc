"""The points at which stability and stiff accuracy are asked for."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def sector(degrees: float, radii: Array) -> Array:
    """Both edges of a sector about the negative axis; |R| peaks on the boundary."""
    edge = -radii * np.exp(1j * np.radians(degrees))
    return np.unique(np.r_[edge, edge.conj()])


def grid(fast: Iterable[complex], explicit: Iterable[complex], stiff: Iterable[complex]) -> Array:
    return np.array(list(itertools.product(fast, explicit, stiff)), complex)


def stability_samples(last: int) -> tuple[Array, Array, Array]:
    """Points, kinds and bounds on |R|. The bounds lie just below 1 to cover the gaps."""
    fast = np.r_[0, np.geomspace(0.4, 40, 10), 100, 1e3]
    stiff = np.r_[0, np.geomspace(0.5, 100, 12), 400, 1e4]
    circle = np.exp(1j * np.radians([0, 50, 90, 135, 180])) - 1
    solution = np.r_[
        grid(sector(45, fast), 1.25 * circle, sector(80, stiff)),
        grid(sector(45, fast), [0], sector(85, stiff)),
        grid(sector(80, fast), circle / 2, [0]),
        grid(-fast, [0.6j, 0.9j, 1.2j], -stiff),
        grid([0], [0], 1j * np.geomspace(1, 100, 30)),
    ]
    embedding = grid(sector(45, fast), [0], sector(45, stiff))
    points = np.r_[solution, embedding]
    kinds = [(last, 0, 0)] * len(solution) + [(last - 1, 0, 0)] * len(embedding)
    u = np.linalg.norm(points, axis=1) / 4
    margin = -0.1 * points.real.sum(axis=1) / (1 + 16 * u**2) + 2e-3 * u**6 / (1 + u**8)
    return points, np.array(kinds, np.int32), 1 - margin


def accuracy_samples(last: int) -> tuple[Array, Array, Array, Array]:
    """Points, kinds, targets and weights: stiff forced errors, R against exp, stiff damping."""
    rows: list[tuple[Any, ...]] = []
    zf: float
    zi: float
    for zf, zi in itertools.product((0, -1, -4, -16), (-1, -3, -10, -30, -100)):
        for m, implicit in itertools.product((1, 2), (0, 1)):
            rows.append(((zf, 0j, zi), (last, m, implicit), 0, 100 / m if zf == 0 else 20 / m))
    for zf, zi in itertools.product((0, -1, -3, -10), (-0.3, -1, -3, -10, -100)):
        weight = 1 / min(1, -zi) / (1 + zf * zi / 30)
        rows.append(((zf, 0j, zi), (last, 0, 0), math.exp(zf + zi), weight))
    for zf, zi in itertools.product((-1, -2.5, -5, -10, -20), (-10, -40, -1e4)):
        rows.append(((zf, 0j, zi), (last, 0, 0), 0, 0.5))
    points, kinds, targets, weights = map(np.array, zip(*rows, strict=True))
    return points, kinds.astype(np.int32), targets, weights
