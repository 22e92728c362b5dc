"""HDF5, run files, failed writes, and the files that earlier releases stored."""

import os
import resource
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from support import COMMAND, ROOT, column, restage, rows

FORMATS = ROOT / "tests/formats"


def test_hdf5_has_named_dimensions_and_the_values_of_the_csv():
    Path("p.csv").write_text("id,b\nZürich,2\n007,3\n")
    run = "run brusselator --params p.csv --points 7 --outputs 3"
    table = rows(restage(f"{run} --out - --stats s.csv").stdout)
    restage(f"{run} --out r.h5")
    with xarray.open_dataset("r.h5", engine="h5netcdf") as data:
        assert data.states.dims == ("instance", "t", "x", "variable")
        assert data.states.sel(variable="v").values.ravel().tolist() == column(table, "v")
        assert data.parameters.sel(parameter="b").values.tolist() == [2, 3]
        assert data.id.values.tolist() == ["Zürich", "007"]
        assert data.steps.values.tolist() == column(rows(Path("s.csv")), "steps")
        assert data.status.flag_meanings.split()[int(data.status[0])] == "ok"
        assert data.t.values.tolist() == [1, 2, 3] and data.format_version == 1
        Path("again.toml").write_text(data.settings)
    assert rows(restage("run again.toml --out -").stdout) == table
    from_results = restage("run brusselator --params r.h5 --points 7 --outputs 3 --out -")
    assert rows(from_results.stdout) == table


def test_the_summary_has_the_moments_of_the_instances_that_arrived():
    run = "run kpr --sweep beta=5:30:9 --sweep alpha=0:1:2 --outputs 4"
    restage(f"{run} --out r.h5 --summary m.h5", code=3)
    table = rows(restage(f"{run} --summary -", code=3).stdout)
    with h5py.File("r.h5") as full, h5py.File("m.h5") as summary:
        for name in ["mean", "std", "min", "max"]:
            expected = getattr(np, "nan" + name)(full["states"][:], axis=0)
            np.testing.assert_allclose(summary[name][:], expected, rtol=0, atol=1e-14)
            assert column(table, "u_" + name) == summary[name][:, 0].tolist()
        assert column(table, "count") == [9] * 4 and "states" not in summary


def test_parameters_and_states_come_from_hdf5():
    with h5py.File("in.h5", "w") as file:
        file["beta"] = np.array([10, 20], "int32")
        file["id"] = np.array([b"a", b"bc"])
        file["initial"] = [[1.5, 1.25], [2.5, 1.75]]
    done = restage("run kpr --params in.h5 --initial in.h5 --times 0 --out - --stats s.csv")
    assert column(rows(done.stdout), "u") == [1.5, 2.5]
    assert [(row["id"], row["beta"]) for row in rows(Path("s.csv"))] == [("a", "10"), ("bc", "20")]

    run = "run kpr --step 0.125 --outputs 1"
    restage(f"{run} --t-end 1 --out first.h5")
    resumed = restage(f"{run} --t-start 1 --t-end 2 --initial first.h5 --out -")
    assert resumed.stdout == restage(f"{run} --t-end 2 --out -").stdout


@pytest.mark.parametrize(
    ("flag", "datasets", "message"),
    [
        ("params", {"bta": [1.0]}, "did you mean 'beta'"),
        ("params", {"alpha": [1.0], "beta": [1.0, 2.0]}, "has 2 entries"),
        ("params", {"beta": [1.0, np.nan]}, "beta[1] is not a finite number"),
        ("params", {"beta": 1.0}, "one entry for each instance"),
        ("params", {"beta": [b"x"]}, "cannot read in.h5"),
        ("params", {}, "holds no parameters"),
        ("initial", {"initial": [[1.0, 2.0, 3.0]]}, "shape (1, 3)"),
        ("initial", {"other": [1.0]}, "no dataset 'initial'"),
    ],
)
def test_wrong_hdf5_input_is_refused(flag, datasets, message):
    with h5py.File("in.h5", "w") as file:
        file.update(datasets)
    assert message in restage(f"run kpr --{flag} in.h5", code=2).stderr


