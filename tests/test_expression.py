"""The expression parser: it agrees with plain arithmetic, and whatever it is given, it only refuses."""

import math
import operator
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgdfoam.errors import InputError
from pgdfoam.study.expression import FUNCTIONS, MAX_DEPTH, MAX_EXPONENT, MAX_LENGTH, Expression

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)
POINT = {"jet": 0.7, "x": -1.3}

BINARY = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} / (1 + abs({})))": lambda a, b: a / (1 + abs(b)),
    "({} < {})": lambda a, b: float(a < b),
    "({} >= {})": lambda a, b: float(a >= b),
    "({} and {})": lambda a, b: float(bool(a and b)),
    "({} or {})": lambda a, b: float(bool(a or b)),
    "min({}, {})": min,
    "max({}, {})": max,
    "where({}, {}, 3)": lambda a, b: b if a else 3.0,
}
UNARY = {
    "(-{})": operator.neg,
    "(not {})": lambda a: float(not a),
    "sqrt(abs({}))": lambda a: math.sqrt(abs(a)),
    "clip({}, -1, 2)": lambda a: min(max(a, -1), 2),
    "(clip({}, -9, 9)^2)": lambda a: min(max(a, -9), 9) ** 2,
}


def applied(forms, *arguments):
    return st.builds(
        lambda form, *parts: (form.format(*(p[0] for p in parts)), forms[form](*(p[1] for p in parts))),
        st.sampled_from(list(forms)),
        *arguments,
    )


# Each is a text with its value, worked out without the parser.
formulas = st.recursive(
    st.sampled_from([*POINT.items(), ("pi", math.pi)])
    | st.floats(0, 100).map(lambda number: (repr(abs(number)), number)),
    lambda inner: applied(BINARY, inner, inner) | applied(UNARY, inner),
    max_leaves=12,
)
TOKENS = [
    *FUNCTIONS,
    *POINT,
    *"()[]{},.:;+-*/%^<>=!~@&|'\"\\ \n\0",
    *("**", "//", "<=", "==", " and ", " not ", " if ", " else ", " in ", "lambda", "9", "0", "1e308", "1j"),
]


def value(text, **values):
    return Expression(text, values)(values)


@seeded
@given(formulas)
def test_agrees_with_plain_arithmetic(formula):
    text, expected = formula
    assert value(text, **POINT) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@seeded
@given(formulas, st.lists(st.floats(-5, 5), min_size=1, max_size=4))
def test_an_array_gives_what_its_items_give(formula, xs):
    together = np.broadcast_to(value(formula[0], jet=0.7, x=np.array(xs)), len(xs))
    singly = [value(formula[0], jet=0.7, x=x) for x in xs]
    np.testing.assert_allclose(together, singly, rtol=1e-12, atol=1e-12)


@seeded
@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS), max_size=12).map("".join))
def test_any_text_is_a_number_or_is_refused(text):
    with suppress(InputError):
        result = value(text, **POINT)
        assert (result.shape, result.dtype) == ((), float)


@seeded
@given(formulas, st.sampled_from([".real", ".__class__", ".__class__.__mro__", "[0]", "(1)"]))
def test_nothing_can_be_looked_up_on_a_value(formula, access):
    with pytest.raises(InputError):
        Expression(f"({formula[0]}){access}", POINT)


@seeded
@given(
    st.sampled_from(["2", "jet", "(x + 1)"]), st.integers(MAX_EXPONENT + 1, 10**400), st.sampled_from("+-")
)
def test_a_huge_power_is_refused(base, exponent, sign):
    with pytest.raises(InputError, match=r"power above|too large"):
        Expression(f"{base}^{sign}{exponent}", POINT)


@seeded
@given(
    st.sampled_from([("-", ""), ("sin(", ")"), ("(1+", ")"), ("x^", "")]), st.integers(MAX_DEPTH + 1, 5000)
)
def test_deep_nesting_is_refused(wrapper, depth):
    with pytest.raises(InputError, match=r"nested|longer|involved"):
        Expression(wrapper[0] * depth + "x" + wrapper[1] * depth, POINT)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("1 + 2 * 3^2", 19),
        ("7 / 2", 3.5),
        ("-7 % 3", 2),
        ("0 < jet < 1", 1),
        ("0 < jet < 0.5", 0),
        ("(jet > 0) + (x < 0)", 2),
        ("−jet", -0.7),
        ("1 – jet", 0.3),
        ("10 - 3 - 2 + jet", 5.7),
        ("  jet *\n 2 ", 1.4),
        ("max(1, jet, 3)", 3),
        ("atan2(1, -1)", 3 * math.pi / 4),
        ("where(x > 0, sqrt(x), 5)", 5),
        ("-" * MAX_DEPTH + "jet", 0.7),
        (" + ".join(["jet"] * 300), 210),
    ],
    ids=lambda item: str(item)[:24],
)
def test_reads_as_written(text, expected):
    assert value(text, **POINT) == pytest.approx(expected)


@pytest.mark.parametrize(
    "name", [name for name in FUNCTIONS if FUNCTIONS[name][1] == 1 and hasattr(math, name)]
)
def test_functions_are_those_of_their_names(name):
    assert value(f"{name}(jet)", **POINT) == pytest.approx(getattr(math, name)(0.7))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9^9^9^9", "power above"),
        ("10^400", "infinite"),
        ("1 / 0", "infinite"),
        ("1" + " " * MAX_LENGTH, "longer than"),
        ("Jet", "Did you mean 'jet'"),
        ("sine(x)", "Did you mean 'sin'"),
        ("sin(x, x)", "takes 1"),
        ("0,5 * jet", "decimal point"),
        ("2 jet", "cannot be read"),
        ("", "cannot be read"),
        ("jet # half", "comments"),
        ("__import__('os')", "unknown function"),
        ("[x for x in (1, 2)]", "may hold only"),
        ("'1'", "may hold only"),
        ("True", "may hold only"),
        ("sin(*x)", "may hold only"),
    ],
    ids=lambda item: item[:24],
)
def test_a_refusal_says_why(text, message):
    with pytest.raises(InputError, match=message):
        Expression(text, POINT)


def test_knows_which_variables_it_uses():
    assert Expression("2 * µ + pi", ["µ", "jet"]).variables == {"µ"}
