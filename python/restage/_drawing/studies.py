"""Pictures of stability regions, convergence and benchmarks."""

import json
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .results import Array


def panels(count: int, figure: Figure | None = None) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = figure or Figure()
    figure.set_size_inches(5 * columns, 3.6 * rows)
    figure.set_layout_engine("constrained")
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


def draw_convergence(table: dict[str, list[str]]) -> Figure:
    level = "step" if table["step"][0] else "tolerance"
    methods = np.array(table["method"])
    errors = np.array(table["error"], float)
    figure, all_axes = panels(3)
    for axes, name in zip(all_axes, [level, "fast_evals", "seconds"], strict=True):
        values = np.array(table[name], float)
        for method in dict.fromkeys(table["method"]):
            axes.loglog(values[methods == method], errors[methods == method], "o-", label=method)
        axes.set(xlabel=name.replace("_", " "), ylabel="error")
    all_axes[0].legend()
    if failed := np.isinf(errors).sum():
        figure.suptitle(f"{failed} of {len(errors)} runs failed")
    return figure


def draw_benchmarks(path: Path) -> Figure:
    def control(run: dict[str, float]) -> str:
        return f"step {run['step']:g}" if run.get("step") else f"{run['tolerance']:g}"

    document = json.loads(path.read_text())
    runs = document.get("benchmarks", []) + [
        {"name": f"{problem}, {run['method']}, {run['precision']}, {control(run)}", **run}
        for problem, its in document.get("problems", {}).items()
        for run in its
    ]
    if not runs:
        raise ValueError("it holds no benchmarks")
    figure = Figure(figsize=(10, 1.5 + 0.25 * len(runs)), layout="constrained")
    keys = [key for key in ("ratio", "instances_per_second") if any(key in run for run in runs)]
    for n, key in enumerate(keys):
        chosen = [run for run in reversed(runs) if key in run]
        axes = figure.add_subplot(len(keys), 1, n + 1)
        names = [run["name"].split("/iterations")[0] for run in chosen]
        axes.bar_label(axes.barh(names, [run[key] for run in chosen], log=True), fmt="%.3g")
        axes.set_xlabel(key.replace("_", " "))
    return figure
