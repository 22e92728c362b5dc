"""The cache of compiled models, with a compiler that the test can watch and break."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import restage

SOLVE = """import restage
model = restage.Model(["y"], fast=lambda t, y, p: -y)
print(restage.solve(model, [1], 1, precision="single", rtol=1e-4).y.round(3))"""


@pytest.fixture
def compiler(monkeypatch):
    """It runs these lines of shell before it compiles a model."""

    def use(lines):
        Path("cxx").write_text(
            f'#!/bin/sh\ncase "$*" in *" -c "*model_sources*) {lines};; esac\nexec c++ "$@"\n'
        )
        Path("cxx").chmod(0o755)
        monkeypatch.setenv("CXX", str(Path("cxx").resolve()))

    monkeypatch.setenv("RESTAGE_CACHE", str(Path("a cache").resolve()))
    return use


def solve():
    return restage.solve(restage.Model(["y"], fast=lambda t, y, p: -y), [1], 1)


def test_processes_that_start_together_compile_once(compiler):
    compiler(f"echo >> {Path('compiled').resolve()}")
    processes = [
        subprocess.Popen([sys.executable, "-c", SOLVE], stdout=-1, text=True) for _ in "abc"
    ]
    assert [process.communicate()[0] for process in processes] == ["[[0.368]]\n"] * 3
    assert Path("compiled").read_text() == "\n"
    assert sorted(path.suffix for path in Path("a cache").iterdir()) == [".lock", ".so"]

    # Another compiler, or other flags, must not get that library.
    assert subprocess.run(
        [sys.executable, "-c", SOLVE],
        env=os.environ | {"CXXFLAGS": "--broken"},
        capture_output=True,
    ).returncode
    compiler("exit 1")
    assert subprocess.run([sys.executable, "-c", SOLVE], capture_output=True).returncode


def test_a_full_disk(compiler):
    compiler("echo 'fatal error: No space left on device'; exit 1")
    with pytest.raises(OSError, match="cache of compiled models.*No space left.*RESTAGE_CACHE"):
        solve()
    assert [path.suffix for path in Path("a cache").iterdir()] == [".lock"]


@pytest.mark.parametrize(
    ("name", "words"), [("CXX", "compiler.*not found"), ("RESTAGE_KOKKOS", "no Kokkos")]
)
def test_a_missing_tool(monkeypatch, name, words):
    monkeypatch.setenv(name, "nowhere")
    with pytest.raises(RuntimeError, match=words):
        solve()
