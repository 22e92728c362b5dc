"""Levenberg-Marquardt from random starts."""

import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .design import Design
from .samples import Array


def descend(
    design: Design, x: Array, penalty: float, firmness: float, steps: int, shift: Any = 0
) -> Array:
    """Levenberg-Marquardt, with a second-order correction for the curved equalities."""
    damping, slow = 1.0, 0
    for _ in range(steps):
        equal, objective = design.residuals(x, True, firmness)
        equal[:, 0] += shift
        block, n = np.r_[penalty * equal, objective], len(equal)
        r, jacobian = block[:, 0], block[:, 1:][:, design.free]
        normal = jacobian.T @ jacobian
        for _ in range(14):
            factor = cho_factor(normal + (damping + 1e-14 * normal.max()) * np.eye(len(normal)))
            step, trial = -cho_solve(factor, jacobian.T @ r), x.copy()
            trial[design.free] += step
            bend = penalty * (design.equalities(trial, False)[:, 0] + shift) - r[:n]
            trial[design.free] -= cho_solve(factor, jacobian[:n].T @ (bend - jacobian[:n] @ step))
            equal, objective = design.residuals(trial, False, firmness)
            cost = penalty**2 * np.sum((equal[:, 0] + shift) ** 2) + np.sum(objective**2)
            if cost < r @ r and trial[: design.stages].min() > 0:
                break
            damping *= 4
        else:
            break
        x, damping = trial, max(damping / 4, 1e-7)
        slow = slow + 1 if cost > 0.999 * (r @ r) else 0
        if slow == 5:
            break
    return x


def correction(design: Design, x: Array, residual: Array) -> Array:
    """A damped minimum-norm Newton step; the equalities are rank deficient."""
    u, sigma, vt = np.linalg.svd(design.equalities(x, True)[:, 1:][:, design.free], False)
    gain = sigma / (sigma**2 + 900 * residual @ residual + 1e-20) * (sigma > 1e-11)
    return -vt.T @ (gain * (u.T @ residual))


def solve(design: Design, seed: int) -> tuple[float, Array]:
    """Objective and unknowns reached from one random start; infinite if infeasible."""
    random = np.random.default_rng(seed)
    x = random.normal(0, 0.3, design.count)
    x[: design.stages] = random.uniform(0.15, 0.4), *random.uniform(0.15, 1, design.stages - 1)
    x[list(design.fixed)] = list(design.fixed.values())
    for penalty, firmness in ((30, 0), (100, 1), (500, 10), (3000, 30)):
        x = descend(design, x, penalty, firmness, 40)
    shift: Any = 0
    for firmness in (100, 300, 1000):
        shift = shift + design.equalities(x, False)[:, 0]
        x = descend(design, x, 1e4, firmness, 60, shift)
    for _ in range(60):
        residual = design.equalities(x, False)[:, 0]
        if abs(residual).max() < 1e-14:
            return float(np.sum(design.residuals(x, False, 1000)[1] ** 2)), x
        x[design.free] += correction(design, x, residual)
    return math.inf, x


def search(design: Design, seeds: Iterable[int]) -> Array:
    """The best solution over the seeds; the leading ones are listed on standard error."""
    with np.errstate(all="ignore"):
        found = sorted(((*solve(design, seed), seed) for seed in seeds), key=lambda run: run[0])
    for cost, x, seed in found[:5]:
        print(
            f"seed {seed}: {cost:.3f}, gamma and c {x[: design.stages].round(3)}", file=sys.stderr
        )
    return found[0][1]
