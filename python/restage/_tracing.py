"""Calls a model's functions on symbols, and checks what they return."""

import difflib
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ._equations import POSITION, SPACING, TIME, Equations, TracedEvent, unknown
from ._expressions import Expression
from ._symbols import Condition, Symbol, Vector, expression

Function = Callable[..., Any]


class UnknownName(ValueError, AttributeError):
    """`hasattr` needs the second of these."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> UnknownName:
    names = list(known)
    near = difflib.get_close_matches(str(name), names, 1)
    advice = (
        f"did you mean {near[0]!r}?" if near else f"the choices are {', '.join(names) or 'none'}"
    )
    return UnknownName(f"unknown {kind} {name!r}; {advice}")


@dataclass(frozen=True)
class Event:
    """Fires where `function(t, y, p)` crosses zero.

    It stops the instance, unless `stops` is False or it has an `action(t, y, p)`, which returns the
    new state.
    """

    function: Function
    crossing: Literal["any", "rising", "falling"] = "any"
    stops: bool | None = None
    action: Function | None = None


class Parameters:
    """`p.name` or `p["name"]`."""

    def __init__(self, equations: Equations) -> None:
        vars(self).update({n: Symbol(equations.parameter(n)) for n in equations.parameters})

    def __getattr__(self, name: str) -> Symbol:
        raise unknown_name("parameter", name, vars(self))

    def __getitem__(self, name: str) -> Symbol:
        if name not in vars(self):
            raise unknown_name("parameter", name, vars(self))
        return vars(self)[name]


def vector(size: int, family: str = "y") -> Vector:
    return np.array([Symbol(unknown(i, family)) for i in range(size)], dtype=object).view(Vector)


class Stencil:
    """What a field's slow parts see at one point."""

    def __init__(self, size: int) -> None:
        self.left, self.centre, self.right = (vector(size, f) for f in ("left", "y", "right"))
        self.x, self.dx = Symbol(POSITION), Symbol(SPACING)

    def gradient(self) -> Vector:
        return vector(len(self.centre), "gradient")

    def laplacian(self) -> Vector:
        return vector(len(self.centre), "laplacian")


class Tracer:
    def __init__(self, equations: Equations) -> None:
        self.size, self.is_field = len(equations.variables), equations.boundary is not None
        self.parameters = Parameters(equations)

    def run(self, name: str, function: Function, *forms: str) -> Any:
        """Each form names the arguments that it may take."""
        if not callable(function):
            raise TypeError(f"{name} must be a function of ({forms[0]}), not {function!r}")
        slow = self.is_field and name.startswith("slow")
        known = {
            "t": Symbol(TIME),
            "x": Symbol(POSITION),
            "y": Stencil(self.size) if slow else vector(self.size),
            "p": self.parameters,
        }
        for form in forms:
            arguments = [known[word] for word in form.split(", ")]
            try:
                inspect.signature(function).bind(*arguments)
            except TypeError:
                continue
            return function(*arguments)
        raise TypeError(f"{name} must take the arguments ({') or ('.join(forms)})")

    def values(self, name: str, result: Any, count: int | None) -> list[Expression]:
        if result is None:
            raise TypeError(f"{name} returned nothing")
        items = np.atleast_1d(np.array(result, dtype=object))
        if items.ndim != 1 or len(items) != (count or max(len(items), 1)):
            wanted = f"{count} value{'s' * (count != 1)}" if count else "a list of times"
            raise ValueError(f"{name} must give {wanted}, but gives the shape {items.shape}")
        return [expression(item) for item in items]

    def state(self, name: str, function: Function, *forms: str) -> list[Expression]:
        return self.values(name, self.run(name, function, *forms), self.size)

    def part(self, name: str, function: Function) -> list[Expression]:
        with_position = ["t, x, y, p"] * (self.is_field and name == "fast")
        return self.state(name, function, "t, y, p", *with_position)

    def diffusivity(self, given: Any) -> list[Expression]:
        result = self.run("diffusivity", given, "t, p") if callable(given) else given
        is_one = np.array(result, dtype=object).ndim == 0
        return self.values("diffusivity", [result] * self.size if is_one else result, self.size)

    def initial(self, given: Any) -> list[Expression]:
        if not callable(given):
            return self.values("initial", given, self.size)
        return self.state("initial", given, "t, x, p" if self.is_field else "t, p")

    def event(self, given: Event | Function) -> TracedEvent:
        event = given if isinstance(given, Event) else Event(given)
        if event.crossing not in (crossings := ("any", "rising", "falling")):
            raise unknown_name("crossing", event.crossing, crossings)
        result = self.run("an event", event.function, "t, y, p")
        if isinstance(result, Condition):
            raise TypeError(
                "an event gives a number that crosses zero, such as y[0] - 1, not a condition"
            )
        action = None if event.action is None else self.state("an action", event.action, "t, y, p")
        stops = action is None if event.stops is None else bool(event.stops)
        return TracedEvent(self.values("an event", result, 1)[0], event.crossing, stops, action)
