import os
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def preloading(tmp_path_factory):
    """Gives an environment in which a program takes these C functions in place of the system's."""

    def environment(source):
        library = tmp_path_factory.mktemp("preload") / "shim.so"
        words = ["cc", "-shared", "-fPIC", "-w", "-x", "c", "-", "-o", library]
        subprocess.run(words, input=source, text=True, check=True)
        sanitizer = "verify_asan_link_order=0"
        return os.environ | {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer}

    return environment
