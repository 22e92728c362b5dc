"""What a model's functions compute with while they are traced, and NumPy's functions on that."""

import math
import numbers
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._expressions import Expression, call, checked_table, number, table

NO_IF = (
    "a model's functions are called once, on symbols, so "
    "`if`, `while`, `and`, `or`, and Python's own "
    "min and max cannot look at a value; write restage.where(condition, a, b), combine conditions "
    "with &, | and ~, and use np.minimum and np.maximum"
)
NO_FLOAT = (
    "a model's functions are called once, on symbols, which "
    "cannot become plain numbers; use np.exp "
    "rather than math.exp, a list or np.zeros_like(y) rather "
    "than np.zeros, and restage.lookup to index"
)
# NumPy's names, and those in C++.
FUNCTIONS = {
    **{name: name for name in "exp exp2 expm1 log log2 log10 log1p sqrt cbrt hypot".split()},
    **{name: name for name in "sin cos tan sinh cosh tanh floor ceil trunc fmod".split()},
    **{name: name for name in "copysign erf erfc".split()},
    **{f"arc{name}": f"a{name}" for name in "sin cos tan tan2 sinh cosh tanh".split()},
    **{"absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"},
    **{"fmin": "fmin", "fmax": "fmax", "gamma": "tgamma", "gammaln": "lgamma"},
}


def expression(value: object) -> Expression:
    if isinstance(value, Condition):
        return call("where", value.node, number(1), number(0))
    if isinstance(value, Symbol):
        return value.node
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return expression(value.item())
    if isinstance(value, numbers.Real | np.bool_):
        if math.isnan(value):
            raise ValueError("the model has a constant that is NaN")
        return number(float(value))
    raise TypeError(f"a model computes with numbers, but has {value!r}")


def condition(value: object) -> Expression:
    return value.node if isinstance(value, Condition) else call("ne", expression(value), number(0))


def apply(name: str, *values: object) -> "Symbol":
    return Symbol(call(name, *map(expression, values)))


def compare(name: str, a: object, b: object) -> "Condition":
    return Condition(call(name, expression(a), expression(b)))


def combine(name: str, *conditions: object) -> "Condition":
    return Condition(call(name, *map(condition, conditions)))


def choose(test: object, yes: object, no: object) -> "Symbol":
    if not isinstance(test, Symbol):
        return Symbol(expression(yes if test else no))
    return Symbol(call("where", condition(test), expression(yes), expression(no)))


def power(base: object, exponent: object) -> "Symbol":
    order = expression(exponent)
    if order.is_Integer and abs(int(order)) <= 16:
        return Symbol(expression(base) ** order)
    return apply("sqrt", base) if order == 0.5 else apply("pow", base, exponent)


def modulo(a: Any, b: Any) -> "Symbol":
    rest = apply("fmod", a, b)
    return choose(rest * b < 0, rest + b, rest)


def arithmetic(operation: Callable[[Any, Any], Any]) -> Callable[[object, object], "Symbol"]:
    return lambda a, b: Symbol(operation(expression(a), expression(b)))


def method(function: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def bound(self: "Symbol", other: object) -> Any:
        if isinstance(other, np.ndarray | list | tuple):
            return elementwise(function, *((other, self) if reflected else (self, other)))
        return function(other, self) if reflected else function(self, other)

    return bound


class Dispatching:
    """Sends NumPy's functions here."""

    def __array_ufunc__(self, ufunc: Any, how: str, *inputs: Any, **keywords: Any) -> Any:
        function = UFUNCS.get(ufunc.__name__)
        if function is not None:
            ufunc = np.frompyfunc(function, ufunc.nin, 1)
        elif ufunc.__name__ not in NATIVE:
            raise TypeError(f"a model cannot use {ufunc.__name__}")
        if "out" in keywords:
            keywords["out"] = plain(keywords["out"])
        return dressed(getattr(ufunc, how)(*plain(inputs), **keywords))

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        if function in REPLACED:
            return REPLACED[function](*arguments, **keywords)
        return dressed(function(*plain(arguments), **{k: plain(v) for k, v in keywords.items()}))


class Symbol(Dispatching):
    """A number that is not known yet."""

    def __init__(self, node: Expression) -> None:
        self.node = node

    __add__ = __radd__ = method(arithmetic(operator.add))
    __mul__ = __rmul__ = method(arithmetic(operator.mul))
    __sub__, __rsub__ = (method(arithmetic(operator.sub), side) for side in (False, True))
    __truediv__ = method(arithmetic(operator.truediv))
    __rtruediv__ = method(arithmetic(operator.truediv), True)
    __floordiv__, __rfloordiv__ = (
        method(lambda a, b: apply("floor", a / b), side) for side in (False, True)
    )
    __pow__, __rpow__ = method(power), method(power, True)
    __mod__, __rmod__ = method(modulo), method(modulo, True)
    __lt__, __gt__ = method(partial(compare, "lt")), method(partial(compare, "lt"), True)
    __le__, __ge__ = method(partial(compare, "le")), method(partial(compare, "le"), True)
    __eq__, __ne__ = method(partial(compare, "eq")), method(partial(compare, "ne"))
    __and__ = __rand__ = method(partial(combine, "and"))
    __or__ = __ror__ = method(partial(combine, "or"))

    def __invert__(self) -> "Condition":
        return combine("not", self)

    def __neg__(self) -> "Symbol":
        return Symbol(-expression(self))

    def __pos__(self) -> "Symbol":
        return self

    conjugate = __pos__

    def __abs__(self) -> "Symbol":
        return apply("abs", self)

    def __bool__(self) -> bool:
        raise TypeError(NO_IF)

    def __float__(self) -> float:
        raise TypeError(NO_FLOAT)

    def __int__(self) -> int:
        raise TypeError(NO_FLOAT)

    def __getattr__(self, name: str) -> Any:
        """NumPy takes the exponential of an array of objects by their method `exp`."""
        if name not in FUNCTIONS:
            raise AttributeError(f"a symbol has no {name}")
        return partial(apply, FUNCTIONS[name], self)

    def __repr__(self) -> str:
        return f"<symbol {self.node}>"


class Condition(Symbol):
    """In arithmetic it is 1 or 0."""


class Vector(Dispatching, np.ndarray):  # type: ignore[misc]
    """An array of symbols."""

    def max(self, axis: Any = None) -> Any:  # type: ignore[override]
        return np.maximum.reduce(self if axis is not None else self.ravel(), axis or 0)

    def min(self, axis: Any = None) -> Any:  # type: ignore[override]
        return np.minimum.reduce(self if axis is not None else self.ravel(), axis or 0)


def plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(plain, value))
    if isinstance(value, Symbol):
        boxed = np.empty((), dtype=object)
        boxed[()] = value
        return boxed
    return value.view(np.ndarray) if isinstance(value, Vector) else value


