"""Prints what the simulated GPU executes in a few runs, and fails if that exceeds its limits.

usage: count_gpu_work.py FOLDER_OF_PROGRAMS
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from kernel_names import short_name

Limits = dict[str, float]

# Each has one instance, so that a thread's or a team's work is an instance's. docs/gpu.md says
# where the limits come from.
RUNS: dict[str, Limits] = {
    "lorenz --method zonneveld --step 0.001 --precision single": {},
    "lorenz --method dormand-prince": {},
    "kpr --step 0.0125 --t-end 1": {"instructions": 11_554},
    "kpr --step 0.0125 --t-end 1 --precision single": {},
    "kpr --t-end 1": {},
    "kpr --t-end 1 --method sr32": {},
    "kpr --t-end 1 --method dormand-prince": {},
    "kpr --t-end 1 --method rodas4": {},
    "brusselator --step 0.0125 --t-end 0.25": {
        "instructions": 5_925,
        "barriers": 45,
        "shared": 57_320,
    },
    "brusselator --step 0.0125 --t-end 0.25 --precision single": {},
    "brusselator --t-end 0.25": {},
    "brusselator --t-end 0.25 --method sr32": {"barriers": 60},
    "brusselator --t-end 0.25 --inner rodas4": {},
    "brusselator --t-end 0.25 --method rodas4": {},
}
# Cases of the tests, and the steps that each takes.
CASES = {"Count a large system": 4, "Count a mesh": 4}
# Cases whose costs spread a hundredfold, and the least share of useful work in their warps.
SWEEPS = {
    "Count a sweep of frequency with sr32": 0.88,
    "Count a sweep of frequency": 0.84,
    "Count a sweep of stiffness": 0.84,
}
CHORES = ("ResetProgress", "SampleProgress", "GatherRecords")


class Launch(NamedTuple):
    """A line of the simulator's log."""

    blocks: int
    threads: int
    shared: int
    instructions: int
    occupied: int
    barriers: int


def log_of(*words: object) -> tuple[str, list[list[str]]]:
    with tempfile.NamedTemporaryFile("r") as log:
        environment = os.environ | {"PTXSIM_LOG": log.name}
        output = subprocess.check_output(list(map(str, words)), env=environment, text=True)
        return output, [line.split() for line in log]


def launches_by_kernel(events: list[list[str]]) -> dict[str, list[Launch]]:
    launches = defaultdict(list)
    for _, *counts, symbol in (event for event in events if event[0] == "launch"):
        launches[symbol].append(Launch(*map(int, counts)))
    named = {short_name(symbol): its for symbol, its in launches.items()}
    return {name: its for name, its in named.items() if name and name not in CHORES}


def report(title: str, attempts: int, events: list[list[str]], limits: Limits) -> Iterator[str]:
    """Yields what exceeds its limit."""
    copies = [int(event[1]) for event in events if event[0] == "copy"]
    fences = events.count(["fence"])
    print(f"{title}: {attempts} steps, {len(copies)} copies of {sum(copies)} B, {fences} fences")
    kernels = launches_by_kernel(events)
    if not kernels:
        yield f"{title} launched nothing"
    for name, launches in kernels.items():
        last = launches[-1]
        team = last.threads if last.shared else 1
        counts = {
            "instructions": sum(launch.instructions for launch in launches) / attempts / team,
            "barriers": sum(launch.barriers for launch in launches) / attempts,
            "shared": last.shared,
            "team": team,
            "launches": len(launches),
        }
        print(f"  {name:<32}", ", ".join(f"{key} {value:,.0f}" for key, value in counts.items()))
        for key, limit in limits.items():
            if counts[key] > limit:
                yield f"{title}: {key} {counts[key]:,.0f}, but the limit is {limit:,}"


def check_warps(case: str, events: list[list[str]]) -> Iterator[str]:
    launches = [launch for its in launches_by_kernel(events).values() for launch in its]
    useful = sum(each.instructions for each in launches) / sum(each.occupied for each in launches)
    print(f"{case}: {len(launches)} launches, in which warps are {useful:.1%} useful")
    if useful < SWEEPS[case]:
        yield f"{case}: warps are less than {SWEEPS[case]:.0%} useful"


def check_traffic(programs: Path) -> Iterator[str]:
    """Of a run with many chunks and slices, beyond what it takes to start."""
    count, outputs, parameters, unknowns, recorded = 256, 10, 5, 2, 8

    def traffic(flags: str) -> tuple[int, int, int]:
        words = f"run kpr --rtol 1e-3 --outputs {outputs} --quiet {flags}".split()
        events = log_of(programs / "restage", *words)[1]
        copies = [int(event[1]) for event in events if event[0] == "copy"]
        slices = sum(len(its) for name, its in launches_by_kernel(events).items() if "Kpr" in name)
        return sum(copies), len(copies), slices

    start, whole = traffic("--t-end 0"), traffic(f"--sweep beta=10:40:{count + 1} --chunk-size 129")
    moved, copies, slices = (after - before for before, after in zip(start, whole, strict=True))
    needed = 8 * count * (parameters + (1 + outputs) * unknowns + recorded)
    print(f"A run: {slices} more slices, {copies} more copies, {moved / needed:.3f} times its data")
    if not needed <= moved <= 1.1 * needed:
        yield f"a run copies {moved} bytes, where its inputs and outputs have {needed}"


def main() -> None:
    programs = Path(sys.argv[1])
    print("A thread's PTX instructions other than mov, and a team's barriers, for each attempt")
    faults: list[str] = []
    pool = ThreadPoolExecutor()
    sweeps = {case: pool.submit(log_of, programs / "restage_tests", case) for case in SWEEPS}
    for line, limits in RUNS.items():
        words = f"run {line} --outputs 1 --quiet --report -".split()
        output, events = log_of(programs / "restage", *words)
        counters = json.loads(output)
        faults += report(line, counters["steps"] + counters["rejected"], events, limits)
    for case, steps in CASES.items():
        faults += report(case, steps, log_of(programs / "restage_tests", case)[1], {})
    for case, sweep in sweeps.items():
        faults += check_warps(case, sweep.result()[1])
    faults += check_traffic(programs)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
