"""A model once it has been traced."""

from dataclasses import dataclass, field

from ._expressions import Expression, symbol

PARTS = ("fast", "slow_explicit", "slow_implicit")
MOST_VARIABLES = 256
# What a field's slow parts see besides y, each by its name here and in C++.
NEIGHBOURS = {
    "left": "left",
    "right": "right",
    "gradient": "gradient()",
    "laplacian": "laplacian()",
}
TIME, POSITION, SPACING = symbol("t"), symbol("x"), symbol("dx")


def unknown(index: int, family: str = "y") -> Expression:
    return symbol(f"{family}[{index}]")


@dataclass
class TracedEvent:
    value: Expression
    crossing: str
    stops: bool
    action: list[Expression] | None


@dataclass
class Chemistry:
    """A fast part that is a Reactor."""

    mechanism: str  # in its saved form
    holds_volume: bool
    isothermal: bool
    held: Expression


@dataclass
class Equations:
    name: str
    variables: list[str]
    parameters: dict[str, float]
    t_start: float = 0
    t_end: float | None = None
    boundary: str | None = None  # None for a system
    points: int | None = None
    length: float = 1
    atol: float | None = None  # in place of the library's default
    parts: dict[str, list[Expression]] = field(default_factory=dict)
    diffusivity: list[Expression] | None = None
    chemistry: Chemistry | None = None
    events: list[TracedEvent] = field(default_factory=list)
    discontinuities: list[Expression] | None = None
    initial: list[Expression] | None = None

    def parameter(self, name: str) -> Expression:
        """Its symbol, whose name is that of its member in C++."""
        place = list(self.parameters).index(name)
        return symbol(f"p_{name}" if name.isascii() else f"p{place}")
