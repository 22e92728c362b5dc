"""heyoka's Taylor method in batch mode. The time that it takes to compile is not counted."""

from functools import partial
from types import SimpleNamespace

import heyoka
import numpy as np

from .problems import Array, Problem, Setup, Solver

MATHS = SimpleNamespace(sin=heyoka.sin, cos=heyoka.cos, concatenate=np.concatenate)


def make_solver(problem: Problem, lanes: int, tolerance: float) -> Solver:
    size = problem.start.size
    symbols = np.array(heyoka.make_vars(*(f"y{i}" for i in range(size))))
    slopes = np.concatenate(problem.slope(MATHS, heyoka.time, symbols.reshape(problem.start.shape)))
    starts = np.repeat(problem.start.reshape(size, 1), lanes, axis=1)
    grid = np.repeat(problem.times[:, None], lanes, axis=1)
    integrator = heyoka.taylor_adaptive_batch(
        list(zip(symbols, slopes, strict=True)),
        starts,
        tol=tolerance,
        compact_mode=size > 10,
        fast_math=True,
        force_avx512=True,
    )

    def run() -> Array:
        integrator.set_time(0.0)
        integrator.state[:] = starts
        return integrator.propagate_grid(grid)[1][1:, :, 0].reshape(-1, *problem.start.shape)

    return Solver(lanes, run)


def setups(problem: Problem) -> list[Setup]:
    return [(f"{lanes} lanes", partial(make_solver, problem, lanes)) for lanes in (8, 16, 32)]
