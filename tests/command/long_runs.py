"""Runs that last long enough to be stopped, alone or under MPI."""

import os
import signal
import struct
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from support import COMMAND, SANITIZED, SIMULATED

MPIEXEC = os.environ.get("RESTAGE_MPIEXEC")
NAMES = ["r.h5", "m.csv", "s.csv"]
FILES = "--out r.h5 --summary m.csv --stats s.csv"
SAVING = "--checkpoint c --checkpoint-every 0 --resume"
SCALE = 0.005 if SIMULATED else 0.1 if SANITIZED else 1
# A GPU's own chunk would hold them all.
SWEEP = f"--sweep beta=5:40:{90 if SIMULATED else int(6000 * SCALE)}" + (
    " --chunk-size 16" if SIMULATED else ""
)
MANY_CHUNKS = f"run kpr --params p.csv {SWEEP} --rtol 1e-4 --threads 1"
ONE_CHUNK = f"run kpr --params p.csv --t-end {2000 * SCALE} --controller h-tol --rtol 1e-4"


@pytest.fixture(autouse=True)
def table(in_empty_folder):
    Path("p.csv").write_text("id,lambda_f\none,-10\ntwo,-20\nthree,-5\n")


def take_results():
    contents = [Path(name).read_bytes() for name in NAMES]
    for name in NAMES:
        os.remove(name)
    return contents


def saved():
    """The instances that the checkpoint has as finished, and as under way."""
    if not os.path.exists("c"):
        return 0, 0
    with open("c", "rb") as file:
        return struct.unpack("<2Q", file.read(40)[24:])


def launcher():
    if not MPIEXEC:
        pytest.skip("This build has no MPI")
    local = "--allow-run-as-root --oversubscribe --mca btl self,vader".split()
    # Open MPI does not free all that it allocates.
    return ["env", "ASAN_OPTIONS=detect_leaks=0", MPIEXEC, *local]


def mpirun(ranks):
    return [*launcher(), "-n", ranks, COMMAND]


def start(line, command=(COMMAND,), **options):
    words = [*map(str, command), *line.split()]
    return subprocess.Popen(words, stderr=subprocess.PIPE, text=True, **options)


def wait_until(process, condition):
    deadline = time.monotonic() + 300
    while process.poll() is None and not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(child) for each in lists for child in each.read_text().split()]


def stop_after_saving(run, how=signal.SIGKILL, delay=0.0, command=(COMMAND,)):
    """Signals every rank. Returns standard error, or None if the run ended by itself."""

    def stamp():
        return Path("c").read_bytes()[:48] if sum(saved()) > 0 else None

    before = stamp()
    with start(f"{run} {FILES} {SAVING}", command) as process:
        wait_until(process, lambda: stamp() != before)
        time.sleep(delay)
        with suppress(ProcessLookupError, FileNotFoundError):
            for pid in (children(process) or [process.pid]) if process.poll() is None else []:
                os.kill(pid, how)
        message = process.stderr.read()
    return message if process.returncode != 0 else None
