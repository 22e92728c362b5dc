"""The time to an error of 1e-6 on one core: each library at its best, over Restage's.

usage: python -m peers RESTAGE [diffrax] [heyoka]
"""

import importlib
import json
import math
import os
import subprocess
import sys
import tempfile
import timeit

import h5py
import numpy as np

from .problems import PROBLEMS, Array, Ensemble, Problem, Setup, Solver

GOAL = 1e-6


def restage(line: str) -> str:
    words = [sys.argv[1], *line.split(), "--threads", "1"]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


class Contest:
    """One ensemble for all libraries. An error is that of its worst instance."""

    def __init__(self, problem: Problem, folder: str) -> None:
        self.folder = folder
        spread = np.random.default_rng(1).uniform(0.8, 1.2, (problem.count, len(problem.defaults)))
        parameters = spread * list(problem.defaults.values())
        header = ",".join(problem.defaults)
        np.savetxt(f"{folder}/p.csv", parameters, delimiter=",", header=header, comments="")
        self.instances = f"{problem.name} --params {folder}/p.csv"
        self.times = ",".join(map(str, problem.times))
        exact = self.states("--method sr43s --rtol 1e-11 --atol 1e-11 --stop-at-outputs")
        self.ensemble, self.exact = Ensemble(problem, parameters, exact[:, 0]), exact[:, 1:]

        self.tuned = f"{folder}/tuned.toml"
        restage(
            f"tune {self.instances} --error {GOAL} --sample-size {problem.count} --out {self.tuned}"
        )
        ladder = (f"--rtol {t} --atol {t}" for t in 10 ** -np.arange(3, 12, 0.125))
        loosest = next(flags for flags in ladder if self.error(self.states(flags)[:, 1:]) <= GOAL)
        self.default = f"{self.instances} {loosest}"

    def states(self, flags: str) -> Array:
        restage(
            f"run {self.instances} {flags} --times {self.times} --quiet --out {self.folder}/r.h5"
        )
        with h5py.File(f"{self.folder}/r.h5") as results:
            y = results["states"][...]
        return y[:, :, 1:-1].swapaxes(2, 3) if y.ndim == 4 else y[..., None]

    def error(self, states: Array) -> float:
        return float(np.abs(states - self.exact).max())

    def fastest(self, setups: list[Setup]) -> tuple[str, Solver]:
        """Each gets its loosest sufficient tolerance, unless it is far slower than another."""
        found: list[tuple[float, str, Solver]] = []
        for name, make in setups:
            level = 0
            while level < 36:
                solver = make(1e-4 * 10 ** (-level / 4))
                error, seconds = self.error(solver()), timeit.timeit(solver, number=1)
                if error <= GOAL:
                    found.append((min(seconds, timeit.timeit(solver, number=1)), name, solver))
                if error <= GOAL or any(seconds > 2 * rival[0] for rival in found):
                    break
                level += 1 if error < 10 * GOAL else 3
        return min(found)[1:]

    def against(self, library: str) -> str:
        name, solver = self.fastest(
            importlib.import_module(f".with_{library}", __package__).setups(self.ensemble)
        )
        theirs, ours = math.inf, {self.default: math.inf, self.tuned: math.inf}
        for _ in range(7):
            theirs = min(theirs, timeit.timeit(solver, number=1))
            for run in ours:
                report = json.loads(restage(f"run {run} --quiet --report -"))
                ours[run] = min(ours[run], report["integrate_seconds"])
        ratios = "".join(f"{theirs / seconds:9.2f}" for seconds in ours.values())
        return f"{ratios}  {name}, {1e6 * theirs / len(self.exact):.3g} us, over {report['method']}"


def main() -> None:
    # JAX would otherwise use every core.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"{'':30}  default    tuned")
    with tempfile.TemporaryDirectory() as folder:
        for problem in PROBLEMS:
            contest = Contest(problem, folder)
            for library in sys.argv[2:] or ["diffrax", "heyoka"]:
                print(f"{problem.name:<21}{library:<9}{contest.against(library)}", flush=True)


if __name__ == "__main__":
    main()
