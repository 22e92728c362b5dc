"""Checkpoints, signals and chunks."""

import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest
from long_runs import (
    FILES,
    MANY_CHUNKS,
    NAMES,
    ONE_CHUNK,
    SAVING,
    saved,
    start,
    stop_after_saving,
    table,  # noqa: F401
    take_results,
    wait_until,
)
from support import COMMAND, SANITIZED, SIMULATED, host_only, restage


@pytest.mark.parametrize("run", [MANY_CHUNKS, ONE_CHUNK], ids=["many chunks", "one chunk"])
def test_a_killed_run_resumes_to_the_same_bytes(run):
    restage(f"{run} {FILES}")
    undisturbed = take_results()
    delays = random.Random(1)
    assert stop_after_saving(run) is not None
    assert not any(os.path.exists(name) for name in NAMES)
    for _ in range(2 if SIMULATED else 20):
        finished = saved()[0]
        stop_after_saving(run, delay=delays.uniform(0, 0.04))
        assert saved()[0] >= finished
    restage(f"{run} {FILES} {SAVING}")
    assert take_results() == undisturbed

    restage(f"{run} {FILES} {SAVING} --report r.json")
    assert take_results() == undisturbed
    report = json.loads(Path("r.json").read_text())
    assert report["integrate_seconds"] == 0
    assert report["instances_from_checkpoint"] == report["instances"]
    assert sorted(os.listdir()) == ["c", "p.csv", "r.json"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_leaves(how):
    assert "progress is saved" in stop_after_saving(ONE_CHUNK, how)
    assert sorted(os.listdir()) == ["c", "p.csv"]
    assert saved()[1] > 0


def has_begun():
    return os.path.exists("c") and any(name.endswith(".partial") for name in os.listdir())


def test_sigusr1_saves_and_goes_on():
    with start(f"{ONE_CHUNK} --out r.csv --checkpoint c") as process:
        wait_until(process, has_begun)
        process.send_signal(signal.SIGUSR1)
        wait_until(process, lambda: sum(saved()) > 0)
        assert saved() == (0, 3)
        assert "0 failed" in process.stderr.read()
    assert process.returncode == 0 and saved() == (3, 0)


@host_only
def test_a_second_ctrl_c_leaves_at_once_and_clean():
    endless_step = "--step 1 --substeps 1000000 --points 4000"
    with start(f"run brusselator {endless_step} --out r.csv --checkpoint c") as process:
        wait_until(process, has_begun)
        for _ in range(2):
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
        assert process.wait(20) == 1 and "interrupted again" in process.stderr.read()
    assert sorted(os.listdir()) == ["c", "p.csv"]


@pytest.mark.parametrize("target", ["-", "pipe"])
def test_a_signal_ends_a_run_whose_pipe_has_stalled(target):
    os.mkfifo("pipe")
    line = f"run kpr --sweep beta=1:2:20 --t-end 0.1 --outputs 500 --out {target} --stats s.csv"
    with start(line, stdout=subprocess.PIPE) as process:
        if target == "-":
            process.stdout.readline()
        else:
            status = Path(f"/proc/{process.pid}/status")
            caught = lambda: int(status.read_text().split("SigCgt:")[1].split()[0], 16)  # noqa: E731
            wait_until(process, lambda: caught() >> (signal.SIGTERM - 1) & 1)
        process.terminate()
        assert process.wait(20) == 1 and "interrupted" in process.stderr.read()
    assert sorted(os.listdir()) == ["p.csv", "pipe"]


def test_chunks_change_no_byte():
    run = f"run kpr --params p.csv --sweep beta=1:30:15 --t-end 1 --rtol 1e-4 {FILES}"
    restage(run)
    whole = take_results()
    for size in (1, 7, 40):
        restage(run, "--chunk-size", size)
        assert take_results() == whole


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
