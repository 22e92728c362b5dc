"""Compares integrators at equal error, each at its loosest sufficient tolerance."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

# From a tolerance to the states.
Run = Callable[[float], Any]


def race(
    runs: dict[str, Run], error_of: Callable[[Any], float], goal: float, rounds: int = 3
) -> dict[str, float]:
    """Seconds for each state: the best of several times, taken in turns."""
    ladder = 10.0 ** -np.arange(1.5, 13, 0.25)
    chosen = {
        name: next(t for t in ladder if error_of(run(t)) <= goal) for name, run in runs.items()
    }
    best = dict.fromkeys(runs, np.inf)
    for _ in range(rounds):
        for name, run in runs.items():
            start = time.perf_counter()
            count = len(run(chosen[name]))
            best[name] = min(best[name], (time.perf_counter() - start) / count)
    return best


def report(title: str, seconds: dict[str, float]) -> None:
    """The run "restage" has the default settings, and the best whose name starts so is tuned."""
    ours = {name: time for name, time in seconds.items() if name.startswith("restage")}
    default, tuned = ours["restage"], min(ours.values())
    peers = ", ".join(
        f"{name} {theirs / default:.3g} ({theirs / tuned:.3g})"
        for name, theirs in seconds.items()
        if name not in ours
    )
    cost = f"{1e6 * default:.3g} us an instance"
    print(f"{title}: {cost}; the peers' time over that (over tuned): {peers}", flush=True)
