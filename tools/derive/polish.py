"""Newton's method on 60-digit residuals, which turns a solution in doubles into a table."""

import math
from functools import cache
from typing import Any

import mpmath
import numpy as np

from .design import Design
from .samples import Array
from .search import correction
from .trees import IMPLICIT, REQUIRED, TREES, Tree, density

DIGITS = 34


def precise_equalities(design: Design, x: Array) -> Array:
    """The values of `equalities`, for an array of mpmath numbers."""
    s, table = design.stages, design.table(x)

    def slopes(tree: Tree) -> Array:
        return np.array([math.prod(weight(sub, j) for sub in tree[1]) for j in range(s)])

    @cache
    def path(tree: Tree, i: int) -> Array:
        rate = table[:-1, i] @ slopes(tree) if tree[0] else np.array([table[0, i].sum()])
        for sub in () if tree[0] else tree[1]:
            rate = np.convolve(rate, path(sub, i))
        return np.array([mpmath.mpf(0), *(a / (k + 1) for k, a in enumerate(rate))])

    @cache
    def weight(tree: Tree, i: int) -> Any:
        return path(tree, i).sum() + (table[-1, i] @ slopes(tree) if tree[0] == IMPLICIT else 0)

    errors = [
        weight(TREES[n], s - 1 - row) - mpmath.mpf(1) / density(TREES[n])
        for row, n in np.argwhere(REQUIRED).tolist()
    ]
    return np.r_[errors, design.stiff_conditions(x[None])[0]]


def polish(design: Design, x: Array) -> Array:
    """The table in units of 10^-DIGITS, as integers, so that its row sums are exact."""
    with mpmath.workdps(60):
        precise = np.array([mpmath.mpf(value) for value in x])
        for n, value in design.fixed.items():
            precise[n] = mpmath.mpf(value.numerator) / value.denominator
        for _ in range(20):
            residual = precise_equalities(design, precise).astype(float)
            if abs(residual).max() < 1e-45:
                units = [int(mpmath.nint(value * 10**DIGITS)) for value in precise]
                return design.table(np.array(units, object))
            precise[design.free] += correction(design, precise.astype(float), residual)
    raise ArithmeticError("polishing did not converge")
