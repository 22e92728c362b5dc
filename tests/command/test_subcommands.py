"""list, method, converge, tune, bench, a user's command, and the pictures."""

import json
import math
import platform
import shutil
import sys
from pathlib import Path

import pytest
from support import BUILD, COMMAND, ROOT, SANITIZED, column, host_only, reference, restage, rows


def test_list_help_and_version():
    listing = restage("list").stdout
    assert all(word in listing for word in ["brusselator-varying", "beta = 20", "sr43s", "rodas4"])
    assert "--sweep" in restage("run --help").stdout
    assert restage("--version").stdout.startswith("restage 0.")
    assert "subcommand" in restage("", code=2).stderr


def test_method_reports_order_and_stability():
    text = restage("method sr32 --conditions --at 0,0,0,0,0,0").stdout
    for words in [
        "exact rational",
        "Solution: order 3",
        "e P c = 1/6",
        "3.053",
        "3.94",
        "R = 1 +0i",
    ]:
        assert words in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2476735438/', '"-2476735438/', "omega[1][3] sums to 0"),
        ('"order": 3', '"order": 4', "claims order 4"),
        ('"23/34"', '"23//34"', "c[1]"),
        ('"title"', '"titel"', "did you mean 'title'"),
        ('"order": 3,', '"order": 3', "line"),
        ('"order": 3,', '"order": 3, "order": 2,', "twice"),
        ('"format": 1', '"format": 2', "later Restage"),
    ],
)
def test_a_wrong_table_is_refused(old, new, message):
    table = (ROOT / "src/methods/tables/sr32.json").read_text()
    Path("t.json").write_text(table.replace(old, new, 1))
    assert message in restage("method t.json", code=2).stderr
    assert message in restage("run kpr --method t.json", code=2).stderr


def test_converge_fits_the_rates_of_kpr():
    line = f"converge kpr --methods sr21,gark3b --step {math.pi / 16} --halvings 7 --out -"
    rates = {row["method"]: float(row["rate"]) for row in rows(restage(line).stdout)}
    assert rates == pytest.approx({"sr21": 2.01, "gark3b": 3.09}, abs=0.05)
    table = rows(restage("converge kpr --tolerances 1e-4,1e-6 --out -").stdout)
    assert all(float(row["error"]) < 20 * float(row["tolerance"]) for row in table)


@host_only
@pytest.mark.parametrize("points", [201] if SANITIZED else [201, 801])
def test_converge_finds_the_errors_and_stability_limits_of_the_brusselator(points):
    expected = [row for row in reference("brusselator_convergence") if row["n"] == str(points)]
    first_stable = {("sr43", 201): 5, ("sr43", 801): 6, ("gark4", 201): 3, ("gark4", 801): 4}
    methods = "sr43,gark4" + (",sr21,sr32,gark3a,gark3b,strang-marchuk" if points == 201 else "")
    line = f"converge brusselator --points {points} --methods {methods} --step 0.025 --halvings 4"
    for row in rows(restage(f"{line} --out -").stdout):
        k = round(math.log2(0.1 / float(row["step"])))
        limit = first_stable.get((row["method"], points), 0)
        if k == limit - 1:
            assert float(row["error"]) > 0.05
        if k >= limit:
            (known,) = (r for r in expected if (r["method"], r["k"]) == (row["method"], str(k)))
            error = float(known["max_error"])
            assert abs(float(row["error"]) - error) <= 1e-12 + 1e-3 * error


@host_only
def test_tuned_settings_reach_the_error():
    done = restage("tune kpr --sweep beta=15:25:6 --error 1e-5 --seconds 3 --out t.toml")
    assert "cannot promise" in done.stdout
    table = rows(restage("run t.toml --out -").stdout)
    assert len(table) == 60
    for row in table:
        beta = 15 + 2 * int(row["instance"])
        assert abs(float(row["u"]) - math.sqrt(3 + math.cos(beta * float(row["t"])))) <= 1e-5
    assert "--error" in restage("tune kpr", code=2).stderr


