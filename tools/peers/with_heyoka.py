"""heyoka's Taylor method in batch mode. The time that it takes to compile is not counted."""

from functools import partial
from types import SimpleNamespace

import heyoka
import numpy as np

from .problems import Array, Ensemble, Setup, Solver

MATHS = SimpleNamespace(sin=heyoka.sin, cos=heyoka.cos, concatenate=np.concatenate)


def make_solver(ensemble: Ensemble, lanes: int, tolerance: float) -> Solver:
    problem = ensemble.problem
    count, *shape = ensemble.starts.shape
    starts = ensemble.starts.reshape(count // lanes, lanes, -1).transpose(0, 2, 1).copy()
    parameters = ensemble.parameters.reshape(count // lanes, lanes, -1).transpose(0, 2, 1).copy()
    size = starts.shape[1]
    symbols = np.array(heyoka.make_vars(*(f"y{i}" for i in range(size))))
    own = [heyoka.par[k] for k in range(len(problem.defaults))]
    slopes = np.concatenate(problem.slope(MATHS, heyoka.time, symbols.reshape(shape), own))
    grid = np.repeat(problem.times[:, None], lanes, axis=1)
    integrator = heyoka.taylor_adaptive_batch(
        list(zip(symbols, slopes, strict=True)),
        starts[0],
        tol=tolerance,
        compact_mode=size > 10,
        fast_math=True,
        force_avx512=True,
    )
    state, pars = integrator.state, integrator.pars

    def run() -> Array:
        outputs = []
        for start, values in zip(starts, parameters, strict=True):
            integrator.set_time(0.0)
            state[:], pars[:] = start, values
            outputs.append(integrator.propagate_grid(grid)[1])
        return np.array(outputs)[:, 1:].transpose(0, 3, 1, 2).reshape(count, -1, *shape)

    return run


def setups(ensemble: Ensemble) -> list[Setup]:
    widths = (8, 16) if ensemble.problem.stiff else (8, 16, 32, 64)
    return [(f"{lanes} lanes", partial(make_solver, ensemble, lanes)) for lanes in widths]
