"""Repeats the experiments of Fish, Reynolds and Roberts (arXiv:2301.00865), with sr43s added.

usage: experiments.py RESTAGE FOLDER
"""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from restage._drawing.files import read_columns
from restage._drawing.results import Array
from restage._drawing.studies import panels, region_grid

Series = dict[str, Array]
Study = dict[str, Series]

MERK = ["merk2", "merk3", "merk4", "merk5"]
# The last k of H = 0.1 / 2^k; beyond it, only rounding is left.
IMEX = {"lie-trotter": 10, "strang-marchuk": 10, "sr21": 10, "sr32": 8, "sr43": 8, "sr43s": 6}
IMEX |= {"gark3a": 8, "gark3b": 8, "gark4": 8}
ADAPTIVE = ["sr21", "sr32", "sr43", "sr43s"]
CONTROLLERS = ["decoupled", "h-tol", "constant-constant"]
PAPER_RATES = {
    201: [0.76, 1.59, 2.00, 3.09, 3.00, None, 3.36, 3.25, 3.41],
    801: [0.72, 1.24, 2.01, 2.90, 1.90, None, 2.71, 2.69, 2.42],
}
FLOOR, UNSTABLE = 1e-11, 0.09


class Experiments:
    def __init__(self, command: str, folder: Path) -> None:
        self.command, self.folder = command, folder
        folder.mkdir(parents=True, exist_ok=True)

    def run(self, name: str, line: str) -> dict[str, list[str]]:
        path = self.folder / f"{name}.csv"
        words = [self.command, *line.split(), "--out", str(path)]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
        return read_columns(path)

    def converge(self, name: str, lines: dict[str, str]) -> Study:
        def series(key: str) -> Series:
            table = self.run(f"{name}-{key}", f"converge {lines[key]} --threads 1")
            del table["method"], table["inner"]
            return {k: np.array([float(x or "nan") for x in cells]) for k, cells in table.items()}

        print(f"Running {name}", file=sys.stderr)
        with ThreadPoolExecutor(2) as pool:
            return dict(zip(lines, pool.map(series, lines), strict=True))

    def figure(self, name: str, pictures: list[tuple[str, Study, str]]) -> None:
        figure, all_axes = panels(len(pictures))
        for axes, (title, study, against) in zip(all_axes, pictures, strict=True):
            draw_errors(axes, study, against)
            axes.set_title(title)
        figure.savefig(self.folder / f"{name}.png", dpi=90)

    def kpr(self) -> str:
        line = "kpr --halvings 7 --floor 0 --method {} --step {}"
        merk = self.converge("kpr", {m: line.format(m, math.pi / 4) for m in MERK})
        imex = self.converge("kpr", {m: line.format(m, math.pi / 16) for m in IMEX})
        self.figure(
            "kpr", [("KPR: MERK methods", merk, "step"), ("KPR: IMEX methods", imex, "step")]
        )
        floors = {"sr43s": FLOOR}  # its finest steps end in rounding
        rows = [[m, f"{rate(s, floors.get(m, 0), math.inf):.2f}"] for m, s in (imex | merk).items()]
        return markdown(["method", "rate on KPR"], rows)

    def brusselator(self) -> str:
        line = "brusselator --step 0.1 --points {} --method {} --halvings {}"
        studies = {
            n: self.converge(f"brusselator-{n}", {m: line.format(n, m, k) for m, k in IMEX.items()})
            for n in PAPER_RATES
        }
        pictures = [(f"{n} points", s, x) for x in ("step", "seconds") for n, s in studies.items()]
        self.figure("brusselator", pictures)
        rows = [[method] for method in IMEX]
        for n, study in studies.items():
            for row, paper, series in zip(rows, PAPER_RATES[n], study.values(), strict=True):
                limit = series["step"][stable(series, UNSTABLE)][0]
                row += [
                    f"{paper:.2f}" if paper else "-",
                    f"{rate(series):.2f}",
                    f"1/{1 / limit:.0f}",
                ]
        header = [f"{n}: {what}" for n in studies for what in ("paper", "ours", "stable from")]
        gains = [
            [str(n), other, gain(study["sr21"], study[other])]
            for n, study in studies.items()
            for other in ("lie-trotter", "strang-marchuk")
        ]
        return markdown(["method", *header], rows) + markdown(
            ["points", "splitting", "its error over sr21's at equal time"], gains
        )

    def adaptive(self) -> str:
        tolerances = ",".join(f"1e-{k}" for k in range(1, 10))
        line = "{} --tolerances " + tolerances + " --method {} --controller {}"
        varying = "brusselator-varying"
        methods = self.converge(
            "adaptive", {m: line.format(varying, m, CONTROLLERS[2]) for m in ADAPTIVE}
        )
        controllers = {
            problem: self.converge(
                problem, {c: line.format(problem, "sr32", c) for c in CONTROLLERS}
            )
            for problem in (varying, "kpr")
        }
        title = "Varying Brusselator, Constant-Constant"
        self.figure("adaptive", [(title, methods, x) for x in ("fast_evals", "implicit_solves")])
        self.figure(
            "controllers", [(f"sr32 on {p}", s, "fast_evals") for p, s in controllers.items()]
        )
        rows = [
            [problem, name, *(cost_of(series, error) for error in (1e-4, 1e-6, 1e-8))]
            + [f"{max((series['error'] / series['tolerance'])[2:]):.1f}"]
            for problem, study in controllers.items()
            for name, series in study.items()
        ]
        return markdown(
            ["problem", "controller", "1e-4", "1e-6", "1e-8", "error / tolerance"], rows
        )

    def stability(self) -> None:
        figure, all_axes = panels(9)
        regions = [(m, r) for r in ("J", "JI") for m in ("sr21", "sr32", "sr43s")]
        regions += [("sr43", "JE"), ("merk3", "JE"), ("merk5", "JE")]
        for axes, (method, region) in zip(all_axes, regions, strict=True):
            for n, angle in enumerate([10, 45, 65, 85]):
                table = self.run(
                    f"regions-{method}-{angle}", f"method {method} --fast-angle {angle}"
                )
                axes.contourf(
                    *region_grid(table, region), levels=[0.5, 2], colors=[f"C{n}"], alpha=0.6
                )
                axes.fill([], [], f"C{n}", alpha=0.6, label=f"{angle}°")
            axes.set(title=f"{region} of {method}", xlabel="Re z", ylabel="Im z")
        all_axes[0].legend(title="fast sector")
        figure.savefig(self.folder / "stability.png", dpi=70)


