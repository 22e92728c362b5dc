"""diffrax's explicit pairs, compiled once and mapped over the instances."""

from functools import partial
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from .problems import Problem, Setup, Solver

jax.config.update("jax_enable_x64", True)


def setup(problem: Problem, method: str) -> Setup:
    term = diffrax.ODETerm(lambda t, y, _: jnp.stack(problem.slope(jnp, t, y)))

    def solve(tolerance: Any, start: Any) -> Any:
        return diffrax.diffeqsolve(
            term,
            getattr(diffrax, method)(),
            0,
            problem.t_end,
            None,
            start,
            saveat=diffrax.SaveAt(ts=problem.times[1:]),
            stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=tolerance),
            adjoint=diffrax.ForwardMode(),
            max_steps=None,
            throw=False,
        ).ys

    count = 1024 if problem.start.size < 10 else 16
    starts = jnp.stack([problem.start] * count)
    compiled = jax.jit(jax.vmap(solve, in_axes=(None, 0)))

    def run(tolerance: float) -> Any:
        return np.asarray(compiled(tolerance, starts))[0]

    return method, lambda tolerance: Solver(count, partial(run, tolerance))


def setups(problem: Problem) -> list[Setup]:
    return [setup(problem, method) for method in ("Tsit5", "Dopri8", "Bosh3")]
