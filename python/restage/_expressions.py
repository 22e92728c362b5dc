"""Expressions as SymEngine holds them: sums, products, whole powers and calls.

Every other function is a call that SymEngine cannot see into, so that it never rewrites one in a
way that only exact arithmetic allows.
"""

import hashlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import symengine
from numpy.typing import NDArray

Expression = Any
Array = NDArray[Any]

# By the name of their symbols, which is a digest of their values.
TABLES: dict[str, Array] = {}


def number(value: float) -> Expression:
    """Whole ones are exact, so that a product with 0 leaves no entry in a Jacobian."""
    if abs(value) < 2**53 and value == int(value):
        return symengine.Integer(int(value))
    return symengine.RealDouble(float(value))


def value_of(constant: Expression) -> float:
    try:
        return float(constant)
    except (RuntimeError, TypeError):
        raise ValueError("the model divides by zero") from None


def symbol(name: str) -> Expression:
    return symengine.Symbol(name)


def call(name: str, *arguments: Expression) -> Expression:
    return symengine.Function(f"_{name}")(*arguments)


def callee(node: Expression) -> str | None:
    return node.get_name()[1:] if isinstance(node, symengine.FunctionSymbol) else None


def table(values: Array) -> Expression:
    name = "table_" + hashlib.sha256(values.tobytes()).hexdigest()[:16]
    TABLES[name] = values
    return symbol(name)


def nodes(
    roots: Iterable[Expression], operands: Callable[[Expression], Any] = lambda node: node.args
) -> list[Expression]:
    """Each once, after its arguments."""
    ordered: dict[Expression, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            ordered[node] = None
        elif node not in ordered:
            stack += [(node, True), *((argument, False) for argument in reversed(operands(node)))]
    return list(ordered)


def checked_table(name: str, values: object) -> Array:
    result = np.array(values, dtype=float)
    if result.ndim != 1 or not result.size or not np.isfinite(result).all():
        raise ValueError(f"{name} must be a list of finite numbers, and not empty")
    return result
