"""Draws what restage writes with --out, --summary or --stats, and what scripts/bench measures."""

import argparse
import warnings
from pathlib import Path

import h5py
from matplotlib.figure import Figure

from ._drawing.files import from_csv, from_hdf5, read_columns
from ._drawing.painter import View, paint
from ._drawing.studies import draw_benchmarks, draw_convergence, draw_regions


def draw(options: argparse.Namespace) -> Figure:
    path = options.result
    if path.suffix == ".json":
        return draw_benchmarks(path)
    if h5py.is_hdf5(path):
        results = from_hdf5(path)
    elif "region" in (table := read_columns(path)):
        return draw_regions(table)
    elif {"method", "error", "tolerance"} <= set(table):
        return draw_convergence(table)
    else:
        results = from_csv(table)
    if options.stats:
        stats = from_csv(read_columns(options.stats))
        results.parameters, results.counters = stats.parameters, stats.counters
        results.failed, results.stop_times = stats.failed, stats.stop_times
    view = View(options.kind, options.variable, options.x, options.instance, options.against)
    return paint(results, view)


def main() -> None:
    parser = argparse.ArgumentParser(prog="plot", description=__doc__)
    parser.add_argument("result", type=Path, help="from --out, --summary or --stats")
    kinds = ["ignition", "trajectories", "field", "final", "cost"]
    parser.add_argument("--kind", choices=kinds, help="one picture (all that the file allows)")
    parser.add_argument("--variable", help="which to draw (the first)")
    parser.add_argument("--x", type=float, help="where on a field (the middle)")
    parser.add_argument(
        "--instance", type=int, help="whose field to draw (the first that finished)"
    )
    parser.add_argument("--against", metavar="NAME[,NAME]", help="parameters (those that vary)")
    parser.add_argument("--stats", type=Path, help="the parameters of CSV trajectories")
    parser.add_argument("--out", type=Path, help="the picture (the result's name with .png)")
    options = parser.parse_args()
    # Outputs that no instance reached are NaN, and are rightly left blank.
    warnings.simplefilter("ignore", RuntimeWarning)
    out = options.out or options.result.with_suffix(".png")
    try:
        figure = draw(options)
        figure.savefig(out, dpi=110)
    except (OSError, ValueError, KeyError) as error:
        parser.exit(2, f"cannot draw {options.result}: {error}\n")
    print("; ".join(filter(None, [f"Wrote {out}", figure.get_suptitle()])))


if __name__ == "__main__":
    main()
