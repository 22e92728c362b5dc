"""One run on several MPI ranks."""

import json
import os
import random
import signal
from pathlib import Path

import pytest
from long_runs import (
    FILES,
    MANY_CHUNKS,
    SAVING,
    launcher,
    mpirun,
    saved,
    stop_after_saving,
    table,  # noqa: F401
    take_results,
)
from support import COMMAND, SANITIZED, SIMULATED, host_only, restage

SHORT = "run kpr --sweep beta=5:40:9 --t-end 0.5 --chunk-size 2"
# Only a rank that looks for rank 0's folder opens a lock as a stream.
HIDDEN_FOLDER = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>
void* fopen64(const char* path, const char* mode) {
  void* (*next)(const char*, const char*) = dlsym(RTLD_NEXT, "fopen64");
  if (!strstr(path, ".lock")) return next(path, mode);
  next("hidden", "w");
  return 0;
}
void* fopen(const char* path, const char* mode) { return fopen64(path, mode); }"""


def test_ranks_write_what_one_process_does_and_resume_its_work():
    restage(f"{MANY_CHUNKS} {FILES}")
    alone = take_results()
    restage(f"{MANY_CHUNKS} {FILES} --report r.json", command=mpirun(2))
    assert take_results() == alone
    assert json.loads(Path("r.json").read_text())["ranks"] == 2

    delays = random.Random(3)
    assert stop_after_saving(MANY_CHUNKS) is not None
    assert "progress is saved" in stop_after_saving(MANY_CHUNKS, signal.SIGTERM, 0, mpirun(2))
    for _ in range(1 if SIMULATED or SANITIZED else 20):
        finished = saved()[0]
        stop_after_saving(MANY_CHUNKS, delay=delays.uniform(0, 0.03), command=mpirun(3))
        assert saved()[0] >= finished
    restage(f"{MANY_CHUNKS} {FILES} {SAVING}", command=mpirun(2))
    assert take_results() == alone
    assert sorted(os.listdir()) == ["c", "p.csv", "r.json"]


def test_streams_pass_through_rank_0_in_order():
    text = Path("p.csv").read_text()
    for outputs in ["--out - --summary m.h5", ""]:
        line = f"{SHORT} --params - {outputs}"
        assert (
            restage(line, input=text, command=mpirun(3)).stdout == restage(line, input=text).stdout
        )


@pytest.mark.skipif(SANITIZED, reason="The sanitizer has its own fopen64")
def test_ranks_that_do_not_see_rank_0s_files_go_through_it(preloading):
    line = f"{SHORT} --params p.csv {FILES}"
    restage(line)
    alone = take_results()
    os.mkdir("elsewhere")
    shim = f"LD_PRELOAD={preloading(HIDDEN_FOLDER)['LD_PRELOAD']}"
    words = f"{line} {SAVING}".split()
    others = [":", "-n", 2, "-wdir", Path("elsewhere").resolve(), "env", shim, COMMAND, *words]
    for _ in range(2):
        restage(f"{line} {SAVING}", *others, command=mpirun(1))
        assert take_results() == alone
    assert os.listdir("elsewhere") == ["hidden"]


def test_ranks_report_once():
    for line in ["run kpr --step 0", "run kpr --params none.csv", "run kpr --out none/r.csv"]:
        assert restage(line, code=2, command=mpirun(2)).stderr.count("restage: ") == 1
    done = restage("run kpr --sweep alpha=1,0,0 --t-end 0.1 --out -", code=3, command=mpirun(3))
    assert done.stdout.count("instance,") == 1 and done.stderr.count("instances failed") == 1
    assert "2 not_finite (first: instance 1 " in done.stderr


@pytest.mark.parametrize(
    "other",
    [f"{SHORT} --rtol 1e-3 --out r.csv", f"{SHORT} --out s.csv", "list", "run kpr --nonsense"],
)
def test_ranks_that_differ_are_refused(other):
    more = [":", "-n", 1, COMMAND, *other.split()]
    done = restage(f"{SHORT} --out r.csv", *more, code=2, command=mpirun(1))
    assert done.stderr.count("restage: on rank 1") == 1 and os.listdir() == ["p.csv"]


def test_a_rank_that_cannot_write_stops_all_and_leaves_nothing():
    # It is too long for rank 0 to finish before the other has had a chunk.
    line = "run kpr --sweep beta=1:2:1e6 --out r.csv --chunk-size 50"
    limited = [":", "-n", 1, "prlimit", "--fsize=9000", COMMAND, *line.split()]
    # Shared memory is a file too.
    command = [*launcher()[:-1], "self,tcp", "--mca", "btl_tcp_if_include", "lo", "-n", 1, COMMAND]
    environment = os.environ | {"PMIX_MCA_gds": "hash"}
    done = restage(line, *limited, code=1, command=command, env=environment)
    assert "on rank 1: cannot write r.csv" in done.stderr and os.listdir() == ["p.csv"]


def test_tasks_that_mpi_does_not_join_are_warned():
    environment = os.environ | {"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "2"}
    assert "SLURM_STEP_NUM_TASKS is 2" in restage(SHORT, env=environment).stderr
    assert "Warning" not in restage(SHORT, "--alone", env=environment).stderr
    assert restage(SHORT, "--alone", command=mpirun(2)).stdout.count("status") == 2


@host_only
def test_each_rank_writes_its_own_results():
    counting = [
        "sh",
        "-c",
        '"$@" && grep wchar /proc/$$/io > io.$OMPI_COMM_WORLD_RANK',
        "sh",
        COMMAND,
    ]
    line = "run kpr --sweep beta=5:40:4000 --outputs 100 --rtol 1e-7 --out r.csv --checkpoint c"
    restage(line, command=[*launcher(), "-n", 4, *counting])
    written = [int(Path(f"io.{rank}").read_text().split()[1]) for rank in range(4)]
    assert sum(written) > Path("r.csv").stat().st_size
    # How evenly they share depends on the machine, and is left to the benchmark.
    assert sum(written[1:]) > Path("r.csv").stat().st_size / 2
