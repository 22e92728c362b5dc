"""Prints what the simulated GPU executes in a few runs.

usage: count_gpu_work.py FOLDER_OF_PROGRAMS
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from kernel_names import short_name

# Each has one instance, so that a thread's work is an instance's.
RUNS = [
    "kpr --step 0.0125 --t-end 1",
    "kpr --step 0.0125 --t-end 1 --precision single",
    "kpr --t-end 1",
    "kpr --t-end 1 --method dormand-prince",
    "kpr --t-end 1 --method rodas4",
    "brusselator --step 0.0125 --t-end 0.25",
    "brusselator --step 0.0125 --t-end 0.25 --precision single",
    "brusselator --t-end 0.25",
    "brusselator --t-end 0.25 --inner rodas4",
    "brusselator --t-end 0.25 --method rodas4",
]
# Cases of the tests, and the steps that each takes.
CASES = {"Count a large system": 4, "Count a mesh": 4}


def log_of(*words: object) -> tuple[str, list[list[str]]]:
    with tempfile.NamedTemporaryFile("r") as log:
        environment = os.environ | {"PTXSIM_LOG": log.name}
        output = subprocess.check_output(list(map(str, words)), env=environment, text=True)
        return output, [line.split() for line in log]


def report(title: str, attempts: int, events: list[list[str]]) -> None:
    copies = [int(event[1]) for event in events if event[0] == "copy"]
    fences = events.count(["fence"])
    print(
        f"{title}: {attempts} steps, {len(copies)} copies of {sum(copies)} bytes, {fences} fences"
    )
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for _, _, threads, shared, instructions, barriers, symbol in (e for e in events if len(e) > 2):
        total = totals[symbol]
        total.update(launches=1, instructions=int(instructions), barriers=int(barriers))
        total["threads"], total["shared"] = int(threads), int(shared)
    for symbol, total in totals.items():
        name = short_name(symbol)
        if name is None or name == "ResetProgress":
            continue
        print(
            f"  {name:<28}{total['instructions'] / attempts:>12,.0f} instructions and "
            f"{total['barriers'] / attempts:.0f} barriers a step; {total['launches']} launches, "
            f"blocks of {total['threads']} with {total['shared']} bytes shared"
        )


def main() -> None:
    programs = Path(sys.argv[1])
    print("PTX instructions other than mov, summed over the threads; rejected steps count too")
    for line in RUNS:
        words = f"run {line} --outputs 1 --quiet --report -".split()
        output, events = log_of(programs / "restage", *words)
        counters = json.loads(output)
        report(line, counters["steps"] + counters["rejected"], events)
    for case, steps in CASES.items():
        report(case, steps, log_of(programs / "restage_tests", case)[1])


if __name__ == "__main__":
    main()
