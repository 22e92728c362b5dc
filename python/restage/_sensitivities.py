"""Forward sensitivities: each part gains its own derivative, so the split stays as it is."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ._equations import MOST_VARIABLES, NEIGHBOURS, Equations, unknown
from ._expressions import TABLES, Expression, call, callee, nodes, number
from ._symbols import Symbol, apply, choose, expression, interpolate, sign

ZERO = number(0)


def slope_of_table(knots: Symbol, values: Symbol, x: Symbol) -> Any:
    xs, ys = TABLES[knots.node.name], TABLES[values.node.name]
    slopes = np.divide(np.diff(ys), np.diff(xs), out=np.zeros(len(xs) - 1), where=np.diff(xs) > 0)
    return interpolate(np.repeat(xs, 2), np.pad(np.repeat(slopes, 2), 1), x)


# From a call's value f and its arguments, the derivative by each of those.
RULES: dict[str, Callable[..., list[Any]]] = {
    "exp": lambda f, a: [f],
    "exp2": lambda f, a: [f * math.log(2)],
    "expm1": lambda f, a: [f + 1],
    "log": lambda f, a: [1 / a],
    "log2": lambda f, a: [1 / (a * math.log(2))],
    "log10": lambda f, a: [1 / (a * math.log(10))],
    "log1p": lambda f, a: [1 / (1 + a)],
    "sqrt": lambda f, a: [0.5 / f],
    "cbrt": lambda f, a: [1 / (3 * f * f)],
    "hypot": lambda f, a, b: [a / f, b / f],
    "pow": lambda f, a, b: [b * a ** (b - 1), choose(f == 0, 0, f * np.log(a))],
    "sin": lambda f, a: [np.cos(a)],
    "cos": lambda f, a: [-np.sin(a)],
    "tan": lambda f, a: [1 + f * f],
    "asin": lambda f, a: [1 / np.sqrt(1 - a * a)],
    "acos": lambda f, a: [-1 / np.sqrt(1 - a * a)],
    "atan": lambda f, a: [1 / (1 + a * a)],
    "atan2": lambda f, a, b: [b / (a * a + b * b), -a / (a * a + b * b)],
    "sinh": lambda f, a: [np.cosh(a)],
    "cosh": lambda f, a: [np.sinh(a)],
    "tanh": lambda f, a: [1 - f * f],
    "asinh": lambda f, a: [1 / np.sqrt(a * a + 1)],
    "acosh": lambda f, a: [1 / np.sqrt(a * a - 1)],
    "atanh": lambda f, a: [1 / (1 - a * a)],
    "erf": lambda f, a: [2 / math.sqrt(math.pi) * apply("exp", -a * a)],
    "erfc": lambda f, a: [-2 / math.sqrt(math.pi) * apply("exp", -a * a)],
    "abs": lambda f, a: [sign(a)],
    "copysign": lambda f, a, b: [sign(a) * sign(f), 0],
    "fmod": lambda f, a, b: [1, -np.trunc(a / b)],
    "interpolate": lambda f, knots, values, x: [0, 0, slope_of_table(knots, values, x)],
    **dict.fromkeys(["min", "max", "fmin", "fmax"], lambda f, a, b: [f == a, f != a]),
}
STEPS = ["floor", "ceil", "trunc", "lookup", "lt", "le", "eq", "ne", "and", "or", "not"]
# Their slope is infinite at 0, where a component that does not move must stay still.
STEEP = ["sqrt", "cbrt", "hypot", "pow"]


class Tangents:
    """Derivatives along one parameter and the sensitivities to it."""

    def __init__(self, seeds: dict[Expression, Expression]) -> None:
        self.known = seeds
        self.may_jump = False

    def __call__(self, roots: list[Expression]) -> list[Expression]:
        for node in nodes(roots):
            if node not in self.known:
                self.known[node] = self.of(node, [self.known[a] for a in node.args])
        return [self.known[root] for root in roots]

    def of(self, node: Expression, slopes: list[Expression]) -> Expression:
        moving = [k for k, slope in enumerate(slopes) if slope != ZERO]
        name, arguments = callee(node), node.args
        if not moving:
            return ZERO
        if node.is_Add:
            return sum(slopes)
        if node.is_Mul:
            return sum(math.prod(arguments[:k] + arguments[k + 1 :]) * slopes[k] for k in moving)
        if name is None:
            return arguments[1] * arguments[0] ** (arguments[1] - 1) * slopes[0]
        if name == "where":
            return call("where", arguments[0], *slopes[1:])
        self.may_jump |= name in [*STEPS, "fmod"]
        if name in STEPS:
            return ZERO
        if name not in RULES:
            raise ValueError(f"sensitivities cannot pass through {name}")
        factors = RULES[name](Symbol(node), *map(Symbol, arguments))
        terms = [(expression(factors[k]) * slopes[k], slopes[k]) for k in moving]
        if name in STEEP:
            return sum(call("where", call("eq", slope, ZERO), ZERO, term) for term, slope in terms)
        return sum(term for term, _ in terms)


def with_sensitivities(equations: Equations, names: tuple[str, ...]) -> Equations:
    """The variables are followed by their derivatives by each of these parameters in turn."""
    size = len(equations.variables)
    if equations.chemistry:
        raise ValueError("a mechanism has no sensitivities")
    if any(event.stops or event.action for event in equations.events):
        raise ValueError("sensitivities cannot pass an event that stops or changes an instance")
    if (total := size * (1 + len(names))) > MOST_VARIABLES:
        raise ValueError(
            f"these sensitivities make {total} unknowns, but {MOST_VARIABLES} are the most"
        )
    directions = [
        Tangents(
            {equations.parameter(name): number(1)}
            | {
                unknown(i, f): unknown(k * size + i, f)
                for i in range(size)
                for f in ["y", *NEIGHBOURS]
            }
        )
        for k, name in enumerate(names, 1)
    ]

    def extended(values: list[Expression]) -> list[Expression]:
        return values + [slope for tangents in directions for slope in tangents(values)]

    def moves(values: list[Expression] | None) -> bool:
        return any(slope != ZERO for tangents in directions for slope in tangents(values or []))

    if moves(equations.discontinuities):
        raise ValueError("sensitivities cannot follow a discontinuity that their parameter moves")
    parts, diffusivity = dict(equations.parts), equations.diffusivity
    if diffusivity and moves(diffusivity):
        parts["slow_implicit"] = [d * unknown(i, "laplacian") for i, d in enumerate(diffusivity)]
        diffusivity = None
    result = replace(
        equations,
        variables=equations.variables + [f"d{v}_d{n}" for n in names for v in equations.variables],
        parts={name: extended(values) for name, values in parts.items()},
        diffusivity=diffusivity and diffusivity * (1 + len(names)),
        initial=equations.initial and extended(equations.initial),
    )
    if any(tangents.may_jump for tangents in directions):
        warnings.warn(
            "the model switches at a place that these parameters move; the sensitivities are right "
            "only if it is continuous there",
            RuntimeWarning,
            stacklevel=5,
        )
    return result
