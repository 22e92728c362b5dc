"""Compiles every source that holds a kernel for CUDA and HIP, and reports the command's kernels.

usage: device_check.py BUILD UNPACKED_KOKKOS [--command]
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# CUDA's own sinf multiplies by this one double, on its path for huge angles.
DOUBLE_ARITHMETIC = re.compile(
    r"\b(?:add|sub|mul|fma|div|sqrt|rcp)(?:\.r\w+)?\.f64(?!.*0d3BF921FB54442D19)"
)
SPILL_FREE = re.compile("_(Kpr|Brusselator)_")
# The functions that touch states. The rest of a kernel is the clock and the step control.
NUMERICS = re.compile("run_with|run_rows|combine|evaluate|solve_implicit|inspect")


@dataclass
class Job:
    backend: str
    source: Path
    flags: list[str]
    output: Path
    reported: bool

    def compile(self, kokkos: str) -> str:
        """Returns the compiler's words; raises RuntimeError with them after any warning."""
        # Calls to the host are found before optimisation, which takes most of the time.
        if self.backend == "cuda":
            more = ["-Xptxas", "-v", "-cubin"] if self.reported else ["-ptx", "-Xcicc", "-O0"]
            more += ["--keep", "--keep-dir", str(self.output.parent)]
        else:
            more = ["-S"] if self.reported else ["-fsyntax-only"]
            more += ["-Wno-unused-command-line-argument"]
        script = ROOT / "scripts/compile-for-device"
        words = [script, kokkos, self.backend, self.source, self.output, *self.flags, *more]
        done = subprocess.run(list(map(str, words)), capture_output=True, text=True)
        if done.returncode != 0 or "warning" in done.stderr:
            raise RuntimeError(f"{self.source} for {self.backend}:\n{done.stderr}")
        return done.stderr

    def report(self, log: str) -> str:
        if self.backend == "cuda":
            entry = log[re.search(r"entry function '\w*6KernelI", log).start() :]  # type: ignore[union-attr]
            registers, stack = (
                largest(r"Used (\d+) reg", entry),
                largest(r"(\d+) bytes stack", entry),
            )
            spills = largest(r"(\d+) bytes spill", log)
            if spills > 0 and SPILL_FREE.search(self.source.stem):
                raise RuntimeError(f"{self.source.stem} spills {spills} bytes on sm_80")
            if self.source.stem.endswith("single"):
                self.require_single_precision()
        else:
            text = self.output.read_text()
            registers = largest(r"\.vgpr_count: +(\d+)", text)
            stack = largest(r"\.private_segment_fixed_size: +(\d+)", text)
            spills = 4 * largest(r"\.vgpr_spill_count: +(\d+)", text)
        name = self.source.stem.removeprefix("restage_problems_")
        return f"{name:<28}{self.backend:<8}{registers:>10}{stack:>8}{spills:>8}"

    def require_single_precision(self) -> None:
        assembly = (self.output.parent / f"{self.source.stem}.ptx").read_text()
        functions = [f for f in assembly.split("\n}\n") if NUMERICS.search(name_of(f))]
        guilty = [name_of(f) for f in functions if DOUBLE_ARITHMETIC.search(f)]
        if guilty or not functions:
            raise RuntimeError(f"{self.source.stem} has double arithmetic in {guilty}")


def name_of(function: str) -> str:
    """The last function that this piece of PTX declares is the one that it defines."""
    names = re.findall(r"\.(?:func|entry)\s+(?:\([^)]*\)\s*)?(\w+)", function)
    return str(names[-1]) if names else ""


def largest(pattern: str, text: str) -> int:
    return max(map(int, re.findall(pattern, text)))


def jobs_of(build: Path, only_command: bool) -> list[Job]:
    folder = build / "device"
    folder.mkdir(exist_ok=True)
    jobs = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source, words = Path(entry["file"]), shlex.split(entry["command"])
        reported = source.parent.name == "restage_sources"
        text = source.read_text()
        launches = re.search(r"Launcher<|restage\.hpp|ensemble\.hpp|Kokkos_Core", text)
        # A GPU build leaves out the sources that give the host a GPU's mapping.
        if not launches or "Mapping" in source.name or (only_command and not reported):
            continue
        flags = [w for w in words if w.startswith(("-I", "-DRESTAGE"))]
        for backend in ("cuda", "hip"):
            output = folder / f"{source.stem}.{backend}"
            jobs.append(Job(backend, source, flags, output, reported))
    return sorted(jobs, key=lambda job: not job.reported)


def main() -> None:
    jobs = jobs_of(Path(sys.argv[1]), "--command" in sys.argv[3:])

    def check(job: Job) -> str:
        try:
            log = job.compile(sys.argv[2])
            if job.reported:
                print(job.report(log), flush=True)
        except RuntimeError as error:
            return str(error)
        return ""

    print(f"{'kernel':<28}{'for':<8}{'registers':>10}{'stack':>8}{'spilled':>8}", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        errors = [error for error in pool.map(check, jobs) if error]
    if errors:
        sys.exit("\n".join(errors))
    print(f"{len(jobs) // 2} sources compile for CUDA and HIP")


if __name__ == "__main__":
    main()
