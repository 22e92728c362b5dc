"""The built-in problems: `kpr`, `brusselator`, `brusselator_varying` and `lorenz`.

They run the C++ models of the same names. The equations here serve for sensitivities and `header`.
"""

from functools import cache
from typing import Any

import numpy as np

from ._model import Model

__all__ = ["brusselator", "brusselator_varying", "kpr", "lorenz"]

kpr: Model
brusselator: Model
brusselator_varying: Model
lorenz: Model


def _kpr() -> Model:
    def u_gap(t: Any, y: Any, p: Any) -> Any:
        return (y[0] ** 2 - 3 - np.cos(p.beta * t)) / (2 * y[0])

    def v_gap(t: Any, y: Any) -> Any:
        return (y[1] ** 2 - 2 - np.cos(t)) / (2 * y[1])

    def fast(t: Any, y: Any, p: Any) -> Any:
        coupling = (1 - p.epsilon) / p.alpha * (p.lambda_f - p.lambda_s)
        forcing = p.beta * np.sin(p.beta * t) / (2 * y[0])
        return [p.lambda_f * u_gap(t, y, p) + coupling * v_gap(t, y) - forcing, 0]

    def slow_implicit(t: Any, y: Any, p: Any) -> Any:
        coupling = p.alpha * p.epsilon * (p.lambda_f - p.lambda_s)
        return [0, p.lambda_s * v_gap(t, y) - coupling * u_gap(t, y, p)]

    return Model(
        ["u", "v"],
        {"lambda_f": -10, "lambda_s": -1, "epsilon": 0.1, "alpha": 1, "beta": 20},
        fast,
        lambda t, y, p: [0, -np.sin(t) / (2 * y[1])],
        slow_implicit,
        initial=lambda t, p: [np.sqrt(3 + np.cos(p.beta * t)), np.sqrt(2 + np.cos(t))],
        t_end=2.5 * np.pi,
        name="kpr",
    )


def _reaction(y: Any, p: Any) -> Any:
    u, v, w = y
    return np.array(
        [p.a - (w + 1) * u + u * u * v, w * u - u * u * v, (p.b - w) / p.epsilon - w * u]
    )


def _brusselator() -> Model:
    return Model(
        ["u", "v", "w"],
        {"a": 0.6, "b": 2, "epsilon": 1e-2, "diffusion": 1e-2, "advection": 1e-3, "reaction": 1},
        lambda t, y, p: p.reaction * _reaction(y, p),
        lambda t, y, p: p.advection * y.gradient(),
        diffusivity=lambda t, p: p.diffusion,
        boundary="fixed",
        points=201,
        initial=lambda t, x, p: [p.a, p.b / p.a, p.b] + 0.1 * np.sin(np.pi * x),
        t_end=3,
        name="brusselator",
    )


def _brusselator_varying() -> Model:
    parameters = {"a": 1, "b": 3.5, "epsilon": 1e-3, "diffusion": 6e-5, "diffusion_swing": 5e-5}
    parameters |= {
        "advection": 6e-5,
        "advection_swing": 5e-5,
        "reaction": 0.6,
        "reaction_swing": 0.5,
    }
    return Model(
        ["u", "v", "w"],
        parameters,
        lambda t, y, p: (p.reaction + p.reaction_swing * np.cos(4 * np.pi * t)) * _reaction(y, p),
        lambda t, y, p: (p.advection + p.advection_swing * np.cos(np.pi * t)) * y.gradient(),
        diffusivity=lambda t, p: p.diffusion + p.diffusion_swing * np.cos(np.pi * t),
        boundary="fixed",
        points=101,
        initial=lambda t, x, p: [1.2, 3.1, 3] + 0.1 * np.sin(np.pi * x),
        t_end=3,
        name="brusselator-varying",
    )


def _lorenz() -> Model:
    def fast(t: Any, state: Any, p: Any) -> Any:
        x, y, z = state
        return [p.sigma * (y - x), x * (p.rho - z) - y, x * y - p.beta * z]

    parameters = {"sigma": 10, "rho": 21, "beta": 8 / 3}
    return Model(["x", "y", "z"], parameters, fast, initial=[1, 0, 0], t_end=1, name="lorenz")


@cache
def __getattr__(name: str) -> Model:
    """Each is traced when it is first used."""
    if name not in __all__:
        raise AttributeError(f"there is no problem {name!r}; the choices are {', '.join(__all__)}")
    model = globals()[f"_{name}"]()
    model._written = (
        f"restage/problems/{name}.hpp",
        f"restage::problems::{name.title().replace('_', '')}",
    )
    return model
