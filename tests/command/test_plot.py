"""Every file that the command writes gives a picture with something in each panel."""

import argparse
from pathlib import Path

import numpy as np
import pytest
from support import host_only, restage

from restage import plot

pytestmark = [host_only, pytest.mark.filterwarnings("ignore::RuntimeWarning")]
FAILING = "run brusselator --points 5 --t-end 0.1 --sweep epsilon=0,0.01,0.02"


def draw(name):
    unset = dict.fromkeys(["kind", "variable", "x", "instance", "against", "stats"])
    return plot.draw(argparse.Namespace(result=Path(name), **unset))


def shows_something(axes):
    def is_visible(line):
        return np.isfinite(line.get_xydata()).all(1).sum() >= (
            2 if line.get_marker() == "None" else 1
        )

    meshes = [each.get_array() for each in axes.collections if each.get_array() is not None]
    return any(map(is_visible, axes.lines)) or any(np.ma.count(m) for m in meshes) or axes.patches


@pytest.mark.parametrize(
    ("line", "title"),
    [
        ("run kpr --sweep beta=1:2:3 --outputs 1 --out f.h5", ""),
        ("run brusselator --points 5 --t-end 0.1 --outputs 1 --out f.csv", ""),
        ("run kpr --outputs 1 --summary f.csv", ""),
        ("run lorenz --sweep rho=1:2:3 --out f.csv", ""),
        ("run kpr --stats f.csv", ""),
        (f"{FAILING} --out f.h5", "1 of 3 instances failed"),
        (f"{FAILING} --sweep b=1,2 --stats f.csv", "2 of 6 instances failed"),
        (f"{FAILING} --out f.csv", "1 of 3 instances never reached the last output"),
        ("converge kpr --t-end 1 --methods sr21,sr32 --steps 0.1,0.05 --out f.csv", ""),
        ("converge kpr --t-end 1 --tolerances 1e-3,1e-4 --out f.csv", ""),
        ("bench --problems lorenz --instances 4 --out f.json", ""),
    ],
)
def test_no_panel_is_blank(line, title):
    restage(line, code=3 if title else 0)
    figure = draw(line.split()[-1])
    assert all(shows_something(axes) for axes in figure.axes if axes.get_label() != "<colorbar>")
    assert figure.get_suptitle() == title
