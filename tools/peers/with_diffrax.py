"""diffrax's explicit and stiff solvers, compiled once and mapped over the instances."""

from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numpy as np

from .problems import Ensemble, Setup

jax.config.update("jax_enable_x64", True)


class WithinSpecies(lineax.Tridiagonal):  # type: ignore[misc]
    """Solves with the three middle diagonals of a Jacobian, as CVODE does at its fastest. A dense
    one of 600 unknowns would take far longer than explicit steps."""

    def init(self, operator: Any, options: Any) -> Any:
        shape = operator.in_structure()
        place = jnp.arange(shape.size)
        products = jax.vmap(lambda k: operator.mv((place % 3 == k).astype(float)))(jnp.arange(3))
        below, middle, above = (products[(place + k) % 3, place] for k in (-1, 0, 1))
        return super().init(
            lineax.TridiagonalLinearOperator(middle, below[1:], above[:-1]), options
        )


def setup(ensemble: Ensemble, method: str, stiff: bool) -> Setup:
    problem, shape = ensemble.problem, ensemble.starts.shape[1:]

    def slope(t: Any, y: Any, p: Any) -> Any:
        return jnp.concatenate(problem.slope(jnp, t, y.reshape(shape), p))

    def solve(tolerance: Any, start: Any, parameters: Any) -> Any:
        newton = diffrax.with_stepsize_controller_tols(diffrax.VeryChord)(
            linear_solver=WithinSpecies()
        )
        return diffrax.diffeqsolve(
            diffrax.ODETerm(slope),
            getattr(diffrax, method)(**({"root_finder": newton} if stiff else {})),
            0,
            problem.t_end,
            None,
            start.ravel(),
            parameters,
            saveat=diffrax.SaveAt(ts=problem.times[1:]),
            stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=tolerance),
            adjoint=diffrax.ForwardMode(),
            max_steps=20_000,
            throw=False,
        ).ys.reshape(-1, *shape)

    compiled = jax.jit(jax.vmap(solve, in_axes=(None, 0, 0)))
    return (
        method,
        lambda tolerance: (
            lambda: np.asarray(compiled(tolerance, ensemble.starts, ensemble.parameters))
        ),
    )


def setups(ensemble: Ensemble) -> list[Setup]:
    explicit = [setup(ensemble, method, False) for method in ("Tsit5", "Dopri8", "Bosh3")]
    stiff = [setup(ensemble, method, True) for method in ("Kvaerno5", "Kvaerno4", "Kvaerno3")]
    return explicit + stiff if ensemble.problem.stiff else explicit
