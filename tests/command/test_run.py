"""Flags, results and refusals of `restage run`."""

import itertools
import json
import math
import os
import pty
import subprocess
from pathlib import Path

import pytest
from support import COMMAND, ROOT, SIMULATED, column, host_only, reference, restage, rows


def test_the_brusselator_matches_the_reference():
    done = restage("run brusselator --step 0.0125 --out - --report r.json")
    table = rows(done.stdout)
    assert list(table[0]) == ["instance", "t", "x", "u", "v", "w"]
    assert len(table) == 10 * 201 and table[-1]["t"] == "3" and table[-1]["x"] == "1"
    expected = [row for row in reference("brusselator_201_discrete") if row["method"] == "sr32"]
    for name in "uvw":
        assert column(table[-201:], name) == pytest.approx(column(expected, name), rel=0, abs=1e-12)
    report = json.loads(Path("r.json").read_text())
    assert (report["instances"], report["failed"], report["ranks"]) == (1, 0, 1)
    assert report["method"] == "sr32" and report["integrate_seconds"] > 0
    assert {"backend", "threads", "lanes", "version"} <= set(report)
    assert "Kokkos" not in done.stderr and all(c >= " " or c == "\n" for c in done.stderr)


@host_only
@pytest.mark.parametrize("method", ["sr32", "sr43s --inner zonneveld", "gark3a"])
def test_without_transport_a_grid_beyond_the_cache_agrees_with_a_small_one(method):
    line = "run brusselator --set diffusion=0 --set advection=0 --t-end 0.1 --outputs 1 --out -"
    small, large = (
        rows(restage(f"{line} --step 0.025 --method {method} --points {points}").stdout)
        for points in (11, 5001)
    )
    for name in "xuvw":
        assert column(large[::500], name) == pytest.approx(column(small, name), rel=0, abs=1e-13)


def test_tables_and_sweeps_form_a_product():
    Path("p.csv").write_text("id,beta\nslow,5\n=1+2,30\n")
    sweeps = "--sweep alpha=1:2:2 --sweep epsilon=0.001:0.1:3:log"
    done = restage(f"run kpr --params p.csv {sweeps} --set lambda_f=-5 --stats s.csv --out -")
    stats = rows(Path("s.csv"))
    assert column(stats, "beta") == [5] * 6 + [30] * 6
    assert column(stats, "alpha") == [1, 1, 1, 2, 2, 2] * 2
    assert column(stats, "epsilon") == [0.001, 0.01, 0.1] * 4
    assert {row["lambda_f"] for row in stats} == {"-5"}
    assert [stats[0]["id"], stats[-1]["id"]] == ["slow", "'=1+2"]
    for row in rows(done.stdout):
        beta = float(stats[int(row["instance"])]["beta"])
        assert abs(float(row["u"]) - math.sqrt(3 + math.cos(beta * float(row["t"])))) < 2e-5


def test_a_run_that_names_no_output_shows_a_short_table():
    Path("p.csv").write_text("epsilon,alpha\n0.1,1\n0.1,0\n")
    shown = restage("run kpr --params p.csv --sweep beta=1:9:9 --t-end 1", code=3).stdout
    head, *table, rest = [line.split() for line in shown.splitlines()]
    assert head == ["instance", "beta", "alpha", "t", "u", "v", "status"]
    assert [float(row[4]) for row in table[:9]] == pytest.approx(
        [math.sqrt(3 + math.cos(beta)) for beta in range(1, 10)], abs=2e-5
    )
    assert table[9][6] == "not_finite" and rest == ["and", "8", "more"]
    assert len(restage("run kpr --outputs 4").stdout.splitlines()) == 5
    assert restage("run kpr --quiet").stdout == restage("run kpr --stats s.csv").stdout == ""


def test_a_guessed_code_page_is_mentioned():
    Path("P.CSV").write_bytes("id;beta\r\nCafé;2,5\r\n".encode("cp1252"))
    done = restage("run kpr --params P.CSV --stats - --out R.CSV")
    assert [(row["id"], row["beta"]) for row in rows(done.stdout)] == [("Café", "2.5")]
    assert "line 2, column 1: the text is not UTF-8" in done.stderr


