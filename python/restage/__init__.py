"""Integrates large ensembles of y' = fF + fE + fI, with models written as Python functions."""

from . import problems
from ._integrator import Integrator
from ._model import Model
from ._result import Result
from ._solve import solve
from ._symbols import interpolate, lookup, where
from ._tracing import Event

__all__ = [
    "Event",
    "Integrator",
    "Model",
    "Result",
    "interpolate",
    "lookup",
    "problems",
    "solve",
    "where",
]
