"""The wheel works outside the checkout, with no Kokkos but its own."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT


def test_the_readmes_example_runs_from_a_wheel():
    # The command would double the time of all the tests, and test_packaging.py installs it.
    pip = [sys.executable, "-m", "pip", "-q", "wheel", "--no-deps", "--no-build-isolation"]
    subprocess.run(
        [*pip, "--config-settings", "cmake.define.RESTAGE_COMMAND=OFF", ROOT], check=True
    )
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "-q",
            "install",
            "--no-deps",
            "-t",
            "site",
            *Path().glob("*.whl"),
        ],
        check=True,
    )
    assert "restage/py.typed" in zipfile.ZipFile(next(Path().glob("*.whl"))).namelist()

    example = (ROOT / "README.md").read_text().split("```python\n")[1].split("```")[0]
    settings = {
        "PYTHONPATH": str(Path("site").resolve()),
        "XDG_CACHE_HOME": str(Path("cache").resolve()),
    }
    environment = {k: v for k, v in os.environ.items() if not k.startswith("RESTAGE")} | settings
    script = f"{example}\nprint(result.status[-1], open('/proc/self/maps').read())"
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "ok " in output and "site/restage/native/kokkos" in output
    assert str(ROOT) not in output and "debian-kokkos" not in output
