import math
import operator
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import vecsum as vs
from support import EFFORT, assert_near, bits, fractions

ELEMENTARY = {
    name: getattr(mpmath, name.replace("arc", "a"))
    for name in ["sqrt", "cbrt", "exp", "expm1", "log", "log10", "log1p", "sin", "cos", "tan"]
    + [
        "arcsin",
        "arccos",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
        "arcsinh",
        "arctanh",
        "degrees",
        "radians",
    ]
} | {
    "exp2": lambda x: 2**x,
    "log2": lambda x: mpmath.log(x, 2),
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "hypot": mpmath.hypot,
    "arctan2": mpmath.atan2,
    "power": operator.pow,
}
PLAIN = [-math.inf, -7.5, -2.5, -2, -0.5, -0.0, 0.0, 0.5, 1, 1.5, 2.5, 4, math.inf, math.nan]


@pytest.mark.parametrize("name", ELEMENTARY)
@pytest.mark.parametrize("terms", [2, 4, 9])
def test_functions_match_mpmath(name, terms):
    ufunc = getattr(np, name)
    inputs = [vs.array(abs(fractions(20 * EFFORT, seed)) / 4, terms) for seed in range(ufunc.nin)]
    with mpmath.workprec(1000):
        right = np.vectorize(ELEMENTARY[name], [object])(*(x.to_mpmath() for x in inputs))
        assert max(abs(ufunc(*inputs).to_mpmath() / right - 1)) < 2.0 ** (2 - 51 * terms)


@pytest.mark.parametrize(
    "name",
    ["negative", "positive", "absolute", "floor", "ceil", "trunc", "rint", "sign", "isnan", "isinf"]
    + ["isfinite", "signbit", "add", "subtract", "multiply", "fmod", "remainder", "floor_divide"]
    + ["less", "less_equal", "equal", "not_equal", "greater", "greater_equal", "logical_not"],
)
def test_exact_cases_are_numpys(name):
    ufunc = getattr(np, name)
    inputs = [np.array(PLAIN)[:, None], np.array(PLAIN)][: ufunc.nin]
    with np.errstate(all="ignore"):
        found, right = ufunc(*map(vs.array, inputs)), ufunc(*inputs)
    assert str(found.astype(right.dtype).tolist()) == str(right.tolist())


