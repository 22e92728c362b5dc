"""The command `restage`, which this Python serves when it is given a model in a file."""

import os
import sys

from ._building import native_folder


def main() -> None:
    command = native_folder() / "bin/restage"
    if not command.exists():
        sys.exit(
            "restage: this package was built without the "
            "command, which needs the headers of Boost, "
            "CLI11, fmt, HDF5, nlohmann-json and toml++; install them, and then the package again"
        )
    os.execve(command, ["restage", *sys.argv[1:]], os.environ | {"RESTAGE_PYTHON": sys.executable})


if __name__ == "__main__":
    main()
