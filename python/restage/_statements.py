"""Expressions as C++ statements, in which each subexpression is computed once."""

import math
from collections.abc import Iterable

from ._expressions import TABLES, Expression, callee, nodes, value_of

OPERATORS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "and": "&&", "or": "||"}


def literal(value: float) -> str:
    if math.isnan(value):
        raise ValueError("the model has a constant that is NaN")
    if math.isinf(value):
        return "-" * (value < 0) + "Kokkos::Experimental::infinity_v<double>"
    return repr(float(value))


def quoted(text: str) -> str:
    safe = (
        chr(b) if b < 128 and (chr(b).isalnum() or chr(b) in " _+-.,()") else f"\\{b:03o}"
        for b in text.encode()
    )
    return f'"{"".join(safe)}"'


class Statements:
    """`known` has the C++ of nodes that need no statement."""

    def __init__(self, known: dict[Expression, str] | None = None) -> None:
        self.known = dict(known or {})
        self.names: dict[str, str] = {}
        self.lines: list[str] = []
        self.symbols: set[str] = set()

    def __call__(self, roots: Iterable[Expression]) -> list[str]:
        wanted = list(roots)
        for node in nodes(wanted, self.operands):
            if node not in self.known:
                self.known[node] = self.text(node)
        return [self.known[root] for root in wanted]

    def operands(self, node: Expression) -> list[Expression]:
        """Signs and reciprocals go into the sum or product that uses them."""
        if node in self.known:
            return []
        if node.is_Add:
            return [magnitude(term) for term in terms(node)]
        if node.is_Mul or node.is_Pow:
            return [base for base, _ in factors(node)[1]]
        return list(node.args)

    def named(self, text: str, kind: str = "Real") -> str:
        if text not in self.names:
            self.names[text] = f"a{len(self.names)}"
            self.lines.append(f"const {kind} {self.names[text]} = {text};")
        return self.names[text]

    def text(self, node: Expression) -> str:
        if node.is_Symbol:
            self.symbols.add(node.name.split("[")[0])
            return f"shared->{node.name}" if node.name in TABLES else node.name
        if not node.args:
            return f"Real({literal(value_of(node))})"
        if node.is_Add:
            words = " ".join(
                f"{'-' if is_negative(t) else '+'} {self.known[magnitude(t)]}" for t in terms(node)
            )
            return self.named(words.removeprefix("+ "))
        if node.is_Mul or node.is_Pow:
            return self.product(node)
        name, arguments = callee(node), [self.known[argument] for argument in node.args]
        if name in OPERATORS:
            return self.named(f" {OPERATORS[name]} ".join(arguments), "auto")
        if name == "not":
            return self.named(f"!{arguments[0]}", "auto")
        return self.named(f"restage::{name}({', '.join(arguments)})")

    def product(self, node: Expression) -> str:
        coefficient, powers = factors(node)
        # Parameters come first, so that their product leaves the loops.
        powers.sort(key=lambda power: not self.known[power[0]].startswith("p"))
        above = " * ".join(self.known[base] for base, order in powers for _ in range(order))
        below = " * ".join(self.known[base] for base, order in powers for _ in range(-order))
        if not above:
            return self.named(f"Real({literal(coefficient)}) / ({below})")
        result = (
            self.named(f"{above} / ({below})" if below else above)
            if below or " " in above
            else above
        )
        if coefficient == 1:
            return result
        return self.named(
            f"-{result}" if coefficient == -1 else f"Real({literal(coefficient)}) * {result}"
        )


def terms(node: Expression) -> list[Expression]:
    """SymEngine's own order depends on how a sum was made, but its hashes do not."""
    return sorted(node.args, key=lambda term: (is_negative(term), hash(term)))


def factors(node: Expression) -> tuple[float, list[tuple[Expression, int]]]:
    coefficient, powers = 1.0, []
    for factor in node.args if node.is_Mul else [node]:
        if factor.is_Pow:
            powers.append((factor.args[0], int(factor.args[1])))
        elif factor.args or factor.is_Symbol:
            powers.append((factor, 1))
        else:
            coefficient *= value_of(factor)
    return coefficient, powers


def is_negative(term: Expression) -> bool:
    return factors(term)[0] < 0


def magnitude(term: Expression) -> Expression:
    return -term if is_negative(term) else term
