"""Compiles a model's file for the command, which starts this and reads its output.

It prints a digest of the model and the path of its module, or else what is wrong.
"""

import argparse
import hashlib
import os
import runpy
import sys
import traceback
from pathlib import Path

from ._building import build
from ._mechanism import open_gas
from ._model import Model


def model_in(path: Path) -> Model:
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    sys.path.insert(0, str(path.resolve().parent))
    try:
        names = runpy.run_path(str(path))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise ValueError(f"{path}{line}: {type(error).__name__}: {error}") from None
    models = {name: value for name, value in names.items() if isinstance(value, Model)}
    if "model" not in models and len({id(model) for model in models.values()}) != 1:
        raise ValueError(
            f"{path} must define one restage.Model, or call one `model`, but has {len(models)}"
        )
    return models.get("model") or next(iter(models.values()))


def chosen_model(options: argparse.Namespace) -> Model:
    given = {name: value for name, value in vars(options).items() if value is not None}
    path = given.pop("model", None)
    if path is not None and not path.lower().endswith(".py"):
        default = "CH4" if "CH4" in open_gas(path, "").species_names else "H2"
        given.setdefault("fuel", default)
        return Model.from_cantera(path, **given)
    if given:
        raise ValueError(f"--{next(iter(given))} is for a mechanism")
    return model_in(Path(path or ""))


def main() -> int:
    parser = argparse.ArgumentParser()
    for flag in ("model", "fuel", "oxidizer", "reactor"):
        parser.add_argument(f"--{flag}")
    # Whatever the model's file prints must not pass for the answer.
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)
        try:
            header, template = chosen_model(parser.parse_args())._source()
            module = build(header, f"plugin(model HEADERS model.hpp MODELS {template})")
        except (ValueError, TypeError, ImportError, OSError, RuntimeError) as error:
            answer.write(str(error))
            return 2 if isinstance(error, ValueError | TypeError) else 1
        answer.write(f"{hashlib.sha256(header.encode()).hexdigest()}\n{module}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
