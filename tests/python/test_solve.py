"""The Python package as a user calls it."""

import multiprocessing
import pickle
import runpy
import signal
import subprocess
import sys
import time

import matplotlib
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT, column, rows
from support import restage as command

import restage

matplotlib.use("Agg")
LORENZ = runpy.run_path(ROOT / "examples/first_sweep.py")["lorenz"]


@pytest.mark.parametrize(
    ("options", "bound"),
    # The compiler fuses other products, and a controller turns that rounding into other steps.
    [({"method": "tsitouras", "step": 0.01}, 1e-12), ({"rtol": 1e-8}, 1e-9)],
)
def test_a_traced_model_agrees_with_the_written_one(options, bound):
    result = restage.solve(LORENZ, [1, 0, 0], 1, {"rho": [0, 7, 14, 21]}, [0.5, 1], **options)
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    table = rows(command(f"run lorenz --sweep rho=0,7,14,21 {flags} --outputs 2 --out -").stdout)
    expected = np.array([column(table, v) for v in "xyz"])
    assert result.outputs.reshape(8, 3).T == pytest.approx(expected, abs=bound)
    assert (result.y == result.outputs[:, 1]).all() and (result.t == 1).all()
    assert result.status.tolist() == ["ok"] * 4 and (result.fast_evals > result.steps).all()
    assert "4 instances: 4 ok" in repr(result)
    data = result.to_xarray()
    assert (
        data.outputs.sel(variable="z", time=0.5)[2] == result.outputs[2, 0, 2] and data.rho[1] == 7
    )
    assert len(result.plot(variable="z").axes) == 3


def test_the_tutorials_shaft_is_right_and_takes_long_slow_steps(tmp_path):
    example = runpy.run_path(ROOT / "examples/shaft.py", run_name="__main__")
    result = example["result"]

    def without_the_phase(t, state):
        power, film, bearing = state
        warming = film - 2 * bearing + 0.5 * np.sin(t)
        return [2 * power * (3 - bearing - power), 1e4 * (bearing + power - film), warming]

    exact = solve_ivp(without_the_phase, [0, 10], [0.01, 0.01, 0], "Radau", rtol=1e-10, atol=1e-12)
    assert result.y[-1, 2:] == pytest.approx(exact.y[1:, -1], rel=3e-6)
    assert (result.fast_evals > 100 * result.slow_evals).all() and not result.failed.any()
    assert (tmp_path / "shaft.png").exists()


def test_a_built_in_problem_has_its_own_start_and_end():
    result = restage.solve(
        restage.problems.brusselator, params={"b": [1, 3]}, points=21, step=0.0125
    )
    table = rows(
        command(
            "run brusselator --sweep b=1,3 --points 21 --step 0.0125 --outputs 1 --out -"
        ).stdout
    )
    assert result.y.shape == (2, 21, 3)
    assert result.y[..., 1].ravel() == pytest.approx(column(table, "v"), abs=1e-13)


def test_each_instance_may_have_its_own_start_and_span():
    y0, starts, ends = (
        np.random.default_rng(1).normal(size=(5, 3)),
        np.arange(5),
        np.arange(5) * 1.1 + 1,
    )
    result = restage.solve(LORENZ, y0, ends, t_start=starts, atol=[1e-9] * 3)
    for k in range(5):
        assert (restage.solve(LORENZ, y0[k], ends[k], t_start=starts[k]).y == result.y[k]).all()
    back = restage.solve(LORENZ, restage.solve(LORENZ, y0, 0.1).y, 0, t_start=0.1, backward=True)
    assert back.y == pytest.approx(y0, abs=1e-5)
    assert restage.solve(LORENZ, np.empty((0, 3))).y.shape == (0, 3)


