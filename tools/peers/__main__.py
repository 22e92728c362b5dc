"""The time to an error of 1e-6 on one core: each library at its best, over tuned Restage.

usage: python -m peers RESTAGE [diffrax] [heyoka]
"""

import csv
import importlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np

from .problems import PROBLEMS, Array, Problem, Solver

GOAL = 1e-6


def restage(line: str) -> str:
    words = [sys.argv[1], *line.split(), "--threads", "1"]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def tight_solution(problem: Problem) -> Array:
    tight = "--method sr43s --rtol 1e-11 --atol 1e-11 --stop-at-outputs --quiet --out -"
    rows = list(csv.DictReader(restage(f"run {problem.name} {tight}").splitlines()))
    names = "uvw"[: len(problem.start)]
    values = np.array([[float(row[name]) for name in names] for row in rows])
    states = values.reshape(10, -1, len(names)).transpose(0, 2, 1)
    return states[:, :, 1:-1] if "x" in rows[0] else states


def seconds_each(solver: Solver) -> float:
    begin, runs = time.perf_counter(), 0
    while (taken := time.perf_counter() - begin) < 0.05:
        solver.run()
        runs += 1
    return taken / (runs * solver.instances)


def loosest(make: Callable[[float], Solver], reference: Array) -> Solver | None:
    level = 0
    while level < 36:
        solver = make(1e-4 * 10 ** (-level / 4))
        error = np.abs(solver.run() - reference).max()
        if error <= GOAL:
            return solver
        level += 1 if error < 10 * GOAL else 2
    return None


def contest(problem: Problem, library: str, run_file: str) -> str:
    reference = tight_solution(problem)
    setups = importlib.import_module(f".with_{library}", __package__).setups(problem)
    solvers = {name: solver for name, make in setups if (solver := loosest(make, reference))}
    if not solvers:
        return "never reached the error"
    best = min(solvers, key=lambda name: min(seconds_each(solvers[name]) for _ in range(3)))
    theirs = ours = math.inf
    for _ in range(7):
        theirs = min(theirs, seconds_each(solvers[best]))
        report = json.loads(restage(f"run {run_file} --quiet --report -"))
        ours = min(ours, report["integrate_seconds"] / report["instances"])
    return f"{theirs / ours:8.2f}  {best}, {1e6 * theirs:.0f} us, over {report['method']}"


def main() -> None:
    # JAX would otherwise use every core.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        for problem in PROBLEMS:
            run_file = f"{folder}/{problem.name}.toml"
            # The instances are all alike, so the margin that tune keeps for a sample is not needed.
            restage(
                f"tune {problem.name} --sweep {problem.copies} --error {2 * GOAL} --out {run_file}"
            )
            for library in sys.argv[2:] or ["diffrax", "heyoka"]:
                print(
                    f"{problem.name:<21}{library:<9}{contest(problem, library, run_file)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
