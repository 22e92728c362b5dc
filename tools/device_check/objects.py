"""What an object file says of its kernels."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple


class Needs(NamedTuple):
    registers: int
    stack: int
    spills: int
    threads: int  # the most that a block may have
    spilling: tuple[str, ...] = ()  # the functions that do, where the compiler says


def output_of(*words: object, text: str | None = None) -> str:
    done = subprocess.run(list(map(str, words)), input=text, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout + done.stderr


def largest(pattern: str, text: str, otherwise: int = 0) -> int:
    return max(map(int, re.findall(pattern, text)), default=otherwise)


def without_linkage(symbol: str) -> str:
    """Internal linkage marks a name, and the host and the device need not agree on it."""
    return symbol.replace("4ImplL", "4Impl", 1)


def launched_by_host(path: Path) -> set[str]:
    """The host has a symbol of the same name for each kernel that it can launch."""
    kernel = r" (_ZN6Kokkos4Impl\w*?\d(?:cuda|hip)_parallel_launch_\w+)$"
    symbols = re.findall(kernel, output_of("nm", "--defined-only", path), re.MULTILINE)
    return set(map(without_linkage, symbols))


def ptx_of(path: Path) -> str:
    found = re.search(rb"\.version \d+\.\d+\n\.target[^\0]*", path.read_bytes())
    return found[0].decode() if found else ""


def functions_of(ptx: str) -> dict[str, str]:
    # The last function that a piece declares is the one that it defines.
    declaration = re.compile(r"\.(?:func|entry)\s+(?:\([^)]*\)\s*)?(\w+)")
    return {"".join(declaration.findall(text)[-1:]): text for text in ptx.split("\n}\n")}


def innermost_loops(function: str) -> list[str]:
    labels = {label[1]: label.start() for label in re.finditer(r"^(\$\w+):", function, re.M)}
    jumps = [(labels[jump[1]], jump.end()) for jump in re.finditer(r"bra\S* (\$\w+);", function)]
    loops = [(start, end) for start, end in jumps if start < end]
    return [
        function[start:end]
        for start, end in loops
        if not any(start <= first and last < end for first, last in loops)
    ]


def cuda_kernels(path: Path, assembles: bool) -> dict[str, Needs]:
    """ptxas lists each kernel with the functions that it calls. Without it, needs are 0."""
    ptx = ptx_of(path)
    if ".entry" not in ptx:
        return {}
    bounds = dict(re.findall(r"\.entry (\w+)\([^)]*\)\s*\.maxntid (\d+)", ptx))
    if not assembles:
        return dict.fromkeys(re.findall(r"\.entry (\w+)", ptx), Needs(0, 0, 0, 0))
    log = output_of("ptxas", "-arch=sm_80", "-v", "-o", "/dev/null", "-", text=ptx)
    pieces = re.split(r"Compiling entry function '(\w+)'", log)[1:]
    return {
        name: Needs(
            largest(r"Used (\d+) reg", text),
            largest(r"(\d+) bytes (?:cumulative )?stack", text),
            largest(r"(\d+) bytes spill", text),
            int(bounds.get(name, 1024)),
            tuple(re.findall(r"properties for (\w+)\s+\d+ bytes stack frame, [1-9]", text)),
        )
        for name, text in zip(pieces[::2], pieces[1::2], strict=True)
    }


def hip_kernels(path: Path) -> dict[str, Needs]:
    """The device's code is a second ELF file inside the host's."""
    contents = path.read_bytes()
    bundle = contents.find(b"__CLANG_OFFLOAD_BUNDLE__")
    if bundle < 0:
        return {}
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(contents[contents.index(b"\x7fELF", bundle) :])
        notes = output_of("llvm-readobj", "--notes", file.name)
    return {
        re.findall(r"\.symbol: +(\w+)", text)[0]: Needs(
            largest(r"\.vgpr_count: +(\d+)", text),
            largest(r"\.private_segment_fixed_size: +(\d+)", text),
            4 * largest(r"\.vgpr_spill_count: +(\d+)", text),
            largest(r"\.max_flat_workgroup_size: +(\d+)", text),
        )
        for text in notes.split("- .agpr_count:")[1:]
    }
