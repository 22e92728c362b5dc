"""Traced equations as a C++ model."""

from collections.abc import Iterable, Iterator

from ._equations import NEIGHBOURS, TIME, Equations
from ._expressions import TABLES, Expression, callee, nodes
from ._statements import OPERATORS, Statements, literal, quoted

# Names that the struct uses inside.
TAKEN = ["Real", "State", "Stencil", "Time", "Tables", "Reactor", "Kokkos"]


def struct_name(equations: Equations) -> str:
    name = "".join(word.capitalize() for word in equations.name.replace("-", "_").split("_"))
    return name if name[:1].isalpha() and name not in TAKEN else f"Model{name}"


def block(head: str, lines: Iterable[str], end: str = "}") -> list[str]:
    return [head + " {", *(line and f"  {line}" for line in lines), end]


def listed(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


class Writer:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.is_field = equations.boundary is not None
        self.tables: set[str] = set()
        self.time_terms = self.find_time_terms()
        self.time = "const Time& now" if self.time_terms else "[[maybe_unused]] Real t"

    def find_time_terms(self) -> list[Expression]:
        """The outermost calls that need only the time and the parameters, and would be repeated."""
        equations = self.equations
        roots = [
            v
            for name, part in equations.parts.items()
            for v in part
            if self.is_field or name == "fast"
        ]
        constants = {equations.parameter(name) for name in equations.parameters}

        def is_term(node: Expression) -> bool:
            if callee(node) in [None, "not", *OPERATORS]:
                return False
            return {s for s in node.free_symbols - constants if s.name not in TABLES} == {TIME}

        return list(filter(is_term, nodes(roots, lambda node: () if is_term(node) else node.args)))

    def statements(self, with_time_terms: bool = True) -> Statements:
        if not (with_time_terms and self.time_terms):
            return Statements()
        return Statements(
            {TIME: "now.t"} | {term: f"now.w{k}" for k, term in enumerate(self.time_terms)}
        )

    def function(
        self, head: str, body: Statements, last: Iterable[str], first: Iterable[str] = ()
    ) -> list[str]:
        self.tables |= body.symbols & TABLES.keys()
        head = head.replace("const Time& now", "[[maybe_unused]] const Time& now")
        head = head.replace("const State& y", "[[maybe_unused]] const State& y")
        return ["", *block(f"KOKKOS_FUNCTION {head} const", [*first, *body.lines, *last])]

    def returning(
        self, head: str, values: list[Expression], with_time_terms: bool = True
    ) -> list[str]:
        body = self.statements(with_time_terms)
        return self.function(head, body, [f"return {listed(body(values))};"])

    def part(self, name: str, values: list[Expression]) -> list[str]:
        body = self.statements()
        last = [f"return {listed(body(values))};"]
        if not self.is_field or name == "fast":
            position = "Real x, " * ("x" in body.symbols)
            return self.function(f"State {name}({self.time}, {position}const State& y)", body, last)
        members = {"y": "centre", "x": "x", "dx": "dx"} | NEIGHBOURS
        first = [
            f"const auto {s} = point.{member};"
            for s, member in members.items()
            if s in body.symbols
        ]
        return self.function(
            f"State {name}({self.time}, [[maybe_unused]] const Stencil& point)", body, last, first
        )

    def reactor(self) -> Iterator[str]:
        if (chemistry := self.equations.chemistry) is None:
            return
        held = "volume" if chemistry.holds_volume else "pressure"
        heat = "isothermal" if chemistry.isothermal else "adiabatic"
        yield ""
        yield (
            f"using Reactor = restage::problems::Reactor<Real, {len(self.equations.variables) - 1},"
        )
        yield f"    restage::problems::Held::{held}, restage::problems::Heat::{heat}>;"
        yield "static constexpr int intermediates = Reactor::intermediates;"
        yield "static constexpr bool always_stiff = Reactor::always_stiff;"
        body = self.statements()
        reactor = f"Reactor{{{body([chemistry.held])[0]}, &shared->mechanism}}"
        yield from self.function(
            f"State fast({self.time}, const State& y)", body, [f"return {reactor}.fast(0, y);"]
        )
        head = f"void fast_jacobian({self.time}, const State& y, auto& add)"
        yield from self.function(head, body, [f"{reactor}.fast_jacobian(0, y, add);"])

    def events(self) -> Iterator[str]:
        if not (events := self.equations.events):
            return
        rules = (f"{{restage::Crossing::{e.crossing}, {str(e.stops).lower()}}}" for e in events)
        yield from ["", f"static constexpr restage::EventRule events[] = {listed(rules)};"]
        head = f"restage::State<Real, {len(events)}> event({self.time}, const State& y)"
        yield from self.returning(head, [event.value for event in events])
        body = self.statements()
        cases = [
            f"if (which == {k}) return {listed(body(e.action))};"
            for k, e in enumerate(events)
            if e.action
        ]
        if cases:
            head = f"State on_event(int which, {self.time}, const State& y)"
            yield from self.function(head, body, [*cases, "return y;"])

    def functions(self) -> Iterator[str]:
        equations = self.equations
        if self.time_terms:
            members = "".join(f", w{k}" for k in range(len(self.time_terms)))
            yield from ["", *block("struct Time", [f"Real t{members};"], "};")]
            yield from self.returning("Time at(Real t)", [TIME, *self.time_terms], False)
        yield from self.reactor()
        for name, values in equations.parts.items():
            yield from self.part(name, values)
        if (rates := equations.diffusivity) and len(set(rates)) == 1:
            yield from self.returning(f"Real diffusivity({self.time})", rates[:1])
        elif rates:
            yield from self.returning(f"State diffusivity({self.time})", rates)
        yield from self.events()
        if times := equations.discontinuities:
            head = f"restage::State<Real, {len(times)}> discontinuities([[maybe_unused]] Real t)"
            yield from self.returning(head, times, False)

    def for_the_command(self) -> Iterator[str]:
        equations = self.equations
        yield from ["", f"static constexpr const char* name = {quoted(equations.name)};"]
        for member in ("parameters", "variables"):
            if names := getattr(equations, member):
                yield f"static constexpr std::array {member} = {listed(map(quoted, names))};"
        t_end = equations.t_start + 1 if equations.t_end is None else equations.t_end
        yield (
            "static constexpr double t_start = "
            f"{literal(equations.t_start)}, t_end = {literal(t_end)};"
        )
        if equations.atol is not None:
            yield f"static constexpr double default_atol = {literal(equations.atol)};"
        if self.is_field:
            yield f"static constexpr int points = {equations.points or 101};"
            yield f"static constexpr double length = {literal(equations.length)};"
        head = (
            "State initial([[maybe_unused]] Real "
            f"t{', [[maybe_unused]] Real x' * self.is_field}) const"
        )
        if equations.initial is None:
            words = quoted("the model has no initial state, so give it one or use --initial")
            yield from ["", *block(head, [f"throw std::invalid_argument({words});"])]
            return
        # On a GPU, the host cannot read the shared tables.
        own = sorted(
            {s.name for value in equations.initial for s in value.free_symbols} & TABLES.keys()
        )
        body = Statements(
            {s: s.name for v in equations.initial for s in v.free_symbols if s.name in own}
        )
        last = f"return {listed(body(equations.initial))};"
        yield from ["", *block(head, [*map(table_values, own), *body.lines, last])]

    def shared_data(self) -> Iterator[str]:
        yield "Tables tables;"
        for name in sorted(self.tables):
            yield table_values(name)
            yield f'tables.{name} = Kokkos::View<double*>("restage::table", std::size({name}));'
            yield (
                f"Kokkos::deep_copy(tables.{name}, Kokkos::View<const double*, "
                f"Kokkos::HostSpace>({name}, std::size({name})));"
            )
        if self.equations.chemistry:
            yield "std::istringstream text("
            yield from (
                f"    {quoted(line + ' ')}"
                for line in self.equations.chemistry.mechanism.splitlines()
            )
            yield from [");", "tables.mechanism = restage::problems::read_mechanism(text);"]
        yield "return tables;"

    def text(self, namespace: str | None) -> str:
        equations, name = self.equations, struct_name(self.equations)
        size = len(equations.variables)
        members = [f"static constexpr int {'species' if self.is_field else 'size'} = {size};"]
        members += [f"using State = restage::State<Real, {size}>;"]
        if self.is_field:
            members += [f"using Stencil = restage::Stencil<Real, {size}>;"]
            members += [
                "static constexpr restage::Boundary boundary = "
                f"restage::Boundary::{equations.boundary};"
            ]
        members += [
            f"Real {equations.parameter(n)} = {literal(v)};"
            for n, v in equations.parameters.items()
        ]
        functions = [*self.functions(), *self.for_the_command()]
        shared = [f"Kokkos::View<double*> {table};" for table in sorted(self.tables)]
        shared += ["restage::problems::Mechanism mechanism;"] * bool(equations.chemistry)
        lines = []
        if shared:
            lines = [*block(f"struct {name}Tables", shared, "};"), ""]
            members += [f"using Tables = {name}Tables;", "const Tables* shared = nullptr;"]
            functions += ["", *block("static Tables shared_data()", self.shared_data())]
        lines += ["template <class Real>", *block(f"struct {name}", members + functions, "};")]
        if namespace:
            lines = [f"namespace {namespace} {{", "", *lines, "", f"}}  // namespace {namespace}"]
        library = "problems/reactor" if equations.chemistry else "model"
        headers = ["array", f"restage/{library}.hpp", "sstream", "stdexcept"]
        start = ["// Written by Restage from a model in Python.", "#pragma once", ""]
        return "\n".join([*start, *(f"#include <{header}>" for header in headers), "", *lines, ""])


def table_values(name: str) -> str:
    return f"static const double {name}[] = {listed(map(literal, TABLES[name]))};"


def header_of(equations: Equations, namespace: str | None = None) -> str:
    return Writer(equations).text(namespace)
