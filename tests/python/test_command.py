"""The command with a model in Python, or a mechanism."""

import argparse
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, column, restage, rows

from restage import plot

MODEL = """import restage
print("This is not the answer")
model = restage.Model(
    ["n"], {"rate": 1.0}, lambda t, y, p: -p.rate * y, initial=[2], t_end=3, name="decay"
)
"""
LEAN = "--set temperature=900 --set pressure=10132.5 --set phi=0.3"
LEAN_DELAY = 4.40851e-3  # as by Cantera


def test_a_python_model_has_sweeps_results_checkpoints_and_ranks():
    Path("it's.py").write_text(MODEL)
    run = "run it's.py --sweep rate=0:2:50 --outputs 1"
    first = restage(f"{run} --out - --checkpoint c").stdout
    assert column(rows(first), "n") == pytest.approx(
        2 * np.exp(-3 * np.linspace(0, 2, 50)), rel=1e-5
    )
    assert restage(f"{run} --out - --checkpoint c --resume").stdout == first
    assert "rate = 1" in restage("list it's.py").stdout

    restage(f"{run} --out r.h5")
    later = restage("run --model it's.py --continue r.h5 --t-end 4 --out -").stdout
    assert column(rows(later), "n")[-1] == pytest.approx(2 * np.exp(-8), rel=1e-5)
    if mpiexec := os.environ.get("RESTAGE_MPIEXEC"):
        local = "--allow-run-as-root --oversubscribe --mca btl self,vader -n 2".split()
        restage(f"{run} --out ranks.csv --chunk-size 8", command=[mpiexec, *local, COMMAND])
        assert Path("ranks.csv").read_text() == first

    Path("it's.py").write_text(MODEL.replace("-p.rate", "p.rate"))
    assert "equations" in restage(f"{run} --checkpoint c --resume", code=2).stderr


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("x = 1", "", "one restage.Model"),
        ("\n1 / 0", "", "line 2: ZeroDivisionError"),
        (MODEL, "--fuel H2", "for a mechanism"),
    ],
)
def test_a_file_that_gives_no_model(text, flags, words):
    Path("m.py").write_text(text)
    assert words in restage(f"run m.py {flags}", code=2).stderr


def test_a_sweep_of_ignition_delays():
    sweeps = "--sweep temperature=1000:1600:4 --sweep pressure=1e5,1e6 --sweep phi=0.5,1"
    restage(f"run h2o2.yaml {sweeps} --stats s.csv --out r.h5")
    stats = rows(Path("s.csv"))
    assert {row["status"] for row in stats} == {"event"}
    assert (np.diff(np.reshape(column(stats, "t"), (4, 4)), axis=0) < 0).all()
    for name in ("s.csv", "r.h5"):
        options = dict.fromkeys(["kind", "variable", "x", "instance", "against", "stats"])
        axes = plot.draw(argparse.Namespace(result=Path(name), **options)).axes[0]
        assert len(axes.lines) == 4 and axes.lines[0].get_xdata() == pytest.approx(
            [0.625, 1 / 1.4, 1 / 1.2, 1]
        )
    delay = column(rows(restage(f"run h2o2.yaml {LEAN} --stats -").stdout), "t")
    assert delay == pytest.approx([LEAN_DELAY], rel=1e-4)
    assert "does not burn" in restage("run h2o2.yaml --fuel N2", code=2).stderr


@pytest.mark.parametrize("span", ["--t-end 4.4e-3 --outputs 2", "--t-end 1 --outputs 1"])
def test_tuning_keeps_an_ignition_in_its_place(span):
    tuned = restage(f"tune h2o2.yaml --fuel H2 {LEAN} {span} --error 1e-5 --seconds 2 --out t.toml")
    advice = shlex.split(tuned.stdout.split("`")[1])
    assert advice[:3] == ["restage", "run", "t.toml"] and "--fuel=H2" in advice
    delay = column(rows(restage("", *advice[1:], "--t-end", 1, "--stats", "-").stdout), "t")
    # The tuner's own reference has an error too, of about a hundredth of the goal.
    assert delay == pytest.approx([LEAN_DELAY], rel=0, abs=1.05e-5)
