"""Draws the results of restage run, method --out and the benchmarks."""

import argparse
import json
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from results import Array, Results, from_csv, from_hdf5, read_columns

MOST_INSTANCES = 5000  # more are thinned out evenly


class Painter:
    def __init__(self, results: Results, options: argparse.Namespace) -> None:
        self.results, self.options = results, options
        self.name = options.variable or (results.variables or [""])[0]
        if options.variable and self.name not in results.variables:
            raise ValueError(f"--variable must be one of {', '.join(results.variables)}")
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
            raise ValueError(f"--against takes one or two of: {', '.join(results.parameters)}")

    def kinds(self) -> list[str]:
        results = self.results
        possible = {
            "trajectories": results.times is not None,
            "field": results.grid is not None,
            "final": self.swept and results.states is not None,
            "cost": self.swept,
        }
        return [kind for kind, can in possible.items() if can]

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
        axes.fill_between(times, low, high, color="C0", alpha=0.15, linewidth=0, label="range")
        axes.fill_between(times, mean - std, mean + std, color="C0", alpha=0.3, label="± std")
        axes.plot(times, mean, color="C0", linewidth=2, label="mean")
        axes.set(xlabel="t", ylabel=self.label, title="The ensemble")
        axes.legend()

    def field(self, axes: Axes) -> None:
        results, instance = self.results, self.options.instance
        if results.states is None:
            values, title = results.moments["mean"], "The mean"
        elif 0 <= instance < len(results.states):
            values, title = results.states[instance], f"Instance {instance}"
        else:
            raise ValueError(f"--instance must be from 0 to {len(results.states) - 1}")
        grid, times = np.asarray(results.grid), np.asarray(results.times)
        mesh = axes.pcolormesh(grid, times, values[..., self.place[-1]])
        axes.figure.colorbar(mesh, ax=axes, label=self.name)
        axes.set(xlabel="x", ylabel="t", title=title)

    def final(self, axes: Axes) -> None:
        self.against(axes, self.results.states[(slice(None), -1, *self.place)], self.label)
        axes.set_title("At the last output")

    def cost(self, axes: Axes) -> None:
        self.against(axes, self.results.counters["fast_evals"], "fast evaluations")
        axes.set_title("Cost")

    def against(self, axes: Axes, values: Array, label: str) -> None:
        stride = -(-len(values) // (20 * MOST_INSTANCES))
        columns = [self.results.parameters[name][::stride] for name in self.swept]
        if len(columns) == 1:
            axes.plot(columns[0], values[::stride], ".")
        else:
            size = np.clip(8000 / len(columns[0]), 1, 80)
            dots = axes.scatter(columns[0], columns[1], size, values[::stride], marker="s")
            axes.figure.colorbar(dots, ax=axes, label=label)
        axes.set(xlabel=self.swept[0], ylabel=[*self.swept, label][1])
        for column, scale in zip(columns, [axes.set_xscale, axes.set_yscale], strict=False):
            if column.min() > 0 and column.max() > 30 * column.min():
                scale("log")


def panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(5 * columns, 3.6 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def region_grid(table: dict[str, list[str]], name: str) -> tuple[Array, Array, Array]:
    """Real parts, imaginary parts and stability, with the mirror image below the axis."""
    chosen = np.array(table["region"]) == name
    side = round(chosen.sum() ** 0.5)
    re, im, stable = (
        np.array(table[key], float)[chosen].reshape(side, side) for key in ("re", "im", "stable")
    )
    return np.r_[re, re], np.r_[im, -im[::-1]], np.r_[stable, stable[::-1]]


def draw_regions(table: dict[str, list[str]]) -> Figure:
    figure, all_axes = panels(3)
    for axes, name in zip(all_axes, ["J", "JE", "JI"], strict=True):
        axes.contourf(*region_grid(table, name), levels=[0.5, 2], colors=["C0"])
        axes.set(title=name, xlabel="Re z", ylabel="Im z", aspect="equal")
    return figure


def draw_benchmarks(path: Path) -> Figure:
    runs = json.loads(path.read_text())["benchmarks"]
    figure = Figure(figsize=(10, 1.5 + 0.25 * len(runs)), layout="constrained")
    keys = [key for key in ("ratio", "instances_per_second") if any(key in run for run in runs)]
    for n, key in enumerate(keys):
        chosen = [run for run in reversed(runs) if key in run]
        axes = figure.add_subplot(len(keys), 1, n + 1)
        names = [run["name"].split("/iterations")[0] for run in chosen]
        axes.bar_label(axes.barh(names, [run[key] for run in chosen], log=True), fmt="%.3g")
        axes.set_xlabel(key.replace("_", " "))
    return figure


def draw(options: argparse.Namespace) -> Figure:
    path = options.result
    if path.suffix == ".json":
        return draw_benchmarks(path)
    if h5py.is_hdf5(path):
        results = from_hdf5(path)
    elif "region" in (table := read_columns(path)):
        return draw_regions(table)
    else:
        results = from_csv(table)
    if options.stats:
        stats = from_csv(read_columns(options.stats))
        results.parameters, results.counters = stats.parameters, stats.counters
    painter = Painter(results, options)
    kinds = [options.kind] if options.kind else painter.kinds()
    if not kinds or not set(kinds) <= set(painter.kinds()):
        raise ValueError(f"it can be drawn as: {', '.join(painter.kinds()) or 'nothing'}")
    figure, all_axes = panels(len(kinds))
    for kind, axes in zip(kinds, all_axes, strict=True):
        getattr(painter, kind)(axes)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/plot", description=__doc__)
    parser.add_argument("result", type=Path, help="from --out, --summary or --stats")
    kinds = ["trajectories", "field", "final", "cost"]
    parser.add_argument("--kind", choices=kinds, help="one picture (all that the file allows)")
    parser.add_argument("--variable", help="which to draw (the first)")
    parser.add_argument("--x", type=float, help="where on a field (the middle)")
    parser.add_argument("--instance", type=int, default=0, help="whose field to draw (0)")
    parser.add_argument("--against", metavar="NAME[,NAME]", help="parameters (those that vary)")
    parser.add_argument("--stats", type=Path, help="the parameters of CSV trajectories")
    parser.add_argument("--out", type=Path, help="the picture (the result's name with .png)")
    options = parser.parse_args()
    # Outputs that no instance reached are NaN, and are rightly left blank.
    warnings.simplefilter("ignore", RuntimeWarning)
    out = options.out or options.result.with_suffix(".png")
    try:
        draw(options).savefig(out, dpi=110)
    except (OSError, ValueError, KeyError) as error:
        parser.exit(2, f"cannot draw {options.result}: {error}\n")
    print(f"Wrote {out}")


if __name__ == "__main__":
    main()
