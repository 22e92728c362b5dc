"""One call from a model to its results."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._equations import POSITION, TIME, Equations
from ._evaluation import evaluate
from ._expressions import Array
from ._integrator import Integrator, parameter_table, reals, require_finite
from ._model import Model
from ._result import Result

# The set-up of a larger ensemble is not worth its memory.
MOST_KEPT = 1024


def count_instances(counts: dict[str, tuple[int, ...]]) -> int:
    """From the shapes that each argument has along the instances."""
    for name, shape in counts.items():
        if len(shape) > 1:
            raise ValueError(
                f"{name} must be one number or one for each instance, but has the shape {shape}"
            )
    sizes = {name: shape[0] for name, shape in counts.items() if shape not in [(), (1,)]}
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(f"the shapes disagree on the number of instances: {found}")
    return next(iter(sizes.values()), 1)


def checked_start(equations: Equations, y0: ArrayLike, points: int | None) -> Array:
    start = require_finite("y0", np.atleast_1d(reals("y0", y0)))
    size = len(equations.variables)
    shape = (size,) if equations.boundary is None else (points or start.shape[-2:][0], size)
    if start.shape not in [(size,), shape, (len(start), *shape)]:
        meaning = "variable" if equations.boundary is None else "point, variable"
        raise ValueError(
            f"y0 has the shape {start.shape}, but must be ({meaning}), "
            f"here {shape}, or that for each instance"
        )
    return start


def grid_of(equations: Equations, options: dict[str, Any]) -> Array | None:
    if equations.boundary is None:
        return None
    length = options.get("length", equations.length)
    return np.linspace(0, length, options["points"], endpoint=equations.boundary != "periodic")


def fill_initial(
    y: Array, equations: Equations, table: Array, t_start: Array, grid: Array | None
) -> None:
    if equations.initial is None:
        raise TypeError("solve needs y0, because the model has no initial state of its own")
    column = (-1, *[1] * (y.ndim - 2))
    symbols = {
        equations.parameter(n): table[:, k].reshape(column)
        for k, n in enumerate(equations.parameters)
    }
    values = evaluate(equations.initial, symbols | {TIME: t_start.reshape(column), POSITION: grid})
    for k, value in enumerate(values):
        y[..., k] = value


def check_span(starts: Array, ends: Array, times: Array, backward: bool) -> None:
    if (ends > starts if backward else ends < starts).all() and ends.size:
        raise ValueError(
            "t_end lies after t_start, but backward is set"
            if backward
            else "t_end lies before t_start, which needs backward=True"
        )
    if times.size and ends.size and starts.size:
        low, high = min(starts.min(), ends.min()), max(starts.max(), ends.max())
        if times.min() < low or times.max() > high:
            raise ValueError(f"times must lie between t_start and t_end, {low:g} and {high:g}")


def solve(
    model: Model,
    y0: ArrayLike | None = None,
    t_end: ArrayLike | None = None,
    params: Mapping[str, ArrayLike] | None = None,
    times: ArrayLike | None = None,
    *,
    t_start: ArrayLike | None = None,
    sensitivities: Sequence[str] = (),
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Integrates an ensemble from `t_start` to `t_end`, and stores its states at `times`.

    `y0`, both times and each entry of `params` are one value for all instances, or one for each.
    `sensitivities` names the parameters by which to differentiate the solution. A long solve shows
    a bar in a terminal or a notebook, unless `progress` says otherwise.

    The other keywords are `precision` and the library's options, such as `rtol`, `atol`, `method`,
    `inner`, `step` and `non_negative`. The first solve of a model compiles it.

    Bad arguments raise ValueError or TypeError. An instance that fails gets a status, keeps its
    last good state, and causes a warning.
    """
    if not isinstance(model, Model):
        raise TypeError(f"solve needs a restage.Model, not a {type(model).__name__}")
    if not isinstance(params, Mapping | None):
        raise TypeError("params must be a dict of names and values")
    wanted = (sensitivities,) if isinstance(sensitivities, str) else tuple(sensitivities)
    equations, extended = model._equations, model._with(wanted)
    moments = require_finite(
        "times", np.array(reals("times", () if times is None else times), ndmin=1)
    )
    if t_end is None:
        t_end = equations.t_end if equations.t_end is not None or not moments.size else moments[-1]
    if t_end is None:
        raise TypeError("solve needs t_end, because the model has none of its own")
    starts = require_finite(
        "t_start", reals("t_start", equations.t_start if t_start is None else t_start)
    )
    ends = reals("t_end", t_end)
    if not any(event.stops for event in equations.events) or np.isnan(ends).any():
        require_finite("t_end", ends)
    start = None if y0 is None else checked_start(equations, y0, options.get("points"))
    if equations.boundary:
        options["points"] = points_of(equations, options, start)
    shape: tuple[int, ...] = (options["points"],) if equations.boundary else ()
    given = {name: reals(name, values) for name, values in (params or {}).items()}
    counts = {f"params[{name!r}]": values.shape for name, values in given.items()}
    counts |= {"y0": () if start is None else start.shape[: -1 - len(shape)]}
    count = count_instances(counts | {"t_start": starts.shape, "t_end": ends.shape})
    starts, ends = (each.reshape(()) if each.size == 1 else each for each in (starts, ends))
    check_span(starts, ends, moments, options.get("backward", False))

    dtype = np.float32 if options.get("precision") == "single" else np.float64
    table = parameter_table(model, given, count, dtype)
    y = np.zeros((count, *shape, len(extended.variables)), dtype)
    size, grid = len(equations.variables), grid_of(equations, options)
    if start is None:
        fill_initial(y, extended, table, starts, grid)
    else:
        y[..., :size] = start
    outputs = np.empty((count, len(moments), *y.shape[1:]), dtype)

    is_plain = all(type(value) in (str, int, float, bool) for value in options.values())
    key = (count, wanted, *options.items()) if is_plain and count <= MOST_KEPT else None
    integrator = model._spare.pop(key, None) or Integrator(
        model, count, sensitivities=wanted, **options
    )
    integrator.set_parameters(table)
    integrator.reset(starts)
    succeeded = integrator.advance(y, ends, moments, outputs if moments.size else None, progress)
    places = {name: slice(k * size, (k + 1) * size) for k, name in enumerate(wanted, 1)}
    result = Result(
        y=y[..., :size],
        outputs=outputs[..., :size],
        times=moments,
        x=grid,
        variables=model.variables,
        params=dict(zip(equations.parameters, table.T, strict=True)),
        sensitivities={name: y[..., place] for name, place in places.items()},
        output_sensitivities={name: outputs[..., place] for name, place in places.items()},
        **integrator.progress(),
    )
    if key is not None:
        model._spare = {key: integrator}
    if not succeeded:
        warn_of_failures(result, integrator._library.advice)
    return result


def points_of(equations: Equations, options: dict[str, Any], start: Array | None) -> int:
    points = (
        start.shape[-2]
        if start is not None and start.ndim > 1
        else options.get("points") or equations.points
    )
    if not isinstance(points, int | np.integer) or points < 3:
        raise ValueError(f"a field needs points, a whole number of at least 3, but has {points!r}")
    return int(points)


def warn_of_failures(result: Result, advice: dict[str, str]) -> None:
    names, firsts, counts = np.unique(result.status, return_index=True, return_counts=True)
    causes = [
        f"{count} with {name}, first instance {first} at t = {result.t[first]:g}: {advice[name]}"
        for name, first, count in zip(names, firsts, counts, strict=True)
        if result.failed[first]
    ]
    words = f"{result.failed.sum()} of {len(result.status)} instances failed. {'. '.join(causes)}"
    warnings.warn(words, RuntimeWarning, stacklevel=3)
