"""How well MPI ranks share a run on this machine.

usage: bench_ranks.py RESTAGE
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MPIRUN = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader".split()
RUN = [str(Path(sys.argv[1]).resolve()), "run", "kpr", "--quiet", "--threads", "1"]
# A rank's shell inherits its counts of bytes, and watches its memory.
WATCH = """"$@" & child=$!
while peak=$(grep VmHWM /proc/$child/status 2> /dev/null); do last=$peak; sleep 0.2; done
wait $child && { grep char /proc/$$/io; echo "$last"; } > counts.$OMPI_COMM_WORLD_RANK"""
# Open MPI's own count of the bytes that each rank sends to each other.
MONITOR = {"pml_monitoring_enable": "1", "pml_monitoring_enable_output": "3"}


def seconds(*commands: list[str]) -> float:
    start = time.perf_counter()
    for run in [subprocess.Popen(command) for command in commands]:
        if run.wait() != 0:
            raise RuntimeError(f"{run.args!r} failed")
    return time.perf_counter() - start


def compare_throughput(title: str, sweep: str, count: int) -> None:
    """Each separate run has half as many values from the same range."""
    half = [*RUN, *sweep.format(count // 2).split(), "--out"]
    whole = [*MPIRUN, "-n", "2", *RUN, *sweep.format(count).split(), "--out", "r.h5"]
    rounds = [(seconds([*half, "a.h5"], [*half, "b.h5"]), seconds(whole)) for _ in range(3)]
    separate, shared = map(min, zip(*rounds, strict=True))
    start = min(seconds([*MPIRUN, "-n", "2", *RUN, "--t-end", "0"]) for _ in range(3))
    ratios = f"{separate / shared:.2f}, or {separate / (shared - start):.2f} without MPI's start"
    print(f"two ranks over two runs, in throughput, {title}: {ratios}", flush=True)


def compare_rank_0(ranks: int) -> None:
    files = "--out r.h5 --stats s.csv --summary m.h5 --checkpoint c"
    line = f"--sweep beta=16:24:64000 --rtol 1e-4 --outputs 100 {files}".split()
    monitor = {**MONITOR, "pml_monitoring_filename": "sent"}
    settings = [word for name, value in monitor.items() for word in ("--mca", name, value)]
    seconds([*MPIRUN, *settings, "-n", str(ranks), "sh", "-c", WATCH, "sh", *RUN, *line])
    os.remove("c")
    messages, disk, memory = [0] * ranks, [], []
    for rank in range(ranks):
        read, written, peak = Path(f"counts.{rank}").read_text().splitlines()
        disk.append(int(read.split()[1]) + int(written.split()[1]))
        memory.append(1024 * int(peak.split()[1]))
        for entry in Path(f"sent.{rank}.prof").read_text().splitlines():
            if entry.startswith("E\t"):
                _, _, other, size = entry.split()[:4]
                messages[rank] += int(size)
                messages[int(other)] += int(size)
    for name, counts in (("files", disk), ("messages", messages), ("memory", memory)):
        others = statistics.mean(counts[1:])
        print(
            f"{ranks} ranks, {name}: rank 0 {counts[0] / 1e6:.2f} MB, others {others / 1e6:.2f} MB"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        compare_throughput("like costs", "--sweep beta=16:24:{}", 30_000)
        compare_throughput("costs that fall a hundredfold", "--sweep beta=300:2:{}:log", 10_000)
        compare_throughput("costs that rise a hundredfold", "--sweep beta=2:300:{}:log", 10_000)
        for ranks in (8, 32):
            compare_rank_0(ranks)


if __name__ == "__main__":
    main()
