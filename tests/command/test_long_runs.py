"""Checkpoints, signals, chunks and MPI."""

import json
import os
import random
import signal
import struct
import subprocess
import time
from pathlib import Path

import pytest
from support import COMMAND, SANITIZED, SIMULATED, host_only, restage

MPIEXEC = os.environ.get("RESTAGE_MPIEXEC")
FILES = "--out r.h5 --summary m.csv --stats s.csv"
NAMES = ["r.h5", "m.csv", "s.csv"]
SAVING = "--checkpoint c --checkpoint-every 0 --resume"
SCALE = 0.01 if SIMULATED else 0.1 if SANITIZED else 1
# A GPU's own chunk would hold them all.
SWEEP = f"--sweep beta=5:40:{int(8000 * SCALE)}" + (" --chunk-size 64" if SIMULATED else "")
RUNS = {
    "many chunks": f"run kpr --params p.csv {SWEEP} --rtol 1e-4",
    "one chunk": f"run kpr --params p.csv --t-end {2000 * SCALE} --controller h-tol --rtol 1e-4",
}


@pytest.fixture(autouse=True)
def table(in_empty_folder):
    Path("p.csv").write_text("id,lambda_f\none,-10\ntwo,-20\nthree,-5\n")


def take_results():
    contents = [Path(name).read_bytes() for name in NAMES]
    for name in NAMES:
        os.remove(name)
    return contents


def header():
    """The checkpoint's end of finished records, and the start and size of its open one."""
    with open("c", "rb") as file:
        return struct.unpack("<3Q", file.read(40)[16:])


def stop_after_saving(run, how, delay=0.0):
    """Returns standard error, or None if the run ended by itself."""
    before = os.stat("c").st_mtime_ns if os.path.exists("c") else None
    words = f"{run} {FILES} {SAVING}".split()
    with subprocess.Popen([COMMAND, *words], stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            if os.path.exists("c") and os.stat("c").st_mtime_ns != before and header()[2] > 0:
                break
            time.sleep(0.001)
        time.sleep(delay)
        process.send_signal(how)
        message = process.stderr.read()
    return message if process.returncode != 0 else None


def mpirun(ranks):
    if not MPIEXEC:
        pytest.skip("This build has no MPI")
    local = "--allow-run-as-root --oversubscribe --mca btl self,vader".split()
    # Open MPI does not free all that it allocates.
    return ["env", "ASAN_OPTIONS=detect_leaks=0", MPIEXEC, *local, "-n", ranks, COMMAND]


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_killed_run_resumes_to_the_same_bytes(run):
    restage(f"{run} {FILES}")
    undisturbed = take_results()
    delays = random.Random(1)
    assert stop_after_saving(run, signal.SIGKILL) is not None
    assert not any(os.path.exists(name) for name in NAMES)
    for _ in range(4):
        stop_after_saving(run, signal.SIGKILL, delays.uniform(0, 0.1))
    restage(f"{run} {FILES} {SAVING} --threads 1")
    assert take_results() == undisturbed

    restage(f"{run} {FILES} {SAVING} --report r.json")
    assert take_results() == undisturbed
    report = json.loads(Path("r.json").read_text())
    assert report["integrate_seconds"] == 0
    assert report["instances_from_checkpoint"] == report["instances"]
    assert sorted(os.listdir()) == ["c", "p.csv", "r.json"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_leaves(how):
    assert "progress is saved" in stop_after_saving(RUNS["one chunk"], how)
    assert sorted(os.listdir()) == ["c", "p.csv"]
    assert header()[2] > 0


def test_a_damaged_or_foreign_checkpoint_is_refused_and_left():
    run = "run kpr --params p.csv --outputs 2 --checkpoint c"
    restage(run)
    good = Path("c").read_bytes()
    assert "add --resume" in restage(run, code=2).stderr
    assert "'rtol = 1e-06' where" in restage(f"{run} --resume --rtol 1e-3", code=2).stderr
    assert "parameters" in restage(f"{run} --resume --set beta=3", code=2).stderr
    assert Path("c").read_bytes() == good
    places = random.Random(2).sample(range(len(good)), 20) + [0, 8, 16, 48, len(good) - 1]
    flipped = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1 :] for i in places]
    for damaged in flipped + [good[:size] for size in (0, 20, 100, len(good) - 1)]:
        Path("c").write_bytes(damaged)
        assert "damaged" in restage(f"{run} --resume --out r.csv", code=2).stderr
        assert Path("c").read_bytes() == damaged and not Path("r.csv").exists()


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_write_what_one_process_does(ranks):
    run = RUNS["many chunks"]
    restage(f"{run} {FILES}")
    alone = take_results()
    restage(f"{run} {FILES} --report r.json", command=mpirun(ranks))
    assert take_results() == alone
    assert json.loads(Path("r.json").read_text())["ranks"] == ranks

    stop_after_saving(run, signal.SIGKILL)
    restage(f"{run} {FILES} {SAVING}", command=mpirun(ranks))
    assert take_results() == alone


def test_ranks_report_once():
    for line in ["run kpr --step 0", "run kpr --params none.csv"]:
        assert restage(line, code=2, command=mpirun(2)).stderr.count("restage: ") == 1
    done = restage("run kpr --sweep alpha=0:1:2 --out -", code=3, command=mpirun(3))
    assert done.stdout.count("instance,") == 1 and done.stderr.count("instances failed") == 1


@host_only
@pytest.mark.skipif(SANITIZED, reason="The sanitizer keeps freed memory")
def test_memory_does_not_grow_with_the_ensemble():
    def peak(count):
        Path("p.csv").write_text("beta\n" + "20\n" * count)
        words = "run kpr --params p.csv --t-end 0.01 --step 1 --outputs 2 --out r.h5 --threads 2"
        child = os.posix_spawn(COMMAND, [COMMAND, *words.split()], os.environ)
        peak = 0
        # The kernel's own figure would include the memory of this process.
        while os.waitpid(child, os.WNOHANG) == (0, 0):
            status = Path(f"/proc/{child}/status").read_text()
            if "VmHWM" in status:
                peak = int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.002)
        return peak

    assert 0 < peak(500_000) <= 1.5 * peak(50_000)
