"""Compiles the C++ sources of Ninja's compilation database, which is on standard input.

usage: compile_for_hip.py PATTERN

Objects whose paths match are built. Of the others, all templates are instantiated and checked for
the host and the device, but no code is generated.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor


def check(entry: dict[str, str]) -> int:
    words = shlex.split(entry["command"])
    words = [*words[: words.index("-MD")], "-Wno-unused-command-line-argument", "-fsyntax-only"]
    return subprocess.run([*words, "-c", entry["file"]], cwd=entry["directory"]).returncode


def main() -> None:
    entries = [e for e in json.load(sys.stdin) if re.search(r"\.(cpp|cxx)\.o$", e["output"])]
    built = [entry for entry in entries if re.search(sys.argv[1], entry["output"])]
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count() or 1)
    ninja = ["ninja", "-C", built[0]["directory"], f"-j{jobs}", "-k0"]
    failed = subprocess.run([*ninja, *(entry["output"] for entry in built)]).returncode
    with ThreadPoolExecutor(jobs) as pool:
        codes = list(pool.map(check, [entry for entry in entries if entry not in built]))
    sys.exit(any([failed, *codes]))


if __name__ == "__main__":
    main()
