"""Advances the caller's own arrays in place, call after call."""

import ctypes
import sys
import time
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import borrow, is_on_device
from ._expressions import Array
from ._library import PAUSED, PROGRESS
from ._model import Model
from ._tracing import unknown_name

OPTIONS = """method inner step substeps rtol atol component_atol controller first_step min_step
max_step max_steps max_fast_evals stops discontinuities stop_at_outputs stay_within_span
non_negative points length team_size vector_length backward""".split()
# Python sees Ctrl-C between two of these.
SLICE_SECONDS = 0.2


def reals(name: str, values: Any, dtype: Any = float) -> Array:
    """Without a copy, if they are of that type already."""
    is_foreign = hasattr(values, "__dlpack__") and not hasattr(values, "__array__")
    if is_on_device(values):
        raise TypeError(f"{name} is on a device; restage.Integrator takes such arrays")
    try:
        array = np.from_dlpack(values) if is_foreign else np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, but is {values!r:.80}")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values")
    return array.astype(dtype, copy=False)


def require_finite(name: str, array: Array) -> Array:
    if not np.isfinite(array).all():
        place = tuple(map(int, np.argwhere(~np.isfinite(array))[0]))
        value = "NaN" if np.isnan(array[place]) else array[place]
        raise ValueError(
            f"{name} must be finite, but is {value}" + f" at {list(place)}" * bool(place)
        )
    return array


def shows_progress() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Integrator:
    """An ensemble that keeps its times and steps between calls, as a simulation code needs.

    The keywords are those of `solve`. States and outputs are NumPy arrays, or any that offer
    DLPack, on the host or the device, and are not copied.
    """

    def __init__(
        self,
        model: Model,
        instances: int,
        params: Mapping[str, ArrayLike] | None = None,
        *,
        t_start: ArrayLike | None = None,
        sensitivities: Sequence[str] = (),
        precision: Literal["double", "single"] = "double",
        **options: Any,
    ) -> None:
        if precision not in ("double", "single"):
            raise unknown_name("precision", precision, ["double", "single"])
        self.model, self.instances = model, instances
        self.dtype = np.dtype(np.float32 if precision == "single" else np.float64)
        settings = self._settings(options, 1 + len(sensitivities))
        self._library, name = model._library(tuple(sensitivities), precision == "single")
        self._handle = ctypes.c_void_p()
        self._library.call("create", self._handle, name.encode(), precision == "single", instances)
        weakref.finalize(self, self._library.destroy, self._handle)
        for option, value in settings.items():
            if isinstance(value, str):
                self._call("set_text", option.encode(), value.encode())
            else:
                self._call("set_numbers", option.encode(), value.ctypes.data, value.size)
        self.set_parameters(params or {})
        self.reset(model._equations.t_start if t_start is None else t_start)

    def _call(self, name: str, *arguments: object) -> int:
        return self._library.call(name, self._handle, *arguments)

    def _settings(self, options: dict[str, Any], copies: int) -> dict[str, Any]:
        """Each variable's sensitivities share its atol."""
        equations = self.model._equations
        for name in options.keys() - OPTIONS:
            raise TypeError(
                *unknown_name("keyword", name, [*OPTIONS, "params", "times", "t_start"]).args
            )
        own = {"atol": equations.atol}
        if equations.boundary:
            own |= {"points": equations.points, "length": equations.length}
        pairs = [*own.items(), *options.items()]
        given: dict[str, Any] = {name: value for name, value in pairs if value is not None}
        if np.ndim(given.get("atol", 0)) > 0:
            given["component_atol"] = given.pop("atol")
        if "non_negative" in given:
            given["non_negative"] = list(
                map(self._place, np.array(given["non_negative"], object, ndmin=1))
            )
        result: dict[str, Any] = {"pause_after": np.array([SLICE_SECONDS])}
        for name, value in given.items():
            result[name] = value if isinstance(value, str) else np.array(reals(name, value)).ravel()
        if "component_atol" in result and len(result["component_atol"]) == len(equations.variables):
            result["component_atol"] = np.tile(result["component_atol"], copies)
        return result

    def _place(self, variable: Any) -> Any:
        if isinstance(variable, str) and variable not in self.model.variables:
            raise unknown_name("variable", variable, self.model.variables)
        return self.model.variables.index(variable) if isinstance(variable, str) else variable

    def set_parameters(self, params: Any) -> None:
        """By name, each one value or one for each instance, and the rest at their defaults. Or all
        of them, as an array (instance, parameter)."""
        if isinstance(params, Mapping):
            params = parameter_table(self.model, params, self.instances, self.dtype)
        self._call("set_parameters", borrow("params", params))

    def reset(self, t_start: Any = 0.0) -> None:
        """Forgets all steps and counters. The time is one for all, or one for each instance."""
        self._call(
            "reset",
            borrow("t_start", t_start if is_on_device(t_start) else reals("t_start", t_start)),
        )

    def advance(
        self,
        y: Any,
        t_end: Any,
        times: ArrayLike = (),
        outputs: Any = None,
        progress: bool | None = None,
    ) -> bool:
        """Advances `y` in place, and stores the states at `times` in `outputs`.

        Returns whether no instance failed. After Ctrl-C, the integrator must be reset.
        """
        moments = np.ascontiguousarray(reals("times", times))
        if moments.ndim != 1:
            raise ValueError(f"times must be a list, but has the shape {moments.shape}")
        states = borrow("y", y, writes=True)
        ends = borrow("t_end", t_end if is_on_device(t_end) else reals("t_end", t_end))
        stored = None if outputs is None else borrow("outputs", outputs, writes=True)
        code = self._call(
            "advance_with_outputs", states, ends, moments.ctypes.data, len(moments), stored
        )
        return (self._finish(progress) if code == PAUSED else code) == 0

    def _finish(self, progress: bool | None) -> int:
        start, bar = time.monotonic(), None
        try:
            while (code := self._call("resume")) == PAUSED:
                is_due = (
                    shows_progress() and time.monotonic() - start > 1
                    if progress is None
                    else progress
                )
                if bar is None and is_due:
                    from tqdm.auto import tqdm

                    bar = tqdm(
                        total=1.0, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
                    )
                if bar is not None:
                    bar.update(self._library.functions.restage_fraction_done(self._handle) - bar.n)
        finally:
            if bar is not None:
                bar.close()
        return code

    def progress(self) -> dict[str, Array]:
        """Each instance's `status`, its time `t`, its next `step`, its counters and its events."""
        records = np.empty(self.instances, PROGRESS)
        self._call("read_progress", 0, self.instances, records.ctypes.data)
        result = {name: records[name] for name in PROGRESS.names or ()}
        result["status"] = self._library.statuses[result["status"]]
        return result


def parameter_table(model: Model, params: Mapping[str, Any], instances: int, dtype: Any) -> Array:
    defaults = model._equations.parameters
    for name in params.keys() - defaults:
        raise unknown_name("parameter", name, defaults)
    table = np.empty((instances, len(defaults)), dtype)
    for k, (name, default) in enumerate(defaults.items()):
        if name not in params:
            table[:, k] = default
            continue
        values = require_finite(name, reals(name, params[name], dtype))
        if values.shape not in [(), (1,), (instances,)]:
            raise ValueError(
                f"{name} must be one number or {instances}, one for each "
                f"instance, but has the shape {values.shape}"
            )
        table[:, k] = values
    return table
