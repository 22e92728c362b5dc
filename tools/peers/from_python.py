"""Sweeps of models that are written in Python, against SciPy, diffrax and numbalsoda."""

import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import diffrax
import jax
import numba
import numbalsoda
import numpy as np
from scipy.integrate import solve_ivp

import restage
from equal_error import Run, race, report

jax.config.update("jax_enable_x64", True)
Equations = Callable[[Any, Any], Any]
# SciPy takes an even sample of the sweep.
COUNT, SAMPLE = 2048, 64


def lorenz(y: Any, rho: Any) -> Any:
    return 10 * (y[1] - y[0]), y[0] * (rho - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]


def hires(y: Any, k: Any) -> Any:
    binding = k * y[5] * y[7]
    return (
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding,
        binding - 1.81 * y[6],
        1.81 * y[6] - binding,
    )


class Sweep:
    """Errors are relative, but absolute below `floor`. Each atol is that much of its rtol."""

    def __init__(
        self, f: Equations, start: list[float], t_end: float, values: Any, floor: float
    ) -> None:
        self.f, self.start, self.t_end, self.values, self.floor = (
            f,
            np.array(start, float),
            t_end,
            values,
            floor,
        )
        self.model = restage.Model(
            [f"y{k}" for k in range(len(start))], {"a": 1}, lambda t, y, p: f(y, p.a)
        )

    def by_restage(self, rtol: float, method: str = "auto") -> Any:
        return restage.solve(
            self.model,
            self.start,
            self.t_end,
            {"a": self.values},
            method=method,
            rtol=rtol,
            atol=self.floor * rtol,
        ).y

    def by_scipy(self, method: str) -> Run:
        def one(a: float, rtol: float) -> Any:
            return solve_ivp(
                lambda t, y: self.f(y, a),
                (0, self.t_end),
                self.start,
                method,
                rtol=rtol,
                atol=self.floor * rtol,
            ).y[:, -1]

        return lambda rtol: np.array([one(a, rtol) for a in self.values[:: COUNT // SAMPLE]])

    def by_diffrax(self, solver: Any) -> Run:
        term = diffrax.ODETerm(lambda t, y, a: jax.numpy.stack(self.f(y, a)))

        def one(a: Any, rtol: Any) -> Any:
            control = diffrax.PIDController(rtol, self.floor * rtol)
            start = jax.numpy.array(self.start)
            return diffrax.diffeqsolve(
                term,
                solver,
                0,
                self.t_end,
                None,
                start,
                a,
                stepsize_controller=control,
                max_steps=None,
                throw=False,
            ).ys[-1]

        compiled = jax.jit(jax.vmap(one, (0, None)))
        return lambda rtol: np.asarray(compiled(self.values, rtol))

    def by_numbalsoda(self, method: Any) -> Run:
        f, size, start, times = (
            numba.njit(self.f),
            len(self.start),
            self.start,
            np.array([0, self.t_end]),
        )

        def slope(t: float, y: Any, result: Any, a: Any) -> None:
            values = f(y, a[0])
            for k in range(size):
                result[k] = values[k]

        compiled = numba.cfunc(numbalsoda.lsoda_sig)(slope)

        def loop(address: int, values: Any, rtol: float, atol: float) -> Any:
            y = np.empty((len(values), size))
            for k in range(len(values)):
                y[k] = method(address, start.copy(), times, values[k : k + 1], rtol, atol)[0][-1]
            return y

        compiled_loop = numba.njit(loop)
        return lambda rtol: compiled_loop(compiled.address, self.values, rtol, self.floor * rtol)

    def compare(self, title: str, methods: list[str], peers: dict[str, Run]) -> None:
        exact = self.by_restage(1e-12)

        def error_of(y: Any) -> float:
            own = exact[:: COUNT // len(y)]
            return np.max(abs(y - own) / (abs(own) + self.floor))

        ours: dict[str, Run] = {
            f"restage {name}": partial(self.by_restage, method=name) for name in methods
        }
        report(title, race({"restage": self.by_restage} | ours | peers, error_of, 1e-6))


def main() -> None:
    mild = Sweep(lorenz, [1, 0, 0], 1.0, np.linspace(0, 21, COUNT), 1)
    peers = {f"SciPy {name}": mild.by_scipy(name) for name in ("DOP853", "LSODA")}
    peers |= {
        "diffrax Tsit5": mild.by_diffrax(diffrax.Tsit5()),
        "diffrax Dopri8": mild.by_diffrax(diffrax.Dopri8()),
    }
    mild.compare(
        "Lorenz",
        ["tsitouras", "prince-dormand8"],
        peers | {"numbalsoda dop853": mild.by_numbalsoda(numbalsoda.dop853)},
    )
    stiff = Sweep(
        hires, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122, np.linspace(224, 336, COUNT), 1e-6
    )
    peers = {
        "SciPy LSODA": stiff.by_scipy("LSODA"),
        "diffrax Kvaerno5": stiff.by_diffrax(diffrax.Kvaerno5()),
    }
    stiff.compare(
        "HIRES",
        ["rodas4", "rodas5p"],
        peers | {"numbalsoda lsoda": stiff.by_numbalsoda(numbalsoda.lsoda)},
    )

    rho = np.linspace(0, 21, 20_000)
    calls = [
        lambda: restage.solve(mild.model, [1, 0, 0], 5, {"a": rho}),
        lambda: restage.solve(restage.problems.lorenz, None, 5, {"rho": rho}),
    ]
    traced, written = np.min(
        [[timeit.timeit(call, number=1) for call in calls] for _ in range(9)], 0
    )
    print(f"A traced Lorenz system takes {traced / written:.2f} times the time of the written one")
    small = min(timeit.repeat(lambda: restage.solve(mild.model, [1, 0, 0], 1), number=100)) / 100
    print(f"A call on one instance takes {1e6 * small:.0f} us")


if __name__ == "__main__":
    main()
