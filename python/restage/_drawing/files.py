"""Reads what `restage run` writes, as CSV or HDF5."""

import csv
from pathlib import Path

import h5py
import numpy as np

from .results import SUCCESSES, Array, Results, stop_times

COUNTERS = ["steps", "rejected", "fast_evals", "slow_evals", "implicit_solves", "newton_iterations"]
OPTIONAL = ["events", "event", "event_bits", "stiff_steps"]
MOMENTS = ["mean", "std", "min", "max"]


def read_columns(path: Path) -> dict[str, list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        table = list(csv.reader(file))
    if len(table) < 2:
        raise ValueError("it has no rows")
    return {name: list(cells) for name, *cells in zip(*table, strict=True)}


def from_hdf5(path: Path) -> Results:
    file = h5py.File(path)
    if file.attrs.get("format_version") != 1:
        raise ValueError("it is not a results file of a format that this release knows")
    names = file["parameter"].asstr()[:] if "parameter" in file else []
    statuses = np.array(file["status"].attrs["flag_meanings"].split())
    return Results(
        variables=list(file["variable"].asstr()[:]),
        times=file["t"][:],
        grid=file["x"][:] if "x" in file else None,
        states=file.get("states"),
        moments={name: file[name][:] for name in MOMENTS if name in file},
        parameters={name: file["parameters"][:, i] for i, name in enumerate(names)},
        counters={name: file[name][:] for name in COUNTERS},
        failed=~np.isin(statuses[file["status"][:]], SUCCESSES),
        stop_times=stop_times(statuses[file["status"][:]], file["t_reached"][:]),
    )


def is_grid(table: dict[str, Array]) -> bool:
    """A variable may be called x too, but a grid starts at 0 and has several rows for each time."""
    first = [table[name][:3] for name in ("instance", "t") if name in table]
    x = table["x"]
    return bool(len(x) >= 3 and x[0] == 0 < x[1] and not any(map(np.ptp, first)))


def from_csv(text: dict[str, list[str]]) -> Results:
    if "t" not in text:
        raise ValueError("it is not a file that restage wrote")
    table = {name: np.array(text[name], float) for name in text if name not in ("id", "status")}
    has_grid = "x" in table and "status" not in text and is_grid(table)
    labels = ["instance", "t", "count", *COUNTERS, *["x"] * has_grid]
    own = [name for name in table if name not in labels]
    if "status" in text:
        return Results(
            parameters={name: table[name] for name in own if name not in OPTIONAL},
            counters={name: table[name] for name in COUNTERS},
            failed=~np.isin(text["status"], SUCCESSES),
            stop_times=stop_times(np.array(text["status"]), table["t"]),
        )
    grid = np.unique(table["x"]) if has_grid else None
    instances = len(np.unique(table.get("instance", 0)))
    shape = (instances, -1) if grid is None else (instances, -1, len(grid))

    def stacked(names: list[str]) -> Array:
        return np.stack([table[name].reshape(shape) for name in names], axis=-1)

    times = table["t"].reshape(shape)[0]
    results = Results(times=times if grid is None else times[:, 0], grid=grid)
    if "instance" in table:
        results.variables, results.states = own, stacked(own)
    else:
        results.variables = [name.removesuffix("_mean") for name in own[::4]]
        results.moments = {moment: stacked(own[i::4])[0] for i, moment in enumerate(MOMENTS)}
    return results
