"""What is traced has the values, and the derivatives, of the function that the user wrote."""

import math
import subprocess

import numpy as np
import pytest
from support import BUILD, link_source

import restage
from restage._equations import TIME, unknown
from restage._evaluation import evaluate

MATRIX = np.array([[1, 0, 2.5], [0, 0, 0], [-1, 1e-3, 0]])
KNOTS, VALUES = [0, 0.3, 0.3, 1], [1, 2, -1, 4]
UNARY = """exp exp2 expm1 log log2 log10 log1p sqrt cbrt sin cos tan sinh cosh tanh arcsin arccos
arctan arcsinh arctanh abs square reciprocal negative""".split()
BINARY = (
    "add subtract multiply divide power hypot arctan2 minimum maximum fmin fmax copysign".split()
)


def in_place(t, y, p):
    slope = np.zeros_like(y)
    slope[1:] += p.k * np.diff(y)
    slope[0] = y.max() - np.min(y) + np.linalg.norm(y)
    return slope


def random_function(seed):
    def function(t, y, p):
        random, pool = np.random.default_rng(seed), [t, *y, p.k, 3, -0.7]
        for _ in range(12):
            a, b, c = (pool[k] for k in random.integers(len(pool), size=3))
            choices = [a + b - c, a * b * c, a / (2 + b * b), (a - b) ** 2, -a * 2, np.sin(a) - b]
            pool.append(choices[random.integers(len(choices))])
        return pool[-3:]

    return function


FUNCTIONS = [
    *(lambda t, y, p, f=f: getattr(np, f)(y * p.k) for f in UNARY),
    *(lambda t, y, p, f=f: getattr(np, f)(y, y[::-1] * p.k + t) for f in BINARY),
    lambda t, y, p: MATRIX @ y * p.k + np.dot(y, y) + y.sum() ** -2 + 2**y,
    lambda t, y, p: np.exp(np.array([y[0], p.k, t])) + np.arccosh(1 + y),
    lambda t, y, p: np.where((y > 0.5) & ~(t >= y[0]), y, -p.k) + np.clip(y, 0.3, p.k),
    lambda t, y, p: (
        restage.where((y < 0.4) | (t == 9), 1, y * y) + (y > p.k) * 2 + np.sign(y - 0.5)
    ),
    lambda t, y, p: np.interp(y * p.k, KNOTS, VALUES) + restage.lookup(VALUES, np.floor(4 * y)),
    lambda t, y, p: (-y) % 0.3 + y // 0.25 + np.heaviside(y - 0.5, 0) + np.ceil(y),
    lambda t, y, p: np.concatenate([y[1:], [p.k]]) - np.roll(y, 1) + np.cross(y, [1, 2, 3]),
    in_place,
    *map(random_function, range(12)),
]
POINT = {"t": 0.45, "y": np.array([0.21, 0.83, 0.57]), "k": 0.65}


def traced(function, name="model"):
    return restage.Model(["a", "b", "c"], {"k": POINT["k"]}, function, name=name)


def direct(function, shift=0):
    parameters = type("Parameters", (), {"k": POINT["k"] + shift})
    return np.array(
        function(POINT["t"], POINT["y"] + shift * np.array([1, -2, 3]), parameters), float
    )


@pytest.mark.filterwarnings("ignore:the model switches")
@pytest.mark.parametrize("function", FUNCTIONS)
def test_values_and_derivatives(function):
    equations = traced(function)._with(("k",))
    values = dict(zip(map(unknown, range(6)), [*POINT["y"], 1, -2, 3], strict=True))
    result = evaluate(
        equations.parts["fast"], values | {TIME: POINT["t"], equations.parameter("k"): POINT["k"]}
    )
    assert result[:3] == pytest.approx(direct(function), rel=1e-12, abs=1e-14)
    slope = (direct(function, 1e-6) - direct(function, -1e-6)) / 2e-6
    assert result[3:] == pytest.approx(slope, rel=1e-6, abs=1e-7)


def test_the_headers_compute_the_same():
    models = [traced(function, f"case_{k}") for k, function in enumerate(FUNCTIONS)]
    headers = "".join(model.header().replace("#pragma once", "") for model in models)
    calls = "".join(f"show<Case{k}<double>>();" for k in range(len(models)))
    program = link_source(f"""{headers}
        template <class Model> void show(Model model = {{}}) {{
          static_assert(restage::check_model<Model>());
          const auto print = [&] {{
            const auto now = restage::detail::time_terms(model, {POINT["t"]});
            const auto slope = model.fast(now, {{{", ".join(map(str, POINT["y"]))}}});
            for (double v : slope.value) printf("%.17g ", v);
          }};
          if constexpr (requires {{ model.shared; }}) {{
            const auto tables = Model::shared_data();
            model.shared = &tables;
            print();
          }} else print();
        }}
        int main() {{ Kokkos::ScopeGuard kokkos; {calls} }}""")
    printed = subprocess.check_output([program], text=True, cwd=BUILD).split()
    expected = np.concatenate([direct(function) for function in FUNCTIONS])
    assert list(map(float, printed)) == pytest.approx(expected, rel=1e-12, abs=1e-14)


def test_a_subexpression_is_written_once_however_deep():
    def fast(t, y, p):
        value = y[0]
        for _ in range(1200):
            value = np.sin(value) * np.cos(value)
        return [value, value, value]

    assert traced(fast).header().count("restage::sin") == 1200


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        (lambda t, y, p: y if y[0] > 0 else -y, TypeError, "`if`.*restage.where"),
        (lambda t, y, p: [max(y[0], 0)] * 3, TypeError, "np.maximum"),
        (lambda t, y, p: [math.exp(y[0])] * 3, TypeError, "np.exp"),
        (lambda t, y, p: y[:2], ValueError, "3 values"),
        (lambda t, y, p: None, TypeError, "returned nothing"),
        (lambda t, y, p: y * p.kk, ValueError, "did you mean 'k'"),
        (lambda t, y, p: y * np.nan, ValueError, "NaN"),
        (lambda t, y, p: [y[0], "1; }", 0], TypeError, "numbers"),
        (lambda t, y, p: y * 1j, TypeError, "numbers"),
        (lambda t, y: y, TypeError, r"\(t, y, p\)"),
        (lambda t, y, p: np.interp(y, [1, 0], [0, 1]), ValueError, "must not fall"),
    ],
)
def test_a_function_that_cannot_be_traced(function, error, words):
    with pytest.raises(error, match=words):
        traced(function)


def test_names_reach_the_source_only_when_they_are_harmless():
    for bad in [
        {"variables": ['x"); abort(); //']},
        {"parameters": {"a b": 1}},
        {"name": "x;"},
        {"variables": ["x", "x"]},
        {"parameters": {"a": np.inf}},
    ]:
        with pytest.raises(ValueError):
            restage.Model(**{"variables": ["x"], "fast": lambda t, y, p: y} | bad)
    model = restage.Model(
        ["θ"], {"σ": 1, "int": 2, "lambda": 3}, lambda t, y, p: p.σ * p.int * p["lambda"]
    )
    assert model.header().isascii() and "Real p_int " in model.header()
