import math

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from epipath import ScenarioError
from epipath.abm.compiled.runtime import kernel, programs
from epipath.model.chain import Law
from epipath.model.formulas import (
    Count,
    Name,
    SourceWriter,
    contributions,
    define,
    enclose,
    evaluate,
    parse_arrow,
    parse_expression,
    substitute,
)
from epipath.model.formulas.calculus import derivative

formulas = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "3"]),
    lambda part: st.one_of(
        st.tuples(part, st.sampled_from("+-*/"), part).map(" ".join),
        part.map("({})".format),
        part.map("-{}".format),
        st.tuples(part, st.sampled_from(["2", "3", "-1", "0.5", "y"])).map(
            lambda p: "({})**{}".format(*p)
        ),
        st.tuples(st.sampled_from(["exp", "log", "sqrt", "sin", "cos", "abs"]), part).map(
            lambda p: "{}({})".format(*p)
        ),
        st.tuples(st.sampled_from(["min", "max"]), part, part).map(
            lambda p: "{}({}, {})".format(*p)
        ),
    ),
    max_leaves=8,
)
X, Y = 1.37, 0.61


def tree(text, names="xy"):
    def number(leaf):
        return Count(names.index(leaf.name)) if isinstance(leaf, Name) else leaf

    return substitute(parse_expression(text), number)


def value(expr, *counts):
    return evaluate(expr, lambda leaf: counts[leaf.index])


def pythons_value(text):
    try:
        result = eval(text, vars(math) | {"x": X, "y": Y})
    except (ArithmeticError, ValueError, TypeError):
        result = math.nan
    assume(isinstance(result, int | float) and abs(result) < 1e6)
    return result


def program(expr):
    law = Law(expr, False, (), np.array([0]), np.array([[0, 1]]), np.empty((1, 0), int))
    return programs.Assembler([(expr, law)]).programs(np.empty(0))


@kernel
def interpret(code, counts, ranges, found):
    found[0] = programs.value_of(code, 0, counts, 0.0)
    found[1], found[2] = programs.bounds_of(code, 0, ranges, 0.0, 0.0)


def interpreter(code, counts, ranges):
    found = np.empty(3)
    interpret(code, counts, ranges, found)
    return found[0], found[1:]


@given(formulas)
def test_every_evaluator_agrees_with_python(text):
    expected, expr = pytest.approx(pythons_value(text), rel=1e-9, abs=1e-9), tree(text)
    assume(np.isfinite(value(expr, X, Y)))  # Python may pass through complex numbers
    writer = SourceWriter(lambda leaf: "xy"[leaf.index])
    result = writer.write(expr)
    source = "def f(x, y):\n    " + "\n    ".join([*writer.statements, f"return {result}"])
    assert value(expr, X, Y) == expected
    assert define(source, "f")(X, Y) == expected
    assert interpreter(program(expr), np.array([X, Y]), np.zeros(2, programs.RANGE))[0] == expected


@given(formulas, st.floats(-3, 3), st.floats(0, 4))
def test_both_interval_arithmetics_enclose_every_value(text, low, width):
    ranges, expr = np.array([[low, low + width], [0.5, 2.0]]), tree(text)
    values = np.atleast_1d(
        value(expr, np.linspace(*ranges[0], 41)[:, None], np.linspace(*ranges[1], 7))
    )
    values = values[np.isfinite(values)]
    slack = 1e-9 * (1 + np.abs(values))
    for least, most in (
        enclose(expr, lambda leaf: tuple(ranges[leaf.index])),
        interpreter(program(expr), np.zeros(2), ranges.ravel().view(programs.RANGE))[1],
    ):
        assert not (values < least - slack).any()
        assert not (values > most + slack).any()


@given(formulas.filter(lambda text: not any(kink in text for kink in ("min", "max", "abs"))))
def test_derivatives_agree_with_sympy(text):
    pythons_value(text)
    expected = sympy.sympify(text).diff("x").subs({"x": X, "y": Y}).evalf()
    ours = value(derivative(tree(text), Count(0)), X, Y)
    assume(expected.is_real and np.isfinite(ours))
    assert ours == pytest.approx(float(expected), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "slope"),
    [
        ("min(x, 1)", 1),
        ("max(0, x)", 1),
        ("abs(x)", 1),
        ("x * sqrt(x)", 0),
        ("y * x / (x + y)", 1),
        ("x^2", 0),
    ],
)
def test_slopes_at_an_empty_compartment(text, slope):
    assert value(derivative(tree(text), Count(0)), 0.0, 2.0) == slope


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2 − 1 × 3", -1),
        ("0 / 0", 0),
        ("max(1, 7, 3)", 7),
        ("1000" + " - 1 + 2 - 3" * 100, 800),
        ("4096" + " / 2 * 4 / 4" * 12, 1),
    ],
)
def test_values(text, expected):
    assert value(tree(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('true')",
        "x.real.imag.real",
        "x[0]",
        "x if y else 1",
        "lambda: 1",
        "2x",
        "0,5",
        "(x",
        "",
    ],
)
def test_only_arithmetic_is_read(text):
    with pytest.raises(ScenarioError):
        parse_expression(text)


def test_an_arrow_may_name_any_region():
    assert parse_arrow("S -> 'New York: A'.I : 1")[:3] == ("S", "I", "New York: A")
    assert parse_expression("36000.I") == Name("I", "36000")


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("s * (2 * x + y) / (s + x + y)", [2 / 5, 3 / 5]),
        ("exp(-x) * s * (x + y)", [1 / 4, 3 / 4]),
        ("s * (1 - exp(-(x + 2 * y)))", [1 / 7, 6 / 7]),
        ("s * (4 + x + y)", [1 / 8, 3 / 8]),
    ],
)
def test_the_force_of_infection_is_shared_among_its_sources(text, shares):
    rate = tree(text, "xys")
    parts = contributions(rate, [Count(0), Count(1)])
    found = [value(parts[Count(n)] / rate, 1.0, 3.0, 10.0) for n in range(2)]
    assert found == pytest.approx(shares)