@host_only
def test_tuning_checks_its_tight_solution():
    chaos = "tune lorenz --set rho=28 --error 1e-3 --seconds 1"
    assert "too sensitive" in restage(f"{chaos} --t-end 60", code=1).stderr
    restage(f"{chaos} --t-end 20 --out t.toml")
    tuned, tight = (
        column(rows(restage(f"run {words} --out -").stdout), "z")
        for words in (
            "t.toml",
            "lorenz --set rho=28 --t-end 20 --method prince-dormand8 --step 0.001",
        )
    )
    # The tuner's own reference has an error too, of about a hundredth of the goal.
    assert tuned == pytest.approx(tight, rel=0, abs=1.05e-3)


@host_only
@pytest.mark.parametrize("epsilon", [1e-2, 1e-9])
def test_the_tight_solution_suits_the_fast_part(epsilon):
    line = f"converge brusselator --points 5 --t-end 1 --set epsilon={epsilon} --method rodas5p"
    assert column(rows(restage(f"{line} --tolerances 1e-7 --out -").stdout), "error")[0] < 1e-6


def test_bench_gives_throughput_with_its_error():
    done = restage("bench --problems kpr --instances 16 --out -")
    for case in json.loads(done.stdout)["problems"]["kpr"]:
        assert 0 < case["instances_per_second"] < case["kernel_instances_per_second"]
        assert 0 < case["error"] < 100 * case["tolerance"]


def test_bench_has_the_published_lorenz_case():
    done = restage("bench --problems lorenz --instances 8 --out -")
    single, double = json.loads(done.stdout)["problems"]["lorenz"][:2]
    assert (single["method"], single["precision"], single["step"]) == ("zonneveld", "single", 0.001)
    assert double["error"] < 1e-7 < single["error"] < 1e-3


@host_only
def test_a_users_model_becomes_a_command():
    def error(points):
        line = f"converge fisher --sweep growth=4:6:2 --points {points} --tolerances 1e-8 --out -"
        return column(rows(restage(line, command=[BUILD / "bin/fisher"]).stdout), "error")[0]

    assert math.log2(error(201) / error(401)) == pytest.approx(2, abs=0.1)


@host_only
@pytest.mark.parametrize(
    ("run", "plot"),
    [
        ("run kpr --sweep beta=5:9:5 --out r.csv", "r.csv"),
        ("run kpr --sweep beta=5:9:5 --summary r.h5", "r.h5"),
        ("run kpr --sweep beta=5:9:5 --stats r.csv", "r.csv"),
        ("run brusselator --points 9 --sweep a=1:2:2 --sweep b=1:2:3 --out r.h5", "r.h5"),
        ("run brusselator --points 9 --out r.csv", "r.csv --kind field --variable w"),
        ("method sr21 --resolution 8 --out r.csv", "r.csv"),
    ],
)
def test_results_can_be_drawn(run, plot):
    restage(run)
    draw = [sys.executable, "-m", "restage.plot"]
    restage(plot, command=draw)
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    assert "none.h5" in restage("none.h5", command=draw, code=2).stderr


@host_only
@pytest.mark.skipif(SANITIZED, reason="The emulator cannot map the sanitizer's shadow memory")
def test_a_processor_without_the_instructions_is_told_so():
    lanes = json.loads(restage("run kpr --t-end 0.1 --report -").stdout)["lanes"]
    if platform.machine() != "x86_64" or lanes == 1 or not shutil.which("qemu-x86_64"):
        pytest.skip("This needs a vectorised x86 build and qemu-user")
    done = restage("list", code=1, command=["qemu-x86_64", "-cpu", "Nehalem", COMMAND])
    assert "which this processor lacks" in done.stderr and "RESTAGE_SIMD=none" in done.stderr
