"""Each unmet requirement of a model gives one readable compile error, and a right one none."""

import re

from support import ROOT, compile_source

SIZE = "static constexpr int size = 1;"
FIELD = "static constexpr int species = 1; static constexpr auto boundary = Boundary::fixed;"
FAST = "State<R, 1> fast(R, const State<R, 1>&) const;"
PLACE = "(R, const State<R, 1>&) const"
EVENT = SIZE + FAST + f"R event{PLACE};"
FAULTS = {
    FAST: "`static constexpr int size`",
    SIZE: "at least one of",
    SIZE + FAST + "double rate;": "data members are all",
    "static constexpr int species = 1;" + FAST: "Boundary boundary",
    SIZE + "State<R, 1> fast(R, const State<R, 1>&);": "fast(Real t",
    SIZE + "R slow_explicit(R, const State<R, 1>&) const;": "slow_explicit(Real t",
    FIELD + "State<R, 1> slow_implicit(R, const State<R, 1>&) const;": "slow_implicit(Real t",
    SIZE + "R diffusivity(R) const;": "diffusivity(Real t",
    SIZE + FAST + "R at() const;": "at(Real t",
    SIZE + FAST + "R fast_jacobian(R) const;": "fast_jacobian(",
    SIZE + FAST + "R implicit_jacobian(R) const;": "implicit_jacobian(",
    SIZE + FAST + "bool event(R, const State<R, 1>&) const;": "event(Real t",
    SIZE + FAST + f"Matrix<R, 1> implicit_jacobian{PLACE};": "a Jacobian has no part",
    SIZE + f"State<R, 1> slow_implicit{PLACE}; Matrix<R, 1> fast_jacobian{PLACE};": "has no part",
    SIZE + FAST + "const int* shared; R rate;": "last of all",
    EVENT + "static constexpr EventRule events[2] = {};": "one EventRule for each",
    EVENT
    + f"static constexpr EventRule events[1] = {{}}; State<R, 1> on_event{PLACE};": "(int which",
    SIZE + FAST + "R discontinuities(R);": "discontinuities(Real t",
}


def test_each_fault_has_one_message():
    lines = ["#include <restage/model.hpp>", "using namespace restage;"]
    for n, body in enumerate(FAULTS):
        lines.append(f"template <class R> struct M{n} {{ {body} }};")
        lines.append(f"static_assert(!SystemModel<M{n}<double>> && !FieldModel<M{n}<double>>);")
        lines.append(f"static_assert(check_model<M{n}<double>>());")
    lines.append("struct Plain {}; static_assert(check_model<Plain>());")
    output = compile_source("\n".join(lines), "-fsyntax-only")
    errors = re.findall(r"error: (.*)", output)
    assert len(errors) == len(FAULTS) + 1, output
    for error, words in zip(errors, [*FAULTS.values(), "a template on its number"], strict=True):
        assert "restage: " in error and words in error


def test_a_model_compiles_under_the_sanitizers():
    # With them, GCC takes fewer expressions as constant.
    source = (ROOT / "examples/first_ensemble.cpp").read_text()
    assert compile_source(source, "-fsyntax-only", "-fsanitize=address,undefined") == ""
