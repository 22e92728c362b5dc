"""Fails if a file includes a header from a folder that its own may not depend on."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Each folder may include itself, those that it names, and all that they may include.
DEPENDS_ON = {
    "kernels/plan": [],
    "kernels/numbers": [],
    "kernels/model": ["kernels/plan", "kernels/numbers"],
    "kernels/linear": ["kernels/model"],
    "kernels/substeps": ["kernels/linear"],
    "kernels/shapes": ["kernels/substeps"],
    "kernels/stepping": ["kernels/shapes"],
    "src/model.hpp": ["kernels/model"],
    "problems": ["src/model.hpp"],
    "src/methods": ["kernels/plan"],
    "src/analysis": ["src/methods"],
    "src/ensemble": ["src/methods", "kernels/stepping"],
    "src/restage.hpp": ["src/ensemble", "src/model.hpp"],
    "src/c": ["src/ensemble"],
    "src/sundials.hpp": ["src/restage.hpp"],
    "src/ranks": ["src/methods"],
    "src/io": ["src/ensemble", "src/ranks"],
    "src/cli": ["src/io", "src/analysis"],
}


def layer_of(path: str) -> str | None:
    return next((layer for layer in DEPENDS_ON if f"{path}/".startswith(f"{layer}/")), None)


def allowed(layer: str) -> set[str]:
    return {layer}.union(*map(allowed, DEPENDS_ON[layer]))


def faults_of(path: str, text: str) -> list[str]:
    layer = layer_of(path)
    if layer is None:
        return [f"{path} is in no layer; add its folder to {Path(__file__).name}"]
    quoted = re.findall(r'^#include "(.*)"', text, re.MULTILINE)
    faults = [f'{path} includes "{header}"; write it as <restage/...>' for header in quoted]
    for header in re.findall(r"^#include <restage/(.*)>", text, re.MULTILINE):
        if (layer_of(header) or layer_of(f"src/{header}")) not in allowed(layer):
            faults.append(f"{path} includes {header}, which {layer} may not depend on")
    return faults


def main() -> None:
    faults = [
        fault
        for folder in ("kernels", "problems", "src")
        for file in sorted((ROOT / folder).rglob("*.[ch]pp"))
        for fault in faults_of(file.relative_to(ROOT).as_posix(), file.read_text())
    ]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