def stable(series: Series, limit: float) -> Array:
    """Which steps are stable, together with all smaller ones."""
    return np.asarray(np.logical_and.accumulate(series["error"][::-1] <= limit)[::-1])


def rate(series: Series, floor: float = FLOOR, limit: float = UNSTABLE) -> float:
    used = stable(series, limit) & (series["error"] > floor)
    return float(np.polyfit(np.log(series["step"][used]), np.log(series["error"][used]), 1)[0])


def along(series: Series, known: str, wanted: str, at: Array) -> Array:
    """Interpolates in logarithms; NaN outside the series."""
    order = np.argsort(series[known])
    x, y = np.log(series[known][order]), np.log(series[wanted][order])
    return np.asarray(np.exp(np.interp(np.log(at), x, y, left=np.nan, right=np.nan)))


def gain(series: Series, other: Series) -> str:
    ratios = along(other, "seconds", "error", series["seconds"]) / series["error"]
    return f"{np.nanmin(ratios):,.0f} to {np.nanmax(ratios):,.0f}"


def cost_of(series: Series, error: float) -> str:
    fast, solves = (
        along(series, "error", k, np.array(error)) for k in ("fast_evals", "implicit_solves")
    )
    return "-" if np.isnan(fast) else f"{fast / 1000:,.0f}k / {solves:,.0f}"


def draw_errors(axes: Axes, study: Study, against: str) -> None:
    for name, series in study.items():
        shown = series["error"] < 1
        axes.loglog(series[against][shown], series["error"][shown], ".-", label=name)
    axes.set(xlabel=against.replace("_", " "), ylabel="largest error")
    axes.grid(alpha=0.3)
    axes.minorticks_off()
    axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return (
        "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows]) + "\n"
    )


def main() -> None:
    experiments = Experiments(sys.argv[1], Path(sys.argv[2]))
    tables = experiments.kpr() + experiments.brusselator() + experiments.adaptive()
    experiments.stability()
    (experiments.folder / "tables.md").write_text(tables)
    print(f"{tables}The figures and their data are in {experiments.folder}")


if __name__ == "__main__":
    main()
