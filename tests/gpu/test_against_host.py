"""A GPU build gives what the host's does. RESTAGE_HOST_BUILD names the latter."""

import os
from pathlib import Path

import pytest
from support import BUILD, column, restage, rows

HOST = Path(os.environ["RESTAGE_HOST_BUILD"])
FIELD = "brusselator --sweep b=1:3:2 --points 71 --t-end 0.1 --outputs 3"
SYSTEM = "kpr --sweep beta=10:30:37 --t-end 0.5"
METHODS = [
    "--method sr21 --rtol 1e-3",
    "--method sr43 --rtol 1e-5",
    "--method sr43s --rtol 1e-4 --controller constant-constant",
    "--method merk4 --rtol 1e-4 --controller h-tol",
    "--method merk5 --rtol 1e-5",
    "--method gark4 --step 0.004",
    "--method gark3a --step 0.01",
    "--method strang-marchuk --step 0.01 --substeps 40",
    "--method lie-trotter --step 0.01",
    "--inner rodas4 --rtol 1e-4",
    "--method rodas4 --step 0.01",
    "--method dormand-prince --rtol 1e-4",
    "--method tsitouras --step 0.004",
    "--method zonneveld --step 0.004 --precision single",
    "--method sr32 --rtol 1e-4 --discontinuities 0.05 --stay-within-span",
    "--step 0.01 --precision single",
    "--method sr32 --rtol 1e-4 --precision single",
    "--method sr43s --inner auto --rtol 1e-4",
    "--method rodas4 --rtol 1e-3 --precision single",
]
TEAMS = [(size, 1) for size in (1, 3, 33, 100, 256)] + [(8, 32), (5, 4), (3, 16), (128, 2)]
# On both sides of a warp, a block, and what fits in scratch.
POINTS = [3, 32, 33, 257, 400, 550, 600, 801]
COUNTERS = ["status", "steps", "rejected", "implicit_solves"]


def bound(single, adaptive):
    """A controller turns rounding in its estimates into other steps."""
    return [[1e-11, 1e-7], [2e-5, 2e-4]][single][adaptive]


def compare(line, on_device="", counters=COUNTERS, **settings):
    def run(build, flags):
        command, environment = [build / "bin/restage"], os.environ | settings
        words = f"run {line} {flags} --threads 1 --quiet --out - --stats s.csv"
        done = restage(words, command=command, env=environment)
        assert done.stderr == ""
        return rows(done.stdout), rows(Path("s.csv"))

    (expected, expected_stats), (table, stats) = run(HOST, ""), run(BUILD, on_device)
    single = "single" in line
    limit = bound(single, "--step" not in line)
    for name in expected[0]:
        assert column(table, name) == pytest.approx(column(expected, name), rel=0, abs=limit)
    for name in counters[:1] if single else counters:
        assert [row[name] for row in stats] == [row[name] for row in expected_stats]


@pytest.mark.parametrize("problem", [FIELD, SYSTEM], ids=["field", "system"])
@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS, 1)))
def test_each_method(problem, seed, method):
    compare(f"{problem} {method}", PTXSIM_SEED=str(seed))


def test_instances_switch_alike():
    compare("lorenz --sweep sigma=10:1e7:37:log --rtol 1e-5 --atol 1e-5")
    stiff = "brusselator --sweep epsilon=1e-2,1e-8 --points 9 --t-end 0.1 --outputs 1"
    # Substeps at their limit of stability magnify the order of a team's sums into other counts.
    compare(f"{stiff} --method sr43s --inner auto --rtol 1e-5", "", ["status"], PTXSIM_SEED="3")
    assert [steps > 0 for steps in column(rows(Path("s.csv")), "stiff_steps")] == [False, True]


@pytest.mark.parametrize(("size", "length"), TEAMS)
def test_each_team(size, length):
    team = f"--team-size {size} --vector-length {length}"
    compare(f"{FIELD} --method sr32 --rtol 1e-4", team, PTXSIM_SEED=str(size))


@pytest.mark.parametrize("points", POINTS)
def test_each_grid(points):
    compare(f"brusselator --points {points} --t-end 0.04 --outputs 2 --step 0.02")


@pytest.mark.parametrize("points", [40, 600])
def test_teams_that_take_several_instances(points):
    line = f"brusselator --sweep b=1:3:20 --points {points} --t-end 0.01 --outputs 1 --rtol 1e-3"
    compare(f"{line} --method sr32", "--team-size 256", PTXSIM_MULTIPROCESSORS="1", PTXSIM_SEED="5")


def survey(build, seed):
    settings = {"RESTAGE_SURVEY": "survey", "PTXSIM_SEED": str(seed), "OMP_WAIT_POLICY": "passive"}
    restage("Survey", command=[build / "bin/restage_tests"], env=os.environ | settings)
    lines = map(str.split, Path("survey").read_text().splitlines())
    return {name: (int(steps), list(map(float, y))) for name, steps, *y in lines}


def test_each_way_in():
    expected, results = survey(HOST, 0), survey(BUILD, 7)
    assert results.keys() == expected.keys() and len(expected) > 90
    for name, (steps, y) in results.items():
        limit = bound("single" in name, "adaptive" in name)
        assert y == pytest.approx(expected[name][1], rel=0, abs=limit), name
        assert steps == expected[name][0] or "single" in name, name