def test_a_failure_gives_a_status_and_one_warning():
    with pytest.warns(RuntimeWarning, match="2 of 3 instances failed.*budget_spent") as caught:
        result = restage.solve(LORENZ, t_end=[0.1, 50, 60], max_steps=100)
    assert len(caught) == 1 and result.failed.tolist() == [False, True, True]
    assert np.isfinite(result.y).all() and 0.1 < result.t[1] < 50


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"y0": [1, 0]}, ValueError, r"shape \(2,\)"),
        ({"y0": np.ones((2, 3)), "params": {"rho": [1, 2, 3]}}, ValueError, "y0 has 2"),
        ({"y0": [1, np.nan, 0]}, ValueError, r"y0.*NaN at \[1\]"),
        ({"y0": [1j, 0, 0]}, TypeError, "real numbers"),
        ({"params": {"roh": 1}}, ValueError, "did you mean 'rho'"),
        ({"params": {"rho": np.nan}}, ValueError, "rho.*NaN"),
        ({"params": {"rho": np.ones((2, 2))}}, ValueError, "shape"),
        ({"t_end": np.nan}, ValueError, "t_end"),
        ({"t_end": -1}, ValueError, "backward"),
        ({"times": [0.5, 2]}, ValueError, "between"),
        ({"times": [0.5, 0.2]}, ValueError, "must not fall"),
        ({"rtoll": 1e-3}, TypeError, "did you mean 'rtol'"),
        ({"rtol": np.nan}, ValueError, "rtol"),
        ({"method": "rk45"}, ValueError, "rk45"),
        ({"non_negative": ["w"]}, ValueError, "unknown variable"),
        ({"sensitivities": ["sigma"]}, ValueError, "unknown parameter"),
    ],
)
def test_bad_arguments(keywords, error, words):
    with pytest.raises(error, match=words):
        restage.solve(LORENZ, **keywords)


def test_events_tables_and_jumps():
    hours, inflow = [0, 2, 5], [1, 3, 0.5]

    def drain(t, y, p):
        return [-restage.where(t < p.opens, 0, 0.2) * np.sqrt(y[0]), 0]

    tank = restage.Model(
        ["level", "spills"],
        {"opens": 1.0, "pump": 1},
        fast=lambda t, y, p: [restage.lookup([1, 2], p.pump) * np.interp(t, hours, inflow), 0],
        slow_implicit=drain,
        discontinuities=lambda t, p: [p.opens, 2, 5],
        events=[
            restage.Event(lambda t, y, p: y[0] - 5, "rising", action=lambda t, y, p: [1, y[1] + 1]),
            lambda t, y, p: t - 6,
        ],
    )
    result = restage.solve(tank, [1, 0], np.inf, {"opens": [0.5, 3], "pump": [0, 1]}, rtol=1e-9)
    assert result.status.tolist() == ["event"] * 2 and result.t == pytest.approx(6)

    def full(t, y):
        return y[0] - 5

    full.terminal = True
    for (level, spills), opens, gain in zip(result.y, [0.5, 3], [1, 2], strict=True):

        def slope(t, y, opens=opens, gain=gain):
            return gain * np.interp(t, hours, inflow) - 0.2 * (t >= opens) * np.sqrt(y)

        t, count = 0, -1
        while t < 6:
            piece = solve_ivp(slope, (t, 6), [1], events=full, rtol=1e-11, atol=1e-11, max_step=0.1)
            t, count = piece.t[-1], count + 1
        assert (level, spills) == pytest.approx((piece.y[0, -1], count), abs=1e-6) and count > 0


class Foreign:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def test_an_integrator_advances_any_array_in_place():
    expected = restage.solve(LORENZ, params={"rho": [1, 9]}, step=0.125, method="tsitouras").y
    for wrap in (Foreign, lambda array: array):
        storage = np.zeros((3, 4))
        storage[0] = 1
        integrator = restage.Integrator(LORENZ, 2, {"rho": [1, 9]}, step=0.125, method="tsitouras")
        assert all(integrator.advance(wrap(storage.T[::2]), t) for t in (0.5, 1))
        assert (storage.T[::2] == expected).all() and (storage.T[1::2] == [1, 0, 0]).all()
        assert integrator.progress()["steps"].tolist() == [8, 8]


def final_state(model):
    return restage.solve(model).y.tolist()


def test_a_model_works_in_a_forked_process():
    expected = final_state(LORENZ)
    assert final_state(pickle.loads(pickle.dumps(LORENZ))) == expected
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(final_state, [LORENZ]).get(120) == expected


def test_a_long_solve_shows_a_bar_and_lets_threads_and_ctrl_c_in():
    script = f"""
import runpy, threading, restage
model = runpy.run_path("{ROOT}/examples/first_sweep.py")["lorenz"]
restage.solve(model)
threading.Timer(1.5, print, ["running"], {{"flush": True}}).start()
try:
    restage.solve(model, t_end=1e9, max_steps=1e15, max_fast_evals=1e15, progress=True)
except KeyboardInterrupt:
    print(restage.solve(model).status[0])
"""
    process = subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1, text=True)
    try:
        assert process.stdout.readline() == "running\n"
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        output, bar = process.communicate(timeout=60)
    finally:
        process.kill()
    assert output == "ok\n" and "%|" in bar and process.returncode == 0
