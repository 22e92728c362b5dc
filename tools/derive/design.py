"""The equalities and the objective. kernel.cpp describes the order of the unknowns.

A block of residuals has one row for each: its value, and then its gradient if that is asked for.
"""

import ctypes
import subprocess
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .samples import Array, accuracy_samples, stability_samples
from .trees import CLASSES, EXACT, LINKS, ORDER, REQUIRED, SYMMETRY, TREES


def load_kernel(stages: int, omegas: int) -> ctypes.CDLL:
    flags = f"-std=c++17 -O3 -fcx-limited-range -fPIC -shared -DSTAGES={stages} -DOMEGAS={omegas}"
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("kernel.cpp"), f"{folder}/kernel.so"
        subprocess.run(["g++", *flags.split(), source, "-o", library], check=True)
        return ctypes.CDLL(library)


def positive(block: Array) -> Array:
    return block * (block[:, :1] > 0)


def length(block: Array) -> Array:
    return block[:, 0] @ block / (np.linalg.norm(block[:, 0]) + 1e-300)


class Design:
    """The least-squares problem for one shape of table, with some unknowns held fixed."""

    def __init__(self, stages: int, omegas: int, leading: Sequence[str] = ()) -> None:
        """`leading` fixes gamma and c[1:], and with them the last row of Gamma."""
        s = self.stages = stages
        self.kernel = load_kernel(s, omegas)
        self.stability, self.accuracy = stability_samples(s - 1), accuracy_samples(s - 1)
        slots = [(k, i, j) for i in range(s) for j in range(1, i) for k in range(omegas + 1)]
        self.count = s + len(slots)
        self.basis = np.zeros((self.count, omegas + 1, s, s), int)  # unknowns to Omega_k, Gamma
        for n, slot in enumerate(slots, s):
            self.basis[(n, *slot)] = 1
        for i in range(1, s):
            self.basis[0, -1, i, i] = 1
        self.basis[..., 0] = -self.basis.sum(axis=-1)
        for i in range(1, s):
            self.basis[i, 0, i, 0] = 1
        scale = np.array([1, *[0.5] * (omegas - 1), 1])[:, None, None]
        self.entries = (self.basis * scale).reshape(self.count, -1).T
        self.entries = self.entries[self.entries.any(axis=1)]
        self.fixed = {
            s - 2: Fraction(1),
            s - 1: Fraction(1),
            **dict(enumerate(map(Fraction, leading))),
        }
        for j in range(1, s - 1) if leading else ():
            self.fixed[s + slots.index((omegas, s - 1, j))] = -self.fixed[0] * (j == s - 2)
        self.free = np.array([n not in self.fixed for n in range(self.count)])

    def table(self, x: Array) -> Array:
        return np.tensordot(x, self.basis.astype(x.dtype), 1)

    def tree_errors(self, x: Array, slopes: bool) -> Array:
        out = np.empty((2, len(TREES), 1 + slopes * self.count))
        call = self.kernel.tree_gradients if slopes else self.kernel.tree_weights
        call(x.ctypes, len(TREES), int((ORDER < 5).sum()), LINKS.ctypes, out.ctypes)
        out[..., 0] -= EXACT
        return out

    def responses(self, x: Array, points: Array, kinds: Array, slopes: bool) -> Array:
        values = np.empty(len(points), complex)
        gradients = np.empty((len(points), slopes * self.count), complex)
        outputs = values.ctypes, gradients.ctypes if slopes else None
        self.kernel.responses(x.ctypes, len(points), points.ctypes, kinds.ctypes, *outputs)
        return np.c_[values, gradients]

    def stiff_conditions(self, x: Array) -> Array:
        """Weak stage order 2 and R(0, 0, inf) = 0, for each row of x and any number type."""
        *omega, gamma = self.table(x).swapaxes(0, 1)
        mean = sum(matrix / (k + 1) for k, matrix in enumerate(omega))
        lower = np.tril(mean + gamma, -1)
        c = np.c_[0 * x[:, :1], x[:, 1 : self.stages]][..., None]
        defects, conditions = np.concatenate([gamma @ c, mean @ c - c * c / 2], axis=-1), []
        limit = first = np.eye(self.stages, 1, dtype=int)
        for power in range(1, self.stages):
            defects, limit = 3 * lower @ defects, first - lower @ limit / x[:, :1, None]
            if 2 < power < self.stages - 1:  # lower powers vanish with the order conditions
                conditions.append(0.3 * defects[:, -1])
        return np.concatenate([*conditions, limit[:, -1] / 100], axis=1)

    def equalities(self, x: Array, slopes: bool, errors: Array | None = None) -> Array:
        errors = self.tree_errors(x, slopes) if errors is None else errors
        stiff = self.stiff_conditions(x[None]).T
        if slopes:
            stiff = np.c_[stiff, 1e30 * self.stiff_conditions(x + 1e-30j * np.eye(len(x))).imag.T]
        return np.r_[errors[REQUIRED], stiff]

    def instability(self, x: Array, slopes: bool) -> Array:
        points, kinds, bounds = self.stability
        active = abs(self.responses(x, points, kinds, False)[:, 0]) > bounds + 1e-13
        r = self.responses(x, points[active], kinds[active], slopes)
        excess = np.log(abs(r[:, :1]) / bounds[active, None])
        soften = (1 + 5 * excess) ** -0.5  # keeps wild starts from swamping the other terms
        return np.c_[excess * soften, (r[:, 1:] / r[:, :1]).real * (1 + 2.5 * excess) * soften**3]

    def residuals(self, x: Array, slopes: bool, firmness: float) -> tuple[Array, Array]:
        """The equalities and the weighted objective; `firmness` weighs instability."""

        def linear(matrix: Array, offset: ArrayLike) -> Array:
            return np.c_[matrix @ x - offset, matrix[:, : slopes * self.count]]

        errors = self.tree_errors(x, slopes)
        main, embedded = errors / SYMMETRY
        honesty = []
        for members in CLASSES:
            estimate, fifth = length(embedded[members & (ORDER == 4)]), members & (ORDER == 5)
            honesty.append(2 * length(main[fifth]) - estimate)
            honesty.append((length((embedded - main)[fifth]) - 1.5 * estimate) / 2)
        points, kinds, targets, weights = self.accuracy
        misfit = self.responses(x, points, kinds, slopes).real
        misfit[:, 0] -= targets
        leading = np.eye(self.stages, self.count)
        objective = np.r_[
            100 * main[ORDER == 5],
            5 * embedded[ORDER == 4],
            300 * positive(np.array(honesty)),
            weights[:, None] * misfit,
            0.03 * linear(self.entries, 0),
            0.3 * linear(leading[1:].sum(axis=0)[None], 1.5),
            100 * positive(np.r_[linear(leading, 1), linear(-leading, -0.1)]),
            firmness * self.instability(x, slopes) if firmness else misfit[:0],
        ]
        return self.equalities(x, slopes, errors), objective
