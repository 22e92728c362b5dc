"""A compiled model, behind the C interface."""

import ctypes
import os
import threading
from contextlib import suppress
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from functools import cache
from pathlib import Path

import numpy as np

from ._arrays import Borrowed

COUNTERS = (
    "steps rejected fast_evals slow_evals implicit_solves newton_iterations stiff_steps".split()
)
PROGRESS = np.dtype(
    [("status", "i4"), ("event", "i4"), ("t", "f8"), ("step", "f8")]
    + [(name, "i8") for name in [*COUNTERS, "events", "event_bits"]]
)
PAUSED = 2
ERRORS = {-1: ValueError, -2: MemoryError, -3: RuntimeError}
ARRAY = POINTER(Borrowed)
SIGNATURES: dict[str, list[type]] = {
    "create": [POINTER(c_void_p), c_char_p, c_int, c_int64],
    "set_numbers": [c_void_p, c_char_p, c_void_p, c_int64],
    "set_text": [c_void_p, c_char_p, c_char_p],
    "set_parameters": [c_void_p, ARRAY],
    "reset": [c_void_p, ARRAY],
    "advance_with_outputs": [c_void_p, ARRAY, ARRAY, c_void_p, c_int64, ARRAY],
    "resume": [c_void_p],
    "read_progress": [c_void_p, c_int64, c_int64, c_void_p],
    "destroy": [c_void_p],
    "fraction_done": [c_void_p],
}
# All models share one Kokkos, whose threads serve one call at a time.
KOKKOS = threading.RLock()


class Library:
    def __init__(self, path: Path) -> None:
        self.functions = functions = ctypes.CDLL(str(path))
        for name, arguments in SIGNATURES.items():
            getattr(functions, f"restage_{name}").argtypes = arguments
        functions.restage_destroy.restype = None
        functions.restage_fraction_done.restype = c_double
        for name in ("message", "status_name", "status_advice"):
            getattr(functions, f"restage_{name}").restype = c_char_p
        self.advice: dict[str, str] = {}
        while status := functions.restage_status_name(len(self.advice)):
            self.advice[status.decode()] = functions.restage_status_advice(
                len(self.advice)
            ).decode()
        self.statuses = np.array(list(self.advice))
        # A forked child would wait for OpenMP's threads, which it does not have.
        with suppress(AttributeError):
            rest = functions.omp_pause_resource_all
            os.register_at_fork(before=lambda: rest(1))

    def destroy(self, handle: c_void_p) -> None:
        with KOKKOS:
            self.functions.restage_destroy(handle)

    def call(self, name: str, *arguments: object) -> int:
        """ctypes releases the interpreter's lock."""
        with KOKKOS:
            code = getattr(self.functions, f"restage_{name}")(*arguments)
        if code < 0:
            raise ERRORS[code](self.functions.restage_message().decode(errors="replace"))
        return code


load = cache(Library)
