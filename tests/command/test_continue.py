"""Going on from a file of results."""

import math
import shutil
from pathlib import Path

import h5py
import pytest
from support import ROOT, column, restage, rows


def last_rows(line, **options):
    return rows(restage(f"{line} --outputs 1 --out -", **options).stdout)


@pytest.mark.parametrize(
    "run",
    [
        "kpr --params p.csv --step 0.125 --substeps 7 --method sr21",
        "kpr --sweep beta=10,30 --step 0.125 --precision single",
        "brusselator --sample b=1:3 --samples 2 --points 9 --step 0.0625 --substeps 20",
    ],
)
def test_going_on_gives_the_bytes_of_one_long_run(run):
    Path("p.csv").write_text("id,beta\na,10\nb,30\n")
    expected = last_rows(f"run {run} --t-end 3")
    restage(f"run {run} --t-end 1 --outputs 2 --out a.h5")
    Path("p.csv").unlink()
    restage("run --continue a.h5 --t-end 2 --out b.h5 --stats s.csv")
    assert last_rows("run --continue b.h5 --t-end 3") == expected
    assert ("id" in rows(Path("s.csv"))[0]) == ("p.csv" in run)
    with h5py.File("b.h5") as file:
        assert file["t"][:].tolist() == [1.5, 2]
        Path("again.toml").write_text(file.attrs["settings"])
    assert restage("run again.toml --stats -").stdout == Path("s.csv").read_text()


def test_each_instance_goes_on_from_the_last_output_that_it_reached():
    Path("p.csv").write_text("beta,t_end,alpha\n10,1,1\n30,0.6,1\n20,1,0\n")
    restage("run kpr --params p.csv --t-end 1 --outputs 4 --rtol 1e-8 --out a.h5", code=3)
    table = last_rows("run kpr --continue a.h5 --t-end 2 --stats s.csv", code=3)
    exact = [math.sqrt(3 + math.cos(2 * beta)) for beta in (10, 30)]
    assert column(table[:2], "u") == pytest.approx(exact, abs=1e-6)
    assert column(rows(Path("s.csv")), "t_start") == [1, 0.5, 1] and table[2]["u"] == "nan"


def test_time_goes_on_backward():
    restage("run lorenz --t-start 1 --t-end 0.9 --backward --rtol 1e-9 --out a.h5")
    whole = last_rows("run lorenz --t-start 1 --t-end 0.8 --backward --rtol 1e-9")
    rest = last_rows("run --continue a.h5 --t-end 0.8")
    assert column(rest, "y") == pytest.approx(column(whole, "y"), rel=1e-6)


def test_flags_change_what_goes_on():
    restage("run kpr --sweep beta=10,30 --t-end 1 --step 0.125 --out a.h5")
    changes = "--sweep lambda_f=-5,-6,-7 --set epsilon=0.2 --rtol 1e-4 --chunk-size 2"
    table = rows(
        restage(f"run --continue a.h5 --t-end 2 --times 1 {changes} --out - --stats s.csv").stdout
    )
    stats = rows(Path("s.csv"))
    assert column(stats, "beta") == [10] * 3 + [30] * 3 and column(stats, "epsilon") == [0.2] * 6
    with h5py.File("a.h5") as file:
        assert column(table, "u") == file["states"][:, -1, 0].repeat(3).tolist()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--continue a.h5", "--t-end: it is needed"),
        ("--continue a.h5 --t-end 0.5", "must run forward"),
        ("--continue a.h5 --t-end 2 --t-start 0", "last output, at 1"),
        ("--continue a.h5 --t-end 2 --set t_start=0", "t_start"),
        ("--continue a.h5 --t-end 2 --initial a.h5", "from its own file"),
        ("--continue a.h5 --t-end 2 --out a.h5", "also given to --continue"),
        ("lorenz --continue a.h5 --t-end 2", "holds 'kpr'"),
        ("--continue m.h5 --t-end 2", "not a file of trajectories"),
    ],
)
def test_what_cannot_go_on_is_refused(line, message):
    restage("run kpr --t-end 1 --step 0.25 --out a.h5 --summary m.h5")
    assert message in restage(f"run {line}", code=2).stderr


def test_initial_warns_of_another_time_or_other_parameters():
    restage("run kpr --sweep beta=20,30 --t-end 1 --step 0.25 --out a.h5")

    def warning(flags):
        return restage(f"run kpr --initial a.h5 --t-end 2 --step 0.25 --quiet {flags}").stderr

    assert "ends at t = 1" in warning("--params a.h5") and "--continue" in warning("")
    assert "beta = 30 in instance 1" in warning("--t-start 1")
    assert warning("--t-start 1 --params a.h5") == ""


def test_results_of_format_1_go_on():
    shutil.copy(ROOT / "tests/formats/1/results.h5", ".")
    with h5py.File("results.h5") as file:
        t = file["t"][-1] + 0.5
        betas = file["parameters"][:, list(file["parameter"].asstr()).index("beta")]
    exact = [math.sqrt(3 + math.cos(t * beta)) for beta in betas]
    table = last_rows(f"run --continue results.h5 --t-end {t}")
    assert column(table, "u") == pytest.approx(exact, abs=1e-4)
