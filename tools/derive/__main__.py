"""table: prints the JSON of sr43s. explore: frees gamma and c, and lists the best starts."""

import argparse
import json
from typing import Any

import numpy as np

from .design import Design
from .polish import DIGITS, polish
from .samples import Array
from .search import search

GAMMA = "0.2"
ABSCISSAE = ("0.15", "0.3", "0.7", "0.1", "0.4", "1", "1")
STARTS = 30


def decimal(units: int) -> str:
    whole, part = divmod(abs(units), 10**DIGITS)
    return "-" * (units < 0) + f"{whole}.{part:0{DIGITS}}".rstrip("0").rstrip(".")


def layout(value: Any, indent: str = "") -> str:
    """JSON with one matrix row per line."""
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f'{inner}"{key}": {layout(item, inner)}' for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + "\n}"
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + ",\n".join(inner + layout(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)


def document(table: Array) -> dict[str, Any]:
    text = np.vectorize(decimal, otypes=[object])(table)
    return {
        "format": 1,
        "name": "sr43s",
        "title": "IMEX-MRI-SR4(3)s",
        "family": "sr",
        "source": "Restage; see docs/sr43s.md",
        "order": 4,
        "embedding_order": 3,
        "stages": table.shape[-1],
        "default_inner": "zonneveld",
        "c": [decimal(row.sum()) for row in table[0]],
        "omega": text[:-1].tolist(),
        "gamma": text[-1:].tolist(),
        "omega_embedding": text[:-1, -2].tolist(),
        "gamma_embedding": text[-1:, -2].tolist(),
        "groups": None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/derive-sr43s", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("table")
    explore = commands.add_parser("explore")
    for name in ("stages", "omegas", "starts"):
        explore.add_argument(name, type=int)
    arguments = parser.parse_args()
    if arguments.command == "explore":
        search(Design(arguments.stages, arguments.omegas), range(arguments.starts))
    else:
        design = Design(len(ABSCISSAE) + 1, 2, (GAMMA, *ABSCISSAE))
        print(layout(document(polish(design, search(design, range(STARTS))))))


if __name__ == "__main__":
    main()
