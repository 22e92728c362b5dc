"""An outside project gets the library in each way, and the archive runs by itself."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import BUILD, ROOT, restage

COMMAND_DEPENDENCIES = ["Boost", "CLI11", "fmt", "HDF5", "MPI", "nlohmann_json", "tomlplusplus"]


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder / "made")
    call("tar", "xf", *(folder / "made").glob("*.tar.gz"), "-C", folder)
    return next(folder.glob("restage-*"))


def build(way, target, *definitions):
    source = ROOT / "tests/packaging"
    call("cmake", "-G", "Ninja", "-S", source, "-B", "outside", f"-DWAY={way}", *definitions)
    call("cmake", "--build", "outside", "--target", target, "-j", 2)
    return Path("outside", target).resolve()


def test_the_archive_runs_without_the_checkout_or_the_cache(unpacked):
    line = "run brusselator --sweep b=1:2:3 --step 0.0125 --out -"
    traced = {**os.environ, "LD_DEBUG": "files"}
    done = restage(line, command=[unpacked / "bin/restage"], env=traced)
    assert done.stdout == restage(line).stdout
    loaded = [line for line in done.stderr.splitlines() if "calling init" in line]
    assert any("libkokkoscore" in line for line in loaded)
    assert not any(str(ROOT) in line or "/debian-kokkos/" in line for line in loaded)


# FetchContent ends in add_subdirectory, so it tests both.
@pytest.mark.parametrize("way", ["package", "fetch"])
def test_the_library_needs_none_of_the_commands_dependencies(way, unpacked):
    checkout = Path("checkout").resolve()
    ignored = shutil.ignore_patterns("build*", ".*", "results", "reference")
    shutil.copytree(ROOT, checkout, ignore=lambda at, names: ignored(at, names) - {"building.md"})
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in [["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "All"]]:
        call("git", *words, cwd=checkout)
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in COMMAND_DEPENDENCIES]
    where = [f"-DCHECKOUT={checkout}", f"-DCMAKE_PREFIX_PATH={unpacked}", "-DRESTAGE_SIMD=none"]
    assert "0 failed" in call(build(way, "first_ensemble", *where, *hidden))


def test_the_installed_package_makes_a_command():
    call("cmake", "--install", BUILD, "--prefix", Path("prefix").resolve())
    where = [f"-DCHECKOUT={ROOT}", f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}"]
    fisher = build("command", "fisher", *where)
    assert "fisher instance, 0 failed" in restage("run fisher --points 11", command=[fisher]).stderr
