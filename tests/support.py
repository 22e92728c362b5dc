"""What the tests of the command share."""

import csv
import io
import os
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("RESTAGE_BUILD", ROOT / "build"))
COMMAND = BUILD / "bin/restage"
SANITIZED = "-fsanitize" in (BUILD / "CMakeCache.txt").read_text()
SIMULATED = os.environ.get("RESTAGE_SIMULATED_GPU") == "1"
host_only = pytest.mark.skipif(
    SIMULATED, reason="On a simulated GPU it is too long, or says nothing"
)


def restage(line, *more, code=0, command=(COMMAND,), **options):
    """Runs the command with the words of `line`, and checks its exit code."""
    words = [*map(str, command), *line.split(), *map(str, more)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == code, done.stderr
    return done


def rows(source):
    text = source.read_text() if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text)))


def column(table, name):
    return [float(row[name]) for row in table]


def reference(name):
    return rows(ROOT / f"tests/reference/{name}.csv")


def commands_of_an_example():
    """The words that compile it, and those that link it."""
    commands = ["ninja", "-C", BUILD, "-t", "commands", "first_ensemble"]
    lines = subprocess.check_output(commands, text=True).splitlines()
    words = shlex.split(next(line for line in lines if line.endswith("first_ensemble.cpp")))
    return words[: words.index("-MD")], shlex.split(lines[-1])[2:-2]


def link_source(text):
    """Builds a program of it, quickly, and returns its path."""
    assert compile_source(text, "-O0", "-c") == ""
    own = {"first_ensemble.cpp.o": "source.o", "first_ensemble": "program"}
    words = [
        str(Path(own[name]).resolve()) if (name := Path(w).name) in own else w
        for w in commands_of_an_example()[1]
    ]
    subprocess.run(words, cwd=BUILD, check=True)
    return Path("program").resolve()


def compile_source(text, *flags):
    """Compiles it as the build does an example, and returns the compiler's messages."""
    Path("source.cpp").write_text(text)
    words = [*commands_of_an_example()[0], *flags, "source.cpp"]
    return subprocess.run(words, capture_output=True, text=True).stderr
