"""A model, written as Python functions."""

import hashlib
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from ._building import build
from ._equations import MOST_VARIABLES, PARTS, Equations
from ._expressions import TABLES
from ._header import header_of, struct_name
from ._library import Library, load
from ._sensitivities import with_sensitivities
from ._tracing import Event, Function, Tracer, unknown_name

BOUNDARIES = ("fixed", "zero_flux", "periodic")


def checked_names(kind: str, names: Iterable[str]) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"the names of each {kind} must be in a list")
    result = list(names)
    for name in result:
        if not isinstance(name, str) or not name.isidentifier():
            raise ValueError(f"a {kind}'s name must be an identifier, but is {name!r}")
        if result.count(name) > 1:
            raise ValueError(f"the {kind} {name!r} is named twice")
    return result


def finite(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, but is {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, but is {value}")
    return float(value)


class Model:
    """y' = fast + slow_explicit + slow_implicit, of which any may be absent.

    Each is a function of `(t, y, p)` that returns one value for each variable. It is called once,
    here, on symbols: NumPy's functions work on them, and `restage.where` stands for `if`.
    `parameters` has the names and defaults of what `p` holds.

    With `boundary`, the model is a field on a line. Its slow parts then get a stencil as `y`, with
    `left`, `centre`, `right`, `x`, `dx`, `gradient()` and `laplacian()`, and `fast` may take
    `(t, x, y, p)`. `diffusivity`, numbers or a function of `(t, p)`, is a quicker `slow_implicit`.

    `events` are functions of `(t, y, p)` whose zeros stop an instance, or `Event`s.
    `discontinuities(t, p)` gives the model's own jumps around t. `initial` is a state, or a
    function of `(t, p)`, or for a field `(t, x, p)`. It and the span, `points` and `length` are
    `solve`'s defaults.
    """

    def __init__(
        self,
        variables: Sequence[str],
        parameters: Mapping[str, float] | None = None,
        fast: Function | None = None,
        slow_explicit: Function | None = None,
        slow_implicit: Function | None = None,
        *,
        diffusivity: Any = None,
        boundary: Literal["fixed", "zero_flux", "periodic"] | None = None,
        points: int | None = None,
        length: float = 1,
        events: Sequence[Event | Function] = (),
        discontinuities: Function | None = None,
        initial: Any = None,
        t_start: float = 0,
        t_end: float | None = None,
        name: str = "model",
    ) -> None:
        if not isinstance(parameters, Mapping | None):
            raise TypeError("parameters must be a dict of names and default values")
        if not (isinstance(name, str) and name.isascii() and name.replace("-", "_").isidentifier()):
            raise ValueError(f"a model's name must be an identifier, but is {name!r}")
        if boundary is not None and boundary not in BOUNDARIES:
            raise unknown_name("boundary", boundary, BOUNDARIES)
        if boundary is None and (diffusivity is not None or points is not None):
            raise ValueError("diffusivity and points are for a field, which needs a boundary")
        if diffusivity is not None and slow_implicit is not None:
            raise ValueError("diffusivity stands for slow_implicit; give one or the other")
        if points is not None and not (
            isinstance(points, numbers.Integral) and 3 <= points <= 10**7
        ):
            raise ValueError(f"points must be a whole number from 3 to 10000000, but is {points!r}")
        defaults = dict(parameters or {})
        equations = Equations(
            name,
            checked_names("variable", variables),
            {
                n: finite(f"the parameter {n}", defaults[n])
                for n in checked_names("parameter", defaults)
            },
            finite("t_start", t_start),
            None if t_end is None else finite("t_end", t_end),
            boundary,
            points and int(points),
            finite("length", length),
        )
        if not 1 <= len(equations.variables) <= MOST_VARIABLES:
            raise ValueError(
                f"a model has from 1 to {MOST_VARIABLES} variables, not {len(equations.variables)}"
            )
        tracer = Tracer(equations)
        for part, function in zip(PARTS, [fast, slow_explicit, slow_implicit], strict=True):
            if function is not None:
                equations.parts[part] = tracer.part(part, function)
        if diffusivity is not None:
            equations.diffusivity = tracer.diffusivity(diffusivity)
        if not equations.parts and diffusivity is None:
            raise ValueError("a model needs at least one of fast, slow_explicit and slow_implicit")
        equations.events = [
            tracer.event(e) for e in (events if isinstance(events, Iterable) else [events])
        ]
        if len(equations.events) > 32:
            raise ValueError("a model has at most 32 events")
        if discontinuities is not None:
            times = tracer.run("discontinuities", discontinuities, "t, p")
            equations.discontinuities = tracer.values("discontinuities", times, None)
        if initial is not None:
            equations.initial = tracer.initial(initial)
        self._equations = equations
        # The header and the template of a C++ model with the same equations, if there is one.
        self._written: tuple[str, str] | None = None
        self._extended: dict[tuple[str, ...], Equations] = {(): equations}
        self._libraries: dict[tuple[object, ...], tuple[Library, str]] = {}
        # An Integrator that the next like solve can use, by its settings.
        self._spare: dict[object, Any] = {}

    @classmethod
    def from_cantera(
        cls,
        mechanism: Any,
        reactor: Literal["constant-pressure", "constant-volume"] = "constant-pressure",
        *,
        phase: str = "",
        isothermal: bool = False,
        fuel: str | Mapping[str, float] | None = None,
        oxidizer: str | Mapping[str, float] = "O2:1, N2:3.76",
        **more: Any,
    ) -> "Model":
        """A closed reactor, from a mechanism's file or a `cantera.Solution`.

        Its variables are T and then the mass fractions, and its parameter is `pressure` or
        `density`.

        With `fuel`, it starts as a mixture with the parameters `temperature`, `pressure` and `phi`,
        the equivalence ratio, and an event stops it once it has warmed by 400 K. The other keywords
        are `Model`'s, and can add slow parts or replace that event.
        """
        from ._reactor import reactor_model

        return reactor_model(mechanism, reactor, phase, isothermal, fuel, oxidizer, more)

    @property
    def variables(self) -> list[str]:
        return list(self._equations.variables)

    @property
    def parameters(self) -> dict[str, float]:
        """The names and their defaults."""
        return dict(self._equations.parameters)

    def header(self) -> str:
        """The model as a C++ template, whose name is the model's in camel case."""
        return header_of(self._equations)

    def save_mechanism(self, path: str | os.PathLike[str]) -> None:
        """Writes a reactor's mechanism in the form that C++, C and Fortran load."""
        if self._equations.chemistry is None:
            raise ValueError("only a model from Model.from_cantera has a mechanism")
        Path(path).write_text(self._equations.chemistry.mechanism)

    def __repr__(self) -> str:
        shown = ", ".join(self.variables[:8]) + ", ..." * (len(self.variables) > 8)
        return f"<restage.Model {self._equations.name} of {shown}; parameters {self.parameters}>"

    def __getstate__(self) -> dict[str, Any]:
        """Another process loads the compiled model for itself, and needs the tables."""
        return vars(self) | {"_libraries": {}, "_spare": {}, "tables": TABLES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        TABLES.update(state.pop("tables"))
        vars(self).update(state)

    def _with(self, sensitivities: tuple[str, ...]) -> Equations:
        if sensitivities not in self._extended:
            for name in checked_names("sensitivity", sensitivities):
                if name not in self._equations.parameters:
                    raise unknown_name("parameter", name, self.parameters)
            self._extended[sensitivities] = with_sensitivities(self._equations, sensitivities)
        return self._extended[sensitivities]

    def _source(self, sensitivities: tuple[str, ...] = ()) -> tuple[str, str]:
        """A header and its template, whose statics must not merge with another's in a process."""
        if self._written and not sensitivities:
            return f"#include <{self._written[0]}>\n", self._written[1]
        equations = self._with(sensitivities)
        namespace = "model_" + hashlib.sha256(header_of(equations).encode()).hexdigest()[:16]
        return header_of(equations, namespace), f"{namespace}::{struct_name(equations)}"

    def _library(self, sensitivities: tuple[str, ...], single: bool) -> tuple[Library, str]:
        """With the model's name in it."""
        key = (sensitivities, single, kokkos := os.environ.get("RESTAGE_KOKKOS"))
        if key not in self._libraries:
            header, template = self._source(sensitivities)
            call = (
                f"library(model HEADERS model.hpp MODELS {template} "
                f"PRECISIONS {'float' if single else 'double'})"
            )
            self._libraries[key] = load(build(header, call, kokkos)), template.split("::")[-1]
        return self._libraries[key]
