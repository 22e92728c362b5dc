"""What a solve returns."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._drawing.results import SUCCESSES, Array, Results, stop_times
from ._library import COUNTERS

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False)
class Result:
    """An ensemble's results. A field has the index of its points before that of the variables."""

    y: Array
    """(instance, variable): the last good state, at the time `t`."""
    outputs: Array
    """(instance, time, variable): the states at `times`, and NaN where an instance never came."""
    times: Array
    x: Array | None
    """A field's grid."""
    variables: list[str]
    params: dict[str, Array]
    sensitivities: dict[str, Array]
    """The derivative of `y` by each parameter that was asked for."""
    output_sensitivities: dict[str, Array]
    """The same for `outputs`."""
    status: Array
    """(instance,): "ok", "event", or the name of a failure. All below have this shape."""
    t: Array
    step: Array
    steps: Array
    rejected: Array
    fast_evals: Array
    slow_evals: Array
    implicit_solves: Array
    newton_iterations: Array
    stiff_steps: Array
    events: Array
    event: Array
    event_bits: Array

    @property
    def failed(self) -> Array:
        """Whether each instance has failed."""
        return ~np.isin(self.status, SUCCESSES)

    def __repr__(self) -> str:
        names, counts = np.unique(self.status, return_counts=True)
        statuses = ", ".join(f"{count} {name}" for name, count in zip(names, counts, strict=True))
        shown = ", ".join(self.variables[:8]) + ", ..." * (len(self.variables) > 8)
        lines = [f"restage.Result of {len(self.y)} instance{'s' * (len(self.y) != 1)}: {statuses}"]
        lines += [f"  y        {self.y.shape} of {shown}"]
        if self.times.size:
            lines += [
                f"  outputs  {self.outputs.shape} from t = {self.times[0]:g} to {self.times[-1]:g}"
            ]
        if self.steps.size:
            lines += [f"  steps    {self.steps.min()} to {self.steps.max()}"]
        if self.sensitivities:
            lines += [f"  sensitivities to {', '.join(self.sensitivities)}"]
        return "\n".join(lines)

    def to_xarray(self) -> "xarray.Dataset":
        """All of it, with named dimensions. The parameters are coordinates of the instances."""
        import xarray

        grid = {} if self.x is None else {"x": self.x}
        state, course = ("instance", *grid, "variable"), ("instance", "time", *grid, "variable")
        data: dict[str, Any] = {"y": (state, self.y), "outputs": (course, self.outputs)}
        data |= {
            name: ("instance", getattr(self, name))
            for name in ["status", "t", *COUNTERS, "events", "event"]
        }
        for name, values in self.sensitivities.items():
            data[f"dy_d{name}"] = (state, values)
            data[f"doutputs_d{name}"] = (course, self.output_sensitivities[name])
        coordinates: dict[str, Any] = {
            "instance": np.arange(len(self.y)),
            "time": self.times,
            "variable": self.variables,
            **grid,
        }
        for name, values in self.params.items():
            coordinates[f"{name}_" if name in data or name in coordinates else name] = (
                "instance",
                values,
            )
        return xarray.Dataset(data, coordinates)

    def plot(
        self,
        kind: str | None = None,
        *,
        variable: str | None = None,
        x: float | None = None,
        instance: int | None = None,
        against: str | None = None,
    ) -> "Figure":
        """Draws one variable. `kind` is ignition, trajectories, field, final or cost; without it,
        all that the results allow. `against` names one or two parameters, as "a,b"."""
        from matplotlib import pyplot

        from ._drawing.painter import View, paint

        has_outputs = bool(self.times.size)
        results = Results(
            variables=self.variables,
            times=self.times if has_outputs else self.t.max(keepdims=True),
            grid=self.x,
            states=self.outputs if has_outputs else self.y[:, None],
            parameters=self.params,
            counters={name: getattr(self, name) for name in COUNTERS},
            failed=self.failed,
            stop_times=stop_times(self.status, self.t),
        )
        with warnings.catch_warnings():
            # Outputs that no instance reached are NaN, and are rightly left blank.
            warnings.simplefilter("ignore", RuntimeWarning)
            return paint(results, View(kind, variable, x, instance, against), pyplot.figure())