def dressed(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(dressed, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(Vector) if value.ndim else value.item()
    return value


def elementwise(function: Callable[..., Any], *values: Any) -> Any:
    arrays = (
        np.array(v, dtype=object) if isinstance(v, list | tuple) else plain(v) for v in values
    )
    return dressed(np.frompyfunc(function, len(values), 1)(*arrays))


def is_traced(*values: Any) -> bool:
    return any(np.asarray(value).dtype == object for value in values)


def where(test: Any, yes: Any, no: Any) -> Any:
    """A model's `if`. Both arms are always evaluated."""
    return (
        elementwise(choose, test, yes, no) if is_traced(test, yes, no) else np.where(test, yes, no)
    )


def interpolate(knots: Any, values: Any, x: Any) -> Any:
    """A line between the knots, and the end values beyond them. A repeated knot is a jump."""
    knots, values = checked_table("the knots", knots), checked_table("the values", values)
    if len(knots) != len(values) or (np.diff(knots) < 0).any():
        raise ValueError("the knots must not fall, and each needs one value")
    if not is_traced(x):
        return np.interp(x, knots, values)
    return elementwise(
        partial(apply, "interpolate", Symbol(table(knots)), Symbol(table(values))), x
    )


def lookup(values: Any, index: Any) -> Any:
    """The entry at each instance's own index, or NaN if there is none."""
    values = checked_table("the table", values)
    if is_traced(index):
        return elementwise(partial(apply, "lookup", Symbol(table(values))), index)
    inside = np.greater_equal(index, 0) & np.less(index, len(values))
    return np.where(inside, values[np.where(inside, index, 0).astype(int)], np.nan)


def clip(x: Any, low: Any = None, high: Any = None) -> Any:
    x = x if low is None else elementwise(partial(apply, "max"), x, low)
    return x if high is None else elementwise(partial(apply, "min"), x, high)


def sign(x: Any) -> Symbol:
    return choose(x > 0, 1, choose(x < 0, -1, 0))


# These work on objects as they are.
NATIVE = "add subtract multiply divide negative positive square matmul conjugate".split()
UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(apply, own) for name, own in FUNCTIONS.items()},
    **{"power": power, "float_power": power, "remainder": modulo, "sign": sign, "clip": clip},
    **{"less": operator.lt, "less_equal": operator.le, "equal": operator.eq},
    **{"greater": operator.gt, "greater_equal": operator.ge, "not_equal": operator.ne},
    **{
        f"{kind}_{own}": partial(combine, own)
        for kind in ("logical", "bitwise")
        for own in ("and", "or")
    },
    **{name: partial(combine, "not") for name in ("logical_not", "invert")},
    "floor_divide": operator.floordiv,
    "reciprocal": lambda x: 1 / x,
    "heaviside": lambda x, middle: choose(x > 0, 1, choose(x < 0, 0, middle)),
    "expit": lambda x: 1 / (1 + apply("exp", -x)),
    **{name: lambda x: x * (math.pi / 180) for name in ("radians", "deg2rad")},
    **{name: lambda x: x * (180 / math.pi) for name in ("degrees", "rad2deg")},
}
REPLACED: dict[Any, Callable[..., Any]] = {
    np.where: where,
    np.clip: clip,
    np.interp: lambda x, xp, fp: interpolate(xp, fp, x),
    np.max: lambda x, axis=None: x.max(axis),
    np.min: lambda x, axis=None: x.min(axis),
}