def test_samples_follow_their_seed():
    def betas(flags):
        done = restage(f"run kpr --t-end 0.1 --sample beta=10:20 --samples 10 {flags} --stats -")
        return column(rows(done.stdout), "beta")

    assert betas("--seed 1") == betas("--seed 1") != betas("--seed 2")
    assert sorted(int(beta) for beta in betas("")) == list(range(10, 20))
    assert betas("--design random") != betas("--design latin")


def test_instances_may_have_their_own_spans():
    Path("p.csv").write_text("t_start,t_end\n0,1\n1,3\n")
    done = restage("run kpr --params p.csv --t-end 3 --times 0.5,2 --out - --stats s.csv")
    assert [math.isnan(u) for u in column(rows(done.stdout), "u")] == [False, True, True, False]
    assert column(rows(Path("s.csv")), "t") == [1, 3]


@pytest.mark.parametrize("steps", ["--step 0.05", "--rtol 1e-4"])
def test_a_failure_leaves_the_others_untouched(steps):
    run = f"run brusselator --points 11 {steps} --out - --stats s.csv"
    clean = rows(restage(f"{run} --sweep epsilon=0.01:0.02:2").stdout)
    done = restage(f"{run} --sweep epsilon=0:0.02:3", code=3)
    assert "1 of 3 instances failed" in done.stderr and "not_finite" in done.stderr
    table = rows(done.stdout)
    assert {row["u"] for row in table[:110]} == {"nan"}
    assert column(table[110:], "w") == column(clean, "w")
    assert [row["status"] for row in rows(Path("s.csv"))] == ["not_finite", "ok", "ok"]


@pytest.mark.parametrize("problem", ["kpr", "brusselator", "brusselator-varying"])
def test_every_kernel_runs_in_both_precisions(problem):
    inners = ["heun", "bogacki-shampine", "zonneveld", "dormand-prince", "rodas4"]
    inners += ["tsitouras", "prince-dormand8"]
    ways = ["--step 0.001", "--rtol 1e-5", "--method merk4 --step 0.001"]
    run = f"run {problem} --t-end 0.02 --outputs 2 --out -"
    if SIMULATED and problem != "kpr":
        run += " --points 33"
    expected = column(rows(restage(run).stdout), "u")
    for inner, way, precision in itertools.product(inners, ways, ["double", "single"]):
        done = restage(f"{run} {way} --inner {inner} --precision {precision}")
        assert column(rows(done.stdout), "u") == pytest.approx(expected, rel=0, abs=5e-5)


def test_threads_change_no_byte():
    run = "run kpr --sweep beta=5:60:100 --rtol 1e-4 --out - --threads"
    assert restage(run, 1).stdout == restage(run, 2).stdout


def test_each_flag_acts():
    def stats(flags, code=0):
        return rows(restage(f"run kpr --t-end 1 {flags} --stats -", code=code).stdout)[0]

    usual = stats("")
    for flags in [
        "--method merk4",
        "--inner rodas4",
        "--rtol 1e-4",
        "--atol 1e-3,1e-9",
        "--controller h-tol",
        "--controller constant-constant --substeps 20",
        "--first-step 1",
        "--max-step 0.01",
        "--t-start 0.5",
        "--stops 0.123",
        "--discontinuities 0.123",
        "--stop-at-outputs",
        "--precision single",
    ]:
        assert stats(flags) != usual, flags
    assert stats("--method sr32 --stay-within-span") != stats("--method sr32")
    assert stats("--max-steps 3", code=3)["steps"] == "3"
    assert stats("--max-fast-evals 10", code=3)["status"] == "budget_spent"
    assert stats("--min-step 0.5", code=3)["status"] == "step_too_small"
    assert stats("--step 0.1 --substeps 4")["fast_evals"] == str(10 * 16 * 3)
    done = restage("run brusselator --set b=-1 --non-negative v --stats -", code=3)
    assert rows(done.stdout)[0]["status"] == "negative"