def test_flags_override_a_run_file():
    os.mkdir("study")
    Path("study/p.csv").write_text("alpha\n1\n2\n")
    Path("study/r.toml").write_text(
        'problem = "kpr"\nparams = "p.csv"\nstep = 0.1\nsubsteps = 4\ntimes = [0.5, 1]\n'
        "t-end = 1\nset = {lambda_s = -2, epsilon = 0.2}\n[sweep]\nlambda_f = [-5, -9, 2]\n"
        'beta = "10:20:2"\n'
    )
    common = "run kpr --params study/p.csv --t-end 1 --set lambda_s=-2 --stats -"
    common += " --sweep lambda_f=-5:-9:2 --sweep beta=10:20:2 --times 0.5,1"
    as_saved = restage(f"{common} --set epsilon=0.2 --step 0.1 --substeps 4")
    assert restage("run study/r.toml --stats -").stdout == as_saved.stdout
    changes = "--rtol 1e-3 --set epsilon=0.3"
    changed = restage(f"run study/r.toml --stats - {changes}")
    assert changed.stdout == restage(f"{common} {changes}").stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('problem = "kpr"\nrtoll = 1', "r.toml, line 2: rtoll: unknown key"),
        ('problem = "kpr"\nstep = -1', "r.toml, line 2: step: it must be positive"),
        ('problem = "kpr"\nstep = ', "r.toml, line 2, column"),
        ('problem = "kpr"\nformat = 2', "later Restage"),
        ("step = 1", "problem ="),
        pytest.param("a" + ".a" * 50_000 + " = 1", "dotted parts", id="dotted key"),
        pytest.param("['#'" + '.","' * 50_000 + "]", "dotted parts", id="dotted table"),
        pytest.param("a = {b" + ".b" * 50_000 + " = 1}", "dotted parts", id="dotted inline"),
    ],
)
def test_a_wrong_run_file_is_refused(text, message):
    Path("r.toml").write_text(text)
    assert message in restage("run r.toml", code=2).stderr


@pytest.mark.parametrize("name", ["r.csv", "r.h5"])
def test_a_full_disk_leaves_the_old_file(name):
    Path(name).write_text("old")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    run = f"run brusselator --sweep b=1:2:4 --t-end 0.1 --out {name} --stats s.csv"
    done = restage(run, code=1, preexec_fn=limit)
    assert f"cannot write {name}: File too large" in done.stderr
    assert os.listdir() == [name] and Path(name).read_text() == "old"


def test_a_closed_pipe_is_reported():
    words = "run brusselator --sweep b=1:2:4 --t-end 0.1 --out -".split()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([COMMAND, *words], **pipes) as process:
        process.stdout.close()
        assert b"Broken pipe" in process.stderr.read()
    assert process.returncode == 1


