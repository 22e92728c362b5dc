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
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
# CUDA's own sinf multiplies by this one double, on its path for huge angles.
DOUBLE_ARITHMETIC = re.compile(
    r"\b(?:add|sub|mul|fma|div|sqrt|rcp)(?:\.r\w+)?\.f64(?!.*0d3BF921FB54442D19)"
)
SPILL_FREE = re.compile("_(Kpr|Brusselator)_")
# The last template argument of a kernel's mangled name says whether it is the light one.
KERNEL = re.compile(r"6KernelI\w+?7MappingE\dELb([01])E")
# The functions that touch states. The rest of a kernel is the clock and the step control.
NUMERICS = re.compile("run_with|run_rows|combine|evaluate|solve|linearise|factor|inspect")


class Needs(NamedTuple):
    registers: int
    stack: int
    spills: int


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
        cuda = self.backend == "cuda"
        kernels = cuda_kernels(log) if cuda else hip_kernels(self.output.read_text())
        name = self.source.stem.removeprefix("restage_").removeprefix("problems_")
        name = name.removesuffix("___Exec")
        if cuda and SPILL_FREE.search(self.source.stem) and kernels["light"].spills > 0:
            raise RuntimeError(f"{name} spills {kernels['light'].spills} bytes on sm_80")
        if cuda and self.source.stem.endswith("single"):
            self.require_single_precision()
        return "\n".join(
            row(name, kind, self.backend, *needs) for kind, needs in sorted(kernels.items())
        )

    def require_single_precision(self) -> None:
        assembly = (self.output.parent / f"{self.source.stem}.ptx").read_text()
        functions = [f for f in assembly.split("\n}\n") if NUMERICS.search(name_of(f))]
        guilty = [name_of(f) for f in functions if DOUBLE_ARITHMETIC.search(f)]
        if guilty or not functions:
            raise RuntimeError(f"{self.source.stem} has double arithmetic in {guilty}")


def row(*cells: object) -> str:
    return "{:<34}{:<7}{:<6}{:>10}{:>8}{:>8}".format(*cells)


def by_kind(pieces: list[str]) -> dict[str, str]:
    found = ((KERNEL.search(piece), piece) for piece in pieces)
    kinds = {"light" if match[1] == "1" else "full": piece for match, piece in found if match}
    if not kinds:
        raise RuntimeError("the compiler reported none of Restage's kernels")
    return kinds


def cuda_kernels(log: str) -> dict[str, Needs]:
    """ptxas lists each kernel with the functions that it calls."""
    patterns = (r"Used (\d+) reg", r"(\d+) bytes stack", r"(\d+) bytes spill")
    entries = by_kind(log.split("Compiling entry function")[1:])
    return {kind: Needs(*(largest(p, text) for p in patterns)) for kind, text in entries.items()}


def hip_kernels(assembly: str) -> dict[str, Needs]:
    return {
        kind: Needs(
            largest(r"\.vgpr_count: +(\d+)", text),
            largest(r"\.private_segment_fixed_size: +(\d+)", text),
            4 * largest(r"\.vgpr_spill_count: +(\d+)", text),
        )
        for kind, text in by_kind(assembly.split("- .agpr_count:")[1:]).items()
    }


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
        reported = source.parent.name == "restage_sources" or source.stem.startswith("Chain")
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

    print(row("model", "kernel", "for", "registers", "stack", "spilled"), flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        errors = [error for error in pool.map(check, jobs) if error]
    if errors:
        sys.exit("\n".join(errors))
    print(f"{len(jobs) // 2} sources compile for CUDA and HIP")


if __name__ == "__main__":
    main()
