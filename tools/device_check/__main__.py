"""Checks the kernels of both GPU builds, and prints what they need.

usage: python -m device_check CUDA_BUILD HIP_BUILD
"""

import os
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kernel_names import short_name

from .objects import (
    Needs,
    cuda_kernels,
    functions_of,
    hip_kernels,
    innermost_loops,
    launched_by_host,
    ptx_of,
    without_linkage,
)

MOST_STACK = 16 * 1024
MOST_THREADS = 512
# Blocks of 1,024 threads allow each this many registers on sm_80.
REGISTERS_WITHOUT_BOUNDS = 64
# ptxas is slow, and the models in these objects are small ones of kinds that others have too.
LIKE_OTHERS = re.compile("restage_tests(?!.*large)|first_ensemble|fisher|lorenz_library")
# Registers, stack and spills on sm_80. docs/gpu.md says where they come from.
LIMITS = {
    "Kpr<double> lean": (128, 512, 256),
    "Brusselator<double> lean": (128, 512, 256),
    "Kpr<double> light": (168, MOST_STACK, 256),
    "Brusselator<double> light": (168, MOST_STACK, 256),
    "Lorenz<float> single-rate": (64, 512, 512),
}
# CUDA's own sinf multiplies by this one double, on its path for huge angles.
DOUBLE_ARITHMETIC = re.compile(
    r"\b(?:add|sub|mul|fma|div|sqrt|rcp)(?:\.r\w+)?\.f64(?!.*0d3BF921FB54442D19)"
)
# The functions that touch states. The rest of a kernel is the clock and the step control.
NUMERICS = re.compile(
    "run_with|run_rows|take_fixed|take_embedded|combine|evaluate|solve|linearise|factor|inspect"
)
LANES_OF_FLOAT = "5LanesIf"


def faults_of_kernel(backend: str, name: str, needs: Needs) -> Iterator[str]:
    if needs.stack > MOST_STACK:
        yield f"{name} needs {needs.stack} bytes of stack"
    if needs.threads > MOST_THREADS and needs.registers >= REGISTERS_WITHOUT_BOUNDS:
        yield f"{name} has no launch bounds"
    if backend == "cuda" and name in LIMITS:
        for what, value, limit in zip(Needs._fields, needs[:3], LIMITS[name], strict=False):
            if value > limit:
                yield f"{name}: {what} {value}, but the limit is {limit}"


def faults_of_launches(launched: set[str], on_device: set[str]) -> Iterator[str]:
    """nvcc names lambdas differently on the two sides, so those are only counted. It also leaves
    out some of Kokkos's kernels for strided copies, which copies of whole Views never launch."""
    launched, on_device = (
        {k for k in each if "8ViewCopy" not in k} for each in (launched, on_device)
    )
    yield from (f"the device lacks {name}" for k in launched - on_device if (name := short_name(k)))
    if len(launched) > len(on_device):
        yield f"the host launches {len(launched)} kernels, but the device has {len(on_device)}"


def faults_of_step_loops(ptx: str, needs: Needs) -> Iterator[str]:
    """A small system's fixed single-rate steps must stay in registers."""
    of_lorenz = re.compile(f"take_fixed.*6LorenzI.*{LANES_OF_FLOAT}")
    functions = {name: text for name, text in functions_of(ptx).items() if of_lorenz.search(name)}
    if not functions:
        yield "no loop of fixed steps was found"
    for name, text in functions.items():
        loop = max(innermost_loops(text), key=lambda loop: loop.count("fma"))
        if name in needs.spilling or re.search(r"\s(ld|st)\.|\scall", loop):
            yield f"the steps of {name} use memory"


def faults_of_precision(ptx: str) -> Iterator[str]:
    functions = functions_of(ptx)
    numerics = [name for name in functions if NUMERICS.search(name) and LANES_OF_FLOAT in name]
    if not numerics:
        yield "none of the functions that touch states was found"
    for name in numerics:
        if DOUBLE_ARITHMETIC.search(functions[name]):
            yield f"double arithmetic in {name}"


def check(backend: str, path: Path) -> tuple[dict[str, Needs], list[str]]:
    """Returns Restage's kernels, and the faults."""
    assembles = not LIKE_OTHERS.search(f"{path.parents[1].name}/{path.parent.name}/{path.name}")
    kernels = cuda_kernels(path, assembles) if backend == "cuda" else hip_kernels(path)
    launched = launched_by_host(path)
    faults = list(faults_of_launches(launched, set(map(without_linkage, kernels))))
    ours = {name: needs for symbol, needs in kernels.items() if (name := short_name(symbol))}
    if ours and not launched:
        faults.append("none of the host's launches was found")
    for name, needs in ours.items():
        faults += faults_of_kernel(backend, name, needs)
    if backend == "cuda" and any("<float>" in name for name in ours):
        faults += faults_of_precision(ptx_of(path))
    if backend == "cuda" and (lorenz := ours.get("Lorenz<float> single-rate")):
        faults += faults_of_step_loops(ptx_of(path), lorenz)
    return ours, [f"{path.stem} for {backend}: {fault}" for fault in faults]


def main() -> None:
    row = "{:<38}{:<6}{:>10}{:>8}{:>8}".format
    print(row("kernel", "for", "registers", "stack", "spilled"))
    faults = []
    for backend, folder in zip(("cuda", "hip"), sys.argv[1:], strict=True):
        objects = [*Path(folder).rglob("*.cpp.o"), *Path(folder).rglob("*.cxx.o")]
        objects.sort(key=lambda path: -path.stat().st_size)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(check, [backend] * len(objects), objects))
        kernels = {
            name: needs for ours, _ in results for name, needs in ours.items() if needs.registers
        }
        for name, needs in sorted(kernels.items()):
            print(row(name, backend, *needs[:3]), flush=True)
        faults += [fault for _, found in results for fault in found]
        if not kernels.keys() >= LIMITS.keys():
            faults.append(f"the command's kernels for {backend} were not found")
    if faults:
        sys.exit("\n".join(faults))
    print("Every kernel that the host can launch is on the device, within its limits")


if __name__ == "__main__":
    main()
