"""The simulator computes what the host does, and sees each planted fault."""

import os
import signal
import subprocess

import pytest

FAULTS = {
    "race": "race: read after write",
    "blocks-race": "race: write after write",
    "divergence": "divergent barrier",
    "early-exit": "divergent barrier",
    "overrun": "outside every allocation",
    "scratch-overrun": "outside every allocation",
    "unwritten-scratch": "read of unwritten memory",
    "unwritten-memory": "read of unwritten memory",
    "device-writes-host": "not the device's",
}


def run(*fault, **settings):
    words = [os.environ["PLANTED_FAULTS"], *fault]
    return subprocess.run(words, capture_output=True, text=True, env=os.environ | settings)


def test_right_kernels_give_the_same_bits_however_they_are_run():
    runs = [run(), run(PTXSIM_NATIVE="0"), run(PTXSIM_SEED="3")]
    for done in runs:
        assert (done.returncode, done.stderr) == (0, "")
        assert done.stdout == runs[0].stdout != ""


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_line(fault):
    done = run(fault)
    assert done.returncode == 66
    assert FAULTS[fault] in done.stderr and "planted_faults.cpp:" in done.stderr


def test_the_host_cannot_read_the_device():
    assert run("host-reads-device").returncode == -signal.SIGSEGV


def test_the_log_counts_barriers(tmp_path):
    run(PTXSIM_LOG=str(tmp_path / "log"))
    lines = [line.split("\t") for line in (tmp_path / "log").read_text().splitlines()]
    assert {line[0] for line in lines} == {"launch", "copy", "fence"}
    barriers = {name: int(count) for *_, count, name in (x for x in lines if x[0] == "launch")}
    assert all(count == 0 for name, count in barriers.items() if "functions_agree" in name)
    assert min(count for name, count in barriers.items() if "teams_sum" in name) >= 3
