"""Events, discrete parameters and unusual spans, mostly on the example of dosing."""

from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy.integrate import solve_ivp
from support import BUILD, column, restage, rows


def dosing(line, subcommand="run", **options):
    return restage(f"{subcommand} dosing {line}", command=[BUILD / "bin/dosing"], **options)


def end_of_dosing(doses, uptake, interval):
    """The time at which the level falls away, and the number of cuts before it."""

    def slope(t, y, inflow):
        day = np.interp(t % 24, [0, 5, 11, 17, 24], [0.8, 0.7, 1.2, 1.3, 0.8])
        return [inflow - uptake * y[0], uptake * y[0] - day * 0.6931 / 6 * y[1]]

    def high(t, y, inflow):
        return y[1] - 90

    def low(t, y, inflow):
        return y[1] - 1

    high.direction, high.terminal, low.direction, low.terminal = 1, True, -1, True
    t, y, cuts = 0, [0, 0], 0
    while True:
        taken, late = divmod(t, interval)
        end = taken * interval + (0.5 if late < 0.5 else interval)
        inflow = 200 * 0.8**cuts * (late < 0.5 and taken < doses)
        done = solve_ivp(
            slope,
            (t, end),
            y,
            "DOP853",
            events=[high, low],
            args=[inflow],
            rtol=1e-11,
            atol=1e-11,
            max_step=0.1,
        )
        t, y = done.t[-1], done.y[:, -1]
        if len(done.t_events[1]):
            return t, cuts
        if len(done.t_events[0]):
            y[1] += 1e-10
            cuts += 1


@pytest.mark.parametrize(
    "flags", ["--rtol 1e-8", "--method rodas4", "--precision single --rtol 1e-5 --atol 1e-5"]
)
def test_a_dosed_patient_agrees_with_scipy(flags):
    line = f"--sweep doses=1:4:4 --sweep fasting=0:1:2 --set interval=7.25 --t-end inf {flags}"
    dosing(f"{line} --stats s.csv --out r.h5")
    stats = rows(Path("s.csv"))
    for row in stats:
        t, cuts = end_of_dosing(int(row["doses"]), 1 + 2 * int(row["fasting"]), 7.25)
        assert (row["status"], row["event"], row["event_bits"]) == ("event", "1", "2")
        assert int(row["events"]) == cuts + 1
        assert float(row["t"]) == pytest.approx(t, abs=2e-3 if "single" in flags else 2e-4)
    assert max(column(stats, "events")) > 2
    with xarray.open_dataset("r.h5", engine="h5netcdf") as data:
        assert list(data.events.values) == column(stats, "events")
        Path("again.toml").write_text(data.attrs["settings"])
    again = restage("run again.toml --stats -", command=[BUILD / "bin/dosing"])
    assert rows(again.stdout) == stats


def test_events_survive_a_checkpoint():
    line = "--sweep half_life=3:12:5 --stats - --checkpoint c --resume"
    assert dosing(line).stdout == dosing(line).stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--set doses=2.5", "doses must be a whole number"),
        ("--sweep doses=1:2:3", "1.5 in instance 1"),
        ("--set doses=20000001 --precision single", "precision can hold"),
        ("--set fasting=2", "0 or 1"),
        ("--t-end inf --outputs 3", "give --times"),
        ("--t-end=-inf", "--backward"),
        ("--backward", "must run backward"),
        ("--rtol 0 --atol 0", "both 0"),
    ],
)
def test_misuse_is_refused(flags, words):
    assert words in dosing(flags, code=2).stderr


def test_an_infinite_span_needs_an_event():
    assert "no event" in restage("run kpr --t-end inf", code=2).stderr


@pytest.mark.parametrize("flags", ["--rtol 0 --atol 1e-8", "--rtol 1e-8 --atol 0", "--step 0.001"])
def test_time_runs_backward(flags):
    table = rows(restage(f"run kpr --t-start 1 --t-end 0.8 --backward --out - {flags}").stdout)
    times = np.array(column(table, "t"))
    assert times == pytest.approx(np.linspace(0.98, 0.8, 10))
    assert column(table, "u") == pytest.approx(np.sqrt(3 + np.cos(20 * times)), abs=2e-6)


@pytest.mark.parametrize("outputs", [1, 50])
def test_an_error_includes_when_an_instance_stops(outputs):
    ensemble = f"--set doses=2 --t-end 200 --outputs {outputs} --method heun"
    done = dosing(f"{ensemble} --steps 0.25 --out -", "converge")
    stop = column(rows(dosing(f"{ensemble} --step 0.25 --stats -").stdout), "t")
    lateness = abs(stop[0] - end_of_dosing(2, 3, 12)[0])
    assert column(rows(done.stdout), "error")[0] > 0.999 * lateness > 1e-3