@pytest.mark.parametrize("name", ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"])
def test_a_log_behind_a_descriptor_is_added_to(name):
    Path("job.log").write_text("earlier\n")
    with open("job.log", "a") as log:
        subprocess.run([COMMAND, "run", "kpr", "--report", name], stderr=log, check=True)
    text = Path("job.log").read_text()
    assert text.startswith("earlier\n{") and "0 failed" in text


@pytest.mark.parametrize("setting", ["TRUE", "BEST_EFFORT", "FALSE"])
def test_hdf5s_own_locks_do_not_meet_ours(setting):
    restage("run kpr --out r.h5", env=os.environ | {"HDF5_USE_FILE_LOCKING": setting})
    with h5py.File("r.h5") as file:
        assert file["states"][0, -1, 0] == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("locks", [True, False])
def test_two_runs_with_one_output_never_mix(locks, preloading):
    no_locks = "#include <errno.h>\nint flock(int f, int o) { errno = ENOSYS; return -1; }"
    environment = os.environ if locks else preloading(no_locks)
    os.mkfifo("pipe")
    run = "run kpr --t-end 0.1 --outputs 1 --out r.csv --sweep"
    # The first has made its draft, and waits for a reader.
    words = [COMMAND, *f"{run} beta=1:2:3 --stats pipe".split()]
    with subprocess.Popen(words, env=environment) as first:
        while not any(name.endswith(".partial") for name in os.listdir()):
            assert first.poll() is None
        second = restage(f"{run} beta=1:2:5", code=2 if locks else 0, env=environment)
        assert "another run" in second.stderr if locks else len(rows(Path("r.csv"))) == 5
        Path("pipe").read_text()
    assert first.returncode == 0 and len(rows(Path("r.csv"))) == 3
    assert sorted(os.listdir()) == ["pipe", "r.csv"]


def test_no_library_is_loaded_from_the_current_folder():
    for name in ["libz.so.1", "libgomp.so.1", "libfmt.so.9", "libm.so.6"]:
        Path(name).write_text("junk")
    assert "kpr" in restage("list").stdout


def test_a_huge_json_list_is_refused():
    Path("m.json").write_text('{"c": [' + "{}," * 300_000 + "{}]}")
    assert "more entries than any table" in restage("method m.json", code=2).stderr


@pytest.mark.parametrize(
    ("settings", "flags", "same_as"),
    [
        ('sample = "beta=1:2"\nsamples = 3\nseed = 4', "--set beta=3", "--set beta=3"),
        ('params = "p.csv"', "--set beta=3", "--sweep alpha=1,2 --set beta=3"),
        ('params = "b.csv"', "--sweep beta=3,4", "--sweep alpha=1,1 --sweep beta=3,4"),
        ("set = {beta = 3, epsilon = 0.2}", "--params p.csv", "--params p.csv --set epsilon=0.2"),
        ('sample = "beta=1:2"\nsamples = 3', "--params p.csv", "--params p.csv"),
        ("step = 0.1\nsubsteps = 3", "--method heun", "--method heun --step 0.1"),
        ('controller = "h-tol"', "--method rodas4", "--method rodas4"),
        (
            'controller = "constant-constant"\nsubsteps = 3',
            "--controller h-tol",
            "--controller h-tol",
        ),
        ("sweep = {beta = [4, 9], alpha = [1]}", "", "--sweep beta=4:9:2"),
    ],
)
def test_whatever_a_flag_displaces_leaves_the_run_file(settings, flags, same_as):
    Path("p.csv").write_text("alpha,beta\n1,5\n2,6\n")
    Path("b.csv").write_text("beta\n5\n6\n")
    Path("r.toml").write_text(f'problem = "kpr"\nt-end = 0.2\n{settings}')
    expected = restage(f"run kpr --t-end 0.2 {same_as} --stats -").stdout
    assert restage(f"run r.toml {flags} --stats - --out r.h5").stdout == expected
    with h5py.File("r.h5") as file:
        Path("again.toml").write_text(file.attrs["settings"])
    assert restage("run again.toml --stats -").stdout == expected


def test_a_list_of_three_says_how_it_was_read():
    Path("r.toml").write_text('problem = "kpr"\nt-end = 0\n[sweep]\nbeta = [10, 20, 30]')
    done = restage("run r.toml --stats -")
    assert len(rows(done.stdout)) == 30 and 'write "10,20,30"' in done.stderr
    Path("r.toml").write_text('problem = "kpr"\nt-end = 0\n[sweep]\nbeta = "10,20,30"')
    assert column(rows(restage("run r.toml --stats -").stdout), "beta") == [10, 20, 30]


def test_a_link_is_written_through():
    os.symlink("target.csv", "link.csv")
    restage("run kpr --out link.csv")
    assert Path("link.csv").is_symlink() and len(rows(Path("target.csv"))) == 10


def test_the_files_of_format_1_open():
    shutil.copytree(FORMATS / "1", ".", dirs_exist_ok=True)
    saved = rows(Path("trajectories.csv"))
    saved_stats = rows(Path("stats.csv"))

    def check(table, expected):
        assert column(table, "u") == pytest.approx(column(expected, "u"), rel=0, abs=1e-6)

    check(rows(restage("run run.toml --out - --stats s.csv").stdout), saved)
    assert column(rows(Path("s.csv")), "beta") == column(saved_stats, "beta")
    opened = restage("run kpr --params results.h5 --initial results.h5 --times 0 --out -")
    check(rows(opened.stdout), saved[1::2])
    done = restage("run kpr --params summary.h5 --t-end 0.1 --stats -")
    assert column(rows(done.stdout), "beta") == column(saved_stats, "beta")
    assert "order 2" in restage("method method.json").stdout


@pytest.mark.parametrize("name", ["finished", "unfinished"])
@pytest.mark.parametrize("version", ["1", "2", "3", "4", "5"])
def test_a_checkpoint_of_each_version_resumes_and_keeps_its_team(version, name):
    shutil.copytree(FORMATS / "1", ".", dirs_exist_ok=True)
    shutil.copy(FORMATS / version / f"{name}.checkpoint", "c")
    resume = "run run.toml --checkpoint c --resume --out -"
    first = restage(resume).stdout
    expected = column(rows(Path("trajectories.csv")), "u")
    assert column(rows(first), "u") == pytest.approx(expected, rel=0, abs=1e-6)
    assert restage(resume).stdout == first
    assert "team-size" in restage(f"{resume} --team-size 1", code=2).stderr