def test_low_terms_decide():
    tiny = Fraction(1, 10**50)
    x = vs.array([2 - tiny, 2, 2 + tiny, Fraction(5, 2) + tiny])
    assert list(x < 2) == [True, False, False, False]
    assert list(np.floor(x)) == [1, 2, 2, 2] and list(np.rint(x)) == [2, 2, 2, 3]
    assert list(x // 2) == [0, 1, 1, 1]
    assert (np.argmin(x[::-1]), x[:3].argmax(), list(np.argsort(-x))) == (3, 2, [3, 2, 1, 0])
    assert (x % 2)[2] == x[2].astype(Fraction) - 2
    assert np.isnan(np.maximum(x, math.nan)).all() and (np.fmax(x, math.nan) == x).all()


def test_comparisons_round_nothing():
    tenth = vs.array("0.1")
    assert tenth == "0.1" and tenth != "word" and tenth != 0.1 and tenth != None  # noqa: E711
    for other in (Fraction(1, 10), Decimal("0.1")):
        assert tenth != other and (tenth < other) == (tenth.astype(Fraction) < other) == (
            other > tenth
        )
    assert vs.array(2**60, 1) < 2**60 + 1 and vs.array("1e300") < 10**400 < vs.array("inf")
    assert vs.array(0.1, 1, base="f32") != 0.1 and not vs.array("nan") < Fraction(1, 3)
    assert list(vs.array([1, 2]) == [Fraction(1), mpmath.mpf(3)]) == [True, False]


@pytest.mark.parametrize(
    "shapes", [((3, 1, 5), (4, 1)), ((), (70,)), ((1,), (2, 0)), ((2001,), (2001,))]
)
def test_operators_broadcast(shapes):
    x, y = (vs.array(fractions(shape, seed)) for seed, shape in enumerate(shapes))
    a, b = x.astype(Fraction), y.astype(Fraction)
    for op in (operator.add, operator.sub, operator.mul, operator.truediv):
        assert_near(op(x, y), op(a, b), 61)
    assert_near(np.float64(2) / x - Fraction(0), 2 / a, 61)
    assert_near(x**-3, a**-3, 60)


def test_the_wider_precision_wins():
    assert (vs.ones(1, terms=2) + vs.ones(1, terms=8)).terms.shape == (1, 8)
    mixed = vs.array("0.1", 4, base="f32") + vs.array(0, 1)
    assert (mixed.base, mixed) == ("f64", vs.array("0.1", 4, base="f32"))


@pytest.mark.parametrize(
    "index",
    [1, -1, (1, 2, 3), (..., 0), (None, 1), slice(None, None, -2), ([0, 1], slice(None), [1, 2])]
    + [
        (slice(None), [True, False, True]),
        np.arange(24).reshape(2, 3, 4) % 5 == 0,
        (),
        ...,
        [1, 1],
    ],
)
def test_indexing_and_assignment_are_numpys(index):
    x = vs.array(fractions((2, 3, 4)))
    right = x.astype(Fraction)
    assert np.array_equal(x[index].astype(Fraction), right[index])
    x[index], right[index] = -x[index], -right[index]
    assert (x.astype(Fraction) == right).all()


def test_views_share_and_copies_do_not():
    x = vs.zeros((2, 3))
    row, turned, own, number = x[0], x.T, vs.array(x), x[0, 0]
    row += "0.5"
    turned[2, 1] = Fraction(1, 4)
    np.multiply(x, 2, out=x, where=x > 0.3)
    assert x.astype(float).tolist() == [[1, 1, 1], [0, 0, 0.25]]
    assert not np.any(own) and number == 0
    with pytest.raises(IndexError, match="2-dimensional"):
        x[0, 0, 0]


@pytest.mark.parametrize(
    "work",
    [
        lambda x: x.sum(),
        lambda x: x.sum(1),
        lambda x: np.sum(x, axis=(0, 2), keepdims=True),
        lambda x: x[:, :0].sum(1),
        lambda x: np.add.reduce(x),
        lambda x: x.prod(-1),
        lambda x: x.mean(0),
        lambda x: x.var(1, ddof=1),
        lambda x: x.min(),
        lambda x: np.max(x, axis=1),
        lambda x: x.cumsum(),
        lambda x: np.cumprod(x, 1),
        lambda x: np.sort(x, 1),
        lambda x: np.sort(x, None),
        lambda x: np.diff(x, 2, 1),
        lambda x: np.clip(x, -1, 1),
        lambda x: np.where(x > 0, x, 2),
        lambda x: np.concatenate([x, x[:1]]),
        lambda x: np.append(x, 3),
        lambda x: np.roll(np.flip(x, 0), 2),
        lambda x: np.triu(x[0]),
        lambda x: np.trace(x),
        lambda x: x.transpose(2, 0, 1).reshape(4, -1),
        lambda x: np.outer(x[0], x[1, 0]),
        lambda x: np.subtract.outer(x[0], x[1, 0]),
        lambda x: np.polyval(x[0, 0], x[1]),
        lambda x: x[0, 0] @ x[1, 0],
        lambda x: x[0] @ x[1].T,
        lambda x: x @ x[0, 0],
        lambda x: x[0, :, 0] @ x,
        lambda x: x[0].T @ x,
        lambda x: np.dot(x, x.transpose(0, 2, 1)),
    ],
)
def test_functions_match_exact_rationals(work):
    x = vs.array(fractions((3, 7, 4)))
    assert_near(work(x), work(x.astype(Fraction)), 57, scale=1000)


def test_long_products_of_matrices_go_in_blocks():
    rng = np.random.default_rng(0)
    a, b = rng.integers(-(2**60), 2**60, (30, 301)), rng.integers(-(2**60), 2**60, (301, 20))
    assert ((a @ vs.array(b)).astype(Fraction) == a.astype(object) @ b.astype(object)).all()


def test_norms_stay_in_range():
    assert str(np.linalg.norm(vs.array(["3e200", "4e200"]))) == "5e200"
    assert list(np.linalg.norm(vs.array([[3, -4], [0, 0]]), axis=1)) == [5, 0]
    assert np.std(vs.array([1, 3])) == 1


@pytest.mark.parametrize(
    "drop",
    [
        lambda x: np.median(x, 0, np.zeros(2)),
        np.spacing,
        np.float64,
        lambda x: np.asarray(x, float),
        lambda x: np.zeros((2, 2)).__iadd__(x),
        lambda x: np.zeros((2, 2)).__setitem__(..., x),
        lambda x: np.sqrt(x, dtype=float),
        lambda x: np.sum(x, dtype=float),
        lambda x: np.stack([x, x], dtype=float),
        lambda x: np.copyto(np.zeros((2, 2)), x),
        lambda x: np.concatenate([x, x], 0, np.zeros((4, 2))),
        lambda x: np.take(x, [0], None, np.zeros(1)),
        lambda x: np.add.at(np.zeros((2, 2)), 0, x[0]),
    ],
)
def test_nothing_drops_to_doubles(drop):
    with pytest.raises(TypeError):
        drop(vs.array([["0.1", "2"], ["3", "5"]]))


def test_threads_and_devices_give_the_same_bits():
    x = vs.array(np.linspace(1, 2, 150_001), terms=2) / 3
    results = []
    for settings in [{"threads": 1}, {"threads": 3}, {"device": "gpu", "check": "off"}]:
        with vs.options(**settings):
            results.append([bits(np.sqrt(x * x + 1)), bits(x.sum()), bits(x @ x)])
    assert results[0] == results[1] == results[2]
    with pytest.raises(ValueError, match="no such"), vs.options(device="no such"):
        x + x


@pytest.mark.parametrize(("base", "terms"), [("f64", 2), ("f64", 4), ("f64", 7), ("f32", 3)])
@pytest.mark.parametrize("formula", ["x + y", "x*y", "x/y", "sqrt(x)", "-x", "min(x, y)", "3 - x"])
@np.errstate(all="ignore")
def test_a_lone_operation_has_the_bits_of_a_fused_one(formula, base, terms):
    """It alone works on the arrays where they lie."""
    x, y = vs.array(np.random.default_rng(1).random((2, 70_003)) + 1, terms, base=base) / 3
    x[5000:5005], y[40_000:40_004] = ["0", "-0", "inf", "nan", "-1"], ["0", "-inf", "nan", "1e20"]
    for a, b in [(x, y), (x[3:], y[:-3]), (x[::-2], y[::2]), (x, y[7]), (x[:64], x[:64])]:
        fused = vs.eval(f"r = {formula}; other = -y", {"x": a, "y": b})["r"]
        assert bits(vs.eval(formula, {"x": a, "y": b})) == bits(fused)


def test_underflow_is_found_anywhere_in_a_long_array():
    for place in (0, 2000, 69_999):
        x = vs.ones(70_000)
        x[place] = "1e-200"
        with pytest.warns(RuntimeWarning, match="underflow"):
            x * x


def test_other_containers_keep_the_digits():
    x = vs.array(["0.1", "0.2"], 8)
    assert bits(vs.array(np.ma.array([1, -1]) * x[0])) == bits(x[0] * [1, -1])
    assert bits(vs.array(np.sqrt(pd.Series(x)))) == bits(np.sqrt(x))
    assert bits(vs.array(pd.DataFrame({"x": x}))[:, 0]) == bits(x)
    assert bits(vs.array(mpmath.pi, 8)) == bits(vs.array("pi", 8))


def test_edges_of_powers_ranges_and_formats():
    assert vs.array(-1, 2, base="f32") ** (10**20 + 1) == -1
    assert np.isfinite(np.linspace(vs.array(0), "1e308", 101)).all()
    assert f"{vs.array(0):.3e} {vs.array('0.1'):.<5}" == "0.000e+00 0.1.."
    assert list(vs.array(["0.1", "0.2"]) == [Fraction(1, 10), "0.2"]) == [False, True]