def test_a_table_of_ones_own_runs_like_the_shipped_one():
    table = ROOT / "src/methods/tables/gark3b.json"
    run = "run kpr --step 0.1 --out - --method"
    assert restage(run, table).stdout == restage(run, "gark3b").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu kpr", "did you mean 'run'"),
        ("run krp", "did you mean 'kpr'"),
        ("run kpr --metod sr21", "did you mean '--method'"),
        ("run kpr --output x.csv", "did you mean '--out'"),
        ("run kpr --sweep beta=1,x", "'x' is not a finite number"),
        ("run --continue kept.csv", "not a file of trajectories"),
        ("run kpr --method sr-32", "--method: unknown method 'sr-32'; did you mean 'sr32'"),
        ("run kpr --inner huen", "--inner"),
        ("run kpr --method gark4", "sr21, sr32"),
        ("run kpr --step 0", "--step: it must be positive"),
        ("run kpr --step -1", "--step"),
        ("run kpr --step nan", "--step"),
        ("run kpr --step 0.1 --step 0.2", "--step"),
        ("run kpr --step 0.1 --rtol 1e-3", "--rtol"),
        ("run kpr --substeps 5", "--substeps"),
        ("run kpr --step 0.1 --substeps 2.5", "whole number"),
        ("run kpr --rtol 1e-9 --precision single", "--rtol: rtol 1e-09 is beyond single"),
        ("run kpr --atol 1,2,3", "--atol"),
        ("run kpr --set bta=1", "did you mean 'beta'"),
        ("run kpr --set beta=fast", "'fast' is not a finite number"),
        ("run kpr --set beta=1 --sweep beta=1:2:3", "already given by --set"),
        ("run kpr --sweep beta=1:2", "LO:HI:COUNT"),
        ("run kpr --sweep beta=1:2:1e6 --sweep alpha=1:2:1e6", "limit"),
        ("run kpr --samples 3", "--sample"),
        ("run kpr --points 5", "no grid"),
        ("run brusselator --points 2", "--points"),
        ("run brusselator --points 1e6 --outputs 1e6", "GB of memory"),
        ("run kpr --t-end -1", "forward"),
        ("run kpr --times 2,1", "must not fall"),
        ("run kpr --times 100", "outside the span"),
        ("run kpr --threads 0", "--threads"),
        ("run kpr --params none.csv", "none.csv: No such file"),
        ("run kpr --params bad.csv", "bad.csv, line 3, column 2 (beta)"),
        ("run kpr --params kept.csv", "also given to --params"),
        ("run kpr --stats ./kept.csv", "also given to --out"),
        ("run kpr --stats none/s.csv", "--stats: cannot write none/s.csv"),
        ("run kpr --summary s.txt", "must end in .csv or .h5"),
        ("run kpr --resume", "--checkpoint"),
    ],
)
def test_bad_input_is_named_and_touches_no_file(line, message):
    Path("bad.csv").write_text("alpha,beta\n1,2\n3,x\n")
    Path("kept.csv").write_text("beta\n1\n")
    assert message in restage(line, "--out", "kept.csv", code=2).stderr
    assert sorted(os.listdir()) == ["bad.csv", "kept.csv"]
    assert Path("kept.csv").read_text() == "beta\n1\n"


@host_only
def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    words = "run kpr --sweep beta=1:20:1e6 --threads 1".split()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([COMMAND, *words], stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        while b"left" not in shown:
            shown += os.read(ours, 1000)
        process.terminate()
    os.close(ours)
    assert b"\r[" in shown and b"instances/s" in shown


def test_the_report_says_what_ran():
    def report(flags):
        done = restage(f"run {flags} --report r.json --stats s.csv")
        return json.loads(Path("r.json").read_text()), rows(Path("s.csv"))[0], done.stderr

    stiff, stats, words = report("lorenz --set sigma=1e7")
    assert stiff["automatic"] and (stiff["method"], stiff["inner"]) == ("tsitouras", "")
    assert 0 < stiff["stiff_steps"] == int(stats["stiff_steps"]) < 1000
    assert f"and {stiff['stiff_method']} in" in words and 'method = "auto"' in stiff["settings"]
    for flag in ["--step 0.1", "--inner bogacki-shampine", "--controller decoupled"]:
        named, stats, _ = report(f"kpr --t-end 0.2 {flag}")
        assert (named["method"], named["inner"]) == ("sr32", "bogacki-shampine")
        assert not named["automatic"] and "stiff_steps" not in stats
