"""Evaluates traced expressions with NumPy, for initial states."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from ._expressions import TABLES, Expression, callee, nodes, value_of
from ._symbols import FUNCTIONS, interpolate, lookup

NUMERIC: dict[str, Callable[..., Any]] = {
    **{own: getattr(np, name) for name, own in FUNCTIONS.items() if hasattr(np, name)},
    **{"erf": np.vectorize(math.erf), "erfc": np.vectorize(math.erfc)},
    **{"tgamma": np.vectorize(math.gamma), "lgamma": np.vectorize(math.lgamma)},
    **{name: getattr(operator, name) for name in ("lt", "le", "eq", "ne")},
    **{name: getattr(np, f"logical_{name}") for name in ("and", "or", "not")},
    **{"pow": np.power, "where": np.where, "interpolate": interpolate, "lookup": lookup},
}


def evaluate(roots: list[Expression], symbols: dict[Expression, Any]) -> list[Any]:
    values = dict(symbols)
    with np.errstate(all="ignore"):
        for node in nodes(roots):
            arguments = [values[argument] for argument in node.args]
            if node.is_Symbol:
                values.setdefault(node, TABLES.get(node.name))
            elif not arguments:
                values[node] = value_of(node)
            elif name := callee(node):
                values[node] = NUMERIC[name](*arguments)
            else:
                operation = np.add if node.is_Add else np.multiply if node.is_Mul else np.power
                values[node] = reduce(operation, arguments)
    return [values[root] for root in roots]
