"""Compiles a model's C++ once, into a cache that several processes may fill together."""

import errno
import fcntl
import hashlib
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path

PROJECT = """cmake_minimum_required(VERSION 3.25)
project(model LANGUAGES CXX)
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(restage REQUIRED)
restage_add_{}
"""
SETTINGS = ["CXX", "CXXFLAGS", "LDFLAGS", "RESTAGE_SIMD"]


def native_folder() -> Path:
    """Where the C++ library and the command are installed."""
    folder = Path(os.environ.get("RESTAGE_PREFIX") or Path(__file__).parent / "native")
    if not (folder / "share/restage/built_with.cmake").exists():
        raise RuntimeError(
            f"Restage's C++ library is not in {folder}; install the package with pip"
        )
    return folder.resolve()


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "restage/models"
    return Path(os.environ.get("RESTAGE_CACHE") or usual).absolute()


@cache
def digest_of_files(folder: Path) -> str:
    digest = hashlib.sha256()
    for pattern in [
        "include/restage/**/*.*",
        "lib*/**/librestage_[ch]*.a",
        "lib*/**/*.cmake",
        "share/restage/*.cmake",
    ]:
        for file in sorted(folder.glob(pattern)):
            digest.update(file.read_bytes() if "command" not in file.name else b"")
    return digest.hexdigest()


@cache
def processor() -> str:
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.processor()


def stamp(path: Path) -> str:
    return f"{path.resolve()} {path.stat().st_size} {path.stat().st_mtime_ns}"


def compiler() -> Path:
    named = shlex.split(os.environ.get("CXX", ""))[:1]
    for name in named or ["c++", "g++", "clang++"]:
        if found := shutil.which(name):
            return Path(found)
    what = f"The C++ compiler {named[0]!r} that CXX names" if named else "A C++ compiler"
    raise RuntimeError(
        f"{what} was not found. Restage compiles each model: install g++ 12 or later, or set CXX"
    )


def tool(name: str) -> str:
    """The environment's own comes first, whether or not that has been activated."""
    folders = [
        sysconfig.get_path("scripts"),
        str(Path(sys.executable).parent),
        os.environ.get("PATH", ""),
    ]
    if found := shutil.which(name, path=os.pathsep.join(folders)):
        return found
    raise RuntimeError(f"{name} was not found; install it with: pip install {name}")


def run(words: list[str], folder: Path) -> None:
    with subprocess.Popen(
        words,
        cwd=folder,
        env=os.environ | {"LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            log = process.communicate()[0]
        except BaseException:
            os.killpg(process.pid, signal.SIGINT)
            raise
    if process.returncode == 0:
        return
    for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        if os.strerror(code) in log or (
            code == errno.ENOSPC and shutil.disk_usage(folder).free < 2**16
        ):
            raise OSError(code, os.strerror(code))
    errors = [line[:300] for line in log.splitlines() if "error" in line][:5]
    raise RuntimeError("the model could not be compiled:\n" + ("\n".join(errors) or log[-2000:]))


def compile_in(folder: Path, header: str, call: str, kokkos: str | None) -> Path:
    native = native_folder()
    (folder / "model.hpp").write_text(header)
    (folder / "CMakeLists.txt").write_text(PROJECT.format(call))
    prefixes = ";".join(filter(None, [str(native), kokkos]))
    words = [tool("cmake"), "-G", "Ninja", ".", f"-DCMAKE_MAKE_PROGRAM={tool('ninja')}"]
    words += [
        f"-DCMAKE_PREFIX_PATH={prefixes}",
        f"-DRESTAGE_SIMD={os.environ.get('RESTAGE_SIMD', 'native')}",
    ]
    words += ["-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG"]
    words += (
        ["-DRESTAGE_REQUIRE_INSTALLED_KOKKOS=ON"]
        if kokkos
        else ["-C", str(native / "share/restage/built_with.cmake")]
    )
    run(words, folder)
    run([tool("ninja")], folder)
    return folder / "libmodel.so"


def build(header: str, call: str, kokkos: str | None = None) -> Path:
    """`call` is that of a CMake function which builds the target `model` from model.hpp."""
    native = native_folder()
    facts = [
        header,
        call,
        PROJECT,
        str(native),
        digest_of_files(native),
        processor(),
        stamp(compiler()),
    ]
    facts += [os.environ.get(name, "") for name in SETTINGS]
    if kokkos:
        kokkos = str(Path(kokkos).resolve())
        facts += [kokkos, *map(stamp, sorted(Path(kokkos).glob("lib*/**/Kokkos*Config.cmake")))]
    folder = cache_folder()
    library = folder / f"{hashlib.sha256(repr(facts).encode()).hexdigest()[:32]}.so"
    if library.exists():
        return library
    work = library.with_suffix(".work")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with library.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if library.exists():
                return library
            try:
                shutil.rmtree(work, ignore_errors=True)
                work.mkdir()
                with (built := compile_in(work, header, call, kokkos)).open("rb") as file:
                    os.fsync(file.fileno())
                built.replace(library)
            finally:
                shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        words = f"cannot write to the cache of compiled models, {folder}: {error.strerror}"
        raise OSError(error.errno, f"{words}; make room there, or set RESTAGE_CACHE") from None
    return library
