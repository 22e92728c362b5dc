"""Pictures of an ensemble's results."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .results import Array, Results
from .studies import panels

MOST_INSTANCES = 5000  # more are thinned out evenly


def note_if_empty(axes: Axes, values: Array) -> None:
    if not np.isfinite(values).any():
        axes.text(0.5, 0.5, "no instance came this far", ha="center", transform=axes.transAxes)


@dataclass
class View:
    """What to draw; None chooses."""

    kind: str | None = None
    variable: str | None = None
    x: float | None = None
    instance: int | None = None
    against: str | None = None


class Painter:
    def __init__(self, results: Results, options: View) -> None:
        self.results, self.options = results, options
        self.name = options.variable or (results.variables or [""])[0]
        if options.variable and self.name not in results.variables:
            raise ValueError(f"variable must be one of {', '.join(results.variables)}")
        index = results.variables.index(self.name) if results.variables else 0
        self.place: tuple[Any, ...] = (index,)
        self.label = self.name
        if results.grid is not None:
            x = results.grid.mean() if options.x is None else options.x
            self.place = (int(abs(results.grid - x).argmin()), index)
            self.label += f" at x = {results.grid[self.place[0]]:.3g}"
        varying = [name for name, values in results.parameters.items() if np.ptp(values) > 0]
        self.swept = options.against.split(",") if options.against else varying[:2]
        if len(self.swept) > 2 or not set(self.swept) <= set(results.parameters):
            raise ValueError(f"against takes one or two of: {', '.join(results.parameters)}")

    def kinds(self) -> list[str]:
        results = self.results
        possible = {
            "ignition": results.stop_times is not None and "temperature" in results.parameters,
            "trajectories": results.times is not None,
            "field": results.grid is not None,
            "final": self.swept and results.states is not None,
            "cost": results.counters and (self.swept or results.times is None),
        }
        return [kind for kind, can in possible.items() if can]

    def note_of_failures(self) -> str:
        results = self.results
        if results.failed is not None:
            count, total, words = results.failed.sum(), len(results.failed), "failed"
        elif results.states is not None:
            last = results.states[(slice(None), -1, *self.place)]
            count, total, words = np.isnan(last).sum(), len(last), "never reached the last output"
        else:
            return ""
        return f"{count} of {total} instances {words}" if count else ""

    def trajectories(self, axes: Axes) -> None:
        results = self.results
        times = np.asarray(results.times)
        if results.states is None:
            mean, std, low, high = (m[(slice(None), *self.place)] for m in results.moments.values())
        else:
            stride = -(-len(results.states) // MOST_INSTANCES)
            lines = results.states[(slice(None, None, stride), slice(None), *self.place)]
            mean, std, low, high = (
                f(lines, 0) for f in (np.nanmean, np.nanstd, np.nanmin, np.nanmax)
            )
            axes.plot(times, lines[:: -(-len(lines) // 12)].T, color="0.4", linewidth=0.4)
        # One time has no width to fill.
        is_one = np.isfinite(mean).sum() < 2
        band: Any = (
            partial(axes.vlines, linewidth=12)
            if is_one
            else partial(axes.fill_between, linewidth=0)
        )
        band(times, low, high, color="C0", alpha=0.15, label="range")
        band(times, mean - std, mean + std, color="C0", alpha=0.3, label="± std")
        axes.plot(times, mean, "o" if is_one else "-", color="C0", linewidth=2, label="mean")
        note_if_empty(axes, mean)
        axes.set(xlabel="t", ylabel=self.label, title="The ensemble")
        axes.legend()

    def field(self, axes: Axes) -> None:
        results, instance = self.results, self.options.instance
        if instance is None and results.states is not None:
            instance = int(np.isnan(results.states[(slice(None), -1, *self.place)]).argmin())
        if results.states is None:
            values, title = results.moments["mean"], "The mean"
        elif instance is not None and 0 <= instance < len(results.states):
            values, title = results.states[instance], f"Instance {instance}"
        else:
            raise ValueError(f"instance must be from 0 to {len(results.states) - 1}")
        grid, times = np.asarray(results.grid), np.asarray(results.times)
        note_if_empty(axes, values)
        if len(times) == 1:
            axes.plot(grid, values[0, :, self.place[-1]])
            axes.set(xlabel="x", ylabel=self.name, title=f"{title} at t = {times[0]:g}")
            return
        mesh = axes.pcolormesh(grid, times, values[..., self.place[-1]])
        axes.figure.colorbar(mesh, ax=axes, label=self.name)
        axes.set(xlabel="x", ylabel="t", title=title)

    def final(self, axes: Axes) -> None:
        self.against(axes, self.results.states[(slice(None), -1, *self.place)], self.label)
        axes.set_title("At the last output")

    def ignition(self, axes: Axes) -> None:
        """An Arrhenius plot, with a line for each set of the other parameters if they are few."""
        others = dict(self.results.parameters)
        inverse, delays = 1000 / others.pop("temperature"), np.asarray(self.results.stop_times)
        varying = {name: values for name, values in others.items() if np.ptp(values) > 0}
        rows = np.column_stack([np.zeros_like(inverse), *varying.values()])
        sets, which = np.unique(rows, axis=0, return_inverse=True)
        if len(sets) > 12:
            axes.plot(inverse, delays, ".")
        for k, values in enumerate(sets if len(sets) <= 12 else []):
            line = np.flatnonzero(which.ravel() == k)
            line = line[np.argsort(inverse[line])]
            label = ", ".join(f"{n} = {v:g}" for n, v in zip(varying, values[1:], strict=True))
            axes.plot(inverse[line], delays[line], ".-", label=label)
        if 1 < len(sets) <= 12:
            axes.legend(fontsize="small")
        note_if_empty(axes, delays)
        axes.set(xlabel="1000 K / T", ylabel="delay (s)", title="Ignition")
        if np.isfinite(delays).any():
            axes.set_yscale("log")

    def cost(self, axes: Axes) -> None:
        self.against(axes, self.results.counters["fast_evals"], "fast evaluations")
        axes.set_title("Cost")

    def against(self, axes: Axes, values: Array, label: str) -> None:
        stride = -(-len(values) // (20 * MOST_INSTANCES))
        columns = [self.results.parameters[name][::stride] for name in self.swept]
        columns = columns or [np.arange(len(values))[::stride]]
        note_if_empty(axes, values)
        if len(columns) == 1:
            axes.plot(columns[0], values[::stride], ".")
        else:
            size = np.clip(8000 / len(columns[0]), 1, 80)
            dots = axes.scatter(columns[0], columns[1], size, values[::stride], marker="s")
            axes.figure.colorbar(dots, ax=axes, label=label)
        failed = self.results.failed
        if failed is not None and failed[::stride].any():
            places = [column[failed[::stride]] for column in columns]
            # Against one parameter, they stand along the foot of the picture.
            foot = len(columns) == 1
            heights = np.full(len(places[0]), 0.03) if foot else places[1]
            transform = axes.get_xaxis_transform() if foot else axes.transData
            axes.plot(places[0], heights, "x", color="C3", transform=transform, label="failed")
            axes.legend()
        names = [*(self.swept or ["instance"]), label]
        axes.set(xlabel=names[0], ylabel=names[1])
        for column, scale in zip(columns, [axes.set_xscale, axes.set_yscale], strict=False):
            if column.min() > 0 and column.max() > 30 * column.min():
                scale("log")


def paint(results: Results, options: View, figure: Figure | None = None) -> Figure:
    painter = Painter(results, options)
    kinds = [options.kind] if options.kind else painter.kinds()
    if not kinds or not set(kinds) <= set(painter.kinds()):
        raise ValueError(f"it can be drawn as: {', '.join(painter.kinds()) or 'nothing'}")
    figure, all_axes = panels(len(kinds), figure)
    for kind, axes in zip(kinds, all_axes, strict=True):
        getattr(painter, kind)(axes)
    figure.suptitle(painter.note_of_failures())
    return figure
