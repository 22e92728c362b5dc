"""Ratios that only whole processes can show: threads, files and memory.

usage: bench_command.py RESTAGE
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

BRUSSELATOR = "run brusselator --step 0.0125 --quiet --sweep b=1.6:2.4:{}"
KPR = "run kpr --step 0.0245 --quiet --sweep beta=16:24:{}"


def start(line: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen([sys.argv[1], *line.split()], stdout=subprocess.PIPE)


def integrating(*lines: str) -> float:
    """The longest time that any of these runs, all at once, spends integrating."""
    runs = [start(f"{line} --report -") for line in lines]
    return max(float(json.loads(run.communicate()[0])["integrate_seconds"]) for run in runs)


def wall(line: str) -> float:
    begin = time.perf_counter()
    if start(line).wait() != 0:
        raise RuntimeError(f"restage {line} failed")
    return time.perf_counter() - begin


def peak_memory(line: str) -> float:
    run, peak = start(line), 0.0
    while run.poll() is None:
        status = Path(f"/proc/{run.pid}/status").read_text().partition("VmHWM:")[2]
        peak = float(status.split()[0]) if status else peak
        time.sleep(0.01)
    return peak


def report(name: str, first: Callable[[], float], second: Callable[[], float], rounds: int) -> None:
    firsts, seconds = zip(*((first(), second()) for _ in range(rounds)), strict=True)
    print(f"{name:<58}{min(firsts) / min(seconds):6.2f}", flush=True)


def compare_threads(name: str, line: str, count: int) -> None:
    half = line.format(count // 2) + " --threads 1"
    whole = line.format(count) + " --threads 2"
    title = f"{name}: two processes over two threads, in time"
    report(title, lambda: integrating(half, half), lambda: integrating(whole), 5)


def main() -> None:
    compare_threads("kpr", KPR, 4096)
    compare_threads("brusselator", BRUSSELATOR, 128)
    with tempfile.TemporaryDirectory() as folder:
        out = f" --out {folder}/results.h5"
        line = BRUSSELATOR.format(64) + " --threads 1"
        report(
            "with HDF5 output over without, in time",
            lambda: wall(line + out),
            lambda: wall(line),
            9,
        )
        many, few = BRUSSELATOR.format(1280) + out, BRUSSELATOR.format(128) + out
        report("ten times the instances, in time", lambda: wall(many), lambda: wall(few), 3)
        report(
            "ten times the instances, in memory",
            lambda: peak_memory(many),
            lambda: peak_memory(few),
            1,
        )


if __name__ == "__main__":
    main()
