import copy
import math
import pickle
from decimal import Context, Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pandas as pd
import pytest
import vecsum as vs
from dask.sizeof import sizeof
from support import DATA, assert_near, bits, command, fractions

PRECISIONS = [("f64", 1), ("f64", 2), ("f64", 4), ("f64", 7), ("f64", 16), ("f32", 4), ("f16", 2)]
SPECIAL = ["0.1", "-pi", "-0", "inf", "nan"]


def test_every_kind_of_tenth_is_rounded_once():
    with mpmath.workprec(2000):
        long = mpmath.mpf(1) / 10
    tenths = [
        Fraction(1, 10),
        Decimal("0.1"),
        long,
        gmpy2.mpq(1, 10),
        gmpy2.mpfr("0.1", 2000),
        "1/10",
    ]
    for tenth in tenths:
        assert bits(vs.array(tenth, terms=8)) == bits(vs.array("0.1", terms=8))
    assert_near(vs.array([Fraction(-1, 3), "0.1"], 16), [Fraction(-1, 3), Fraction(1, 10)], 250)


def test_floats_and_integers_keep_their_values():
    for values in [
        [0.1, 2**200 + 1, -(2**63), True],
        np.array([2**63 - 1, -(2**63), -(2**53) - 1]),
        np.array([2**64 - 1], np.uint64),
        np.array([[0.1, 3]], ">f4").T,
        np.array([1], np.longdouble) / 3,
        pd.Series([2**62 + 1]),
        [np.array([2**62 + 1]), np.array([0.5])],
        range(3),
    ]:
        right = [Fraction(*x.as_integer_ratio()) for x in np.array(values, object).flat]
        assert list(vs.array(values).astype(Fraction).flat) == right


def test_special_and_extreme_values():
    for kind in (float, Decimal, mpmath.mpf, gmpy2.mpfr):
        assert str(vs.array([kind("inf"), kind("-inf"), kind("nan")])) == "[inf -inf nan]"
    assert np.signbit(vs.array([-0.0, Decimal("-0"), "-0"])).all()
    huge = [10**5000, Fraction(10**5000, 3), Decimal("1e999999"), mpmath.mpf(2) ** 10**9]
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf(vs.array(huge)).all()
    with pytest.warns(RuntimeWarning, match="underflow"):
        assert vs.array(Fraction(1, 3 * 10**400)) == 0


@pytest.mark.parametrize(("base", "terms"), PRECISIONS)
def test_the_ways_back_are_exact(base, terms):
    x = vs.array(fractions((3, 4)) + 1000, terms, base=base)
    right = np.vectorize(Fraction, [object])(x.terms.astype(float)).sum(-1)
    assert x.terms.shape == (3, 4, terms) and x.base == base
    for back in (x.astype(Fraction), x.astype(Decimal), x.astype(str), x.to_mpmath(), x.tolist()):
        assert (vs.array(back, 16, base="f64").astype(Fraction) == right).all()
    assert (x.astype(float) == right.astype(float)).all()
    assert bits(vs.from_terms(x.terms)) == bits(x) == bits(vs.array(list(x)))


def test_a_number_acts_as_pythons_do():
    x = vs.array("3") - Fraction(1, 10**40)
    assert (int(x), math.floor(x), math.ceil(x), round(x), float(x)) == (2, 2, 3, 3, 3.0)
    assert float(vs.from_terms([1.0, 2.0**-53, 1e-60])) == 1 + 2.0**-52
    assert str(round(vs.array(2) / 3, 5)) == "0.66667"
    assert f"{vs.array(2) / 3:.40f}|{vs.array('0.1'):>5}" == "0." + "6" * 39 + "7|  0.1"
    assert {vs.array("0.5"): 1}[Fraction(1, 2)] == 1 and hash(vs.array(7, 2)) == hash(7)
    assert not vs.array(0) and vs.array("1e-200")


def test_repr_is_readable_and_short():
    x = vs.array([["0.1", "2"], ["-1e-30", "nan"]], terms=2)
    assert repr(x) == "vecsum.array([['0.1', '2'],\n              ['-1e-30', 'nan']], terms=2)"
    assert repr(vs.array(3, base="f32")) == "vecsum.array('3', terms=4, base='f32')"
    assert str(vs.array(np.arange(10**5))) == "[0 1 2 ... 99997 99998 99999]"
    assert str(vs.zeros((0, 2))) == "[]"


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: vs.array(["1", "one"]), ValueError, "`one` is not a number"),
        (lambda: vs.ones(1).__setitem__(0, 1j), TypeError, "complex"),
        (lambda: vs.ones(2).__setitem__(..., np.ones(2, complex)), TypeError, "complex"),
        (lambda: vs.array(["hi"]), ValueError, "`hi` is not a number"),
        (lambda: vs.array([None]), TypeError, "NoneType"),
        (lambda: vs.array([[1], [1, 2]]), ValueError, "equal lengths"),
        (lambda: vs.array(np.ma.array([1, 2], mask=[0, 1])), TypeError, "masked"),
        (lambda: vs.from_terms([2**53 + 1, 0.0]), ValueError, "no float holds"),
        (lambda: np.asarray(vs.Interval(1, 2)), TypeError, "no array"),
        (lambda: vs.zeros(3, 4), TypeError, "positional"),
        (lambda: vs.load(DATA / "array-v1.npy", interval=True), ValueError, "rows, 2, terms"),
        (lambda: vs.array(1, terms=17), ValueError, "1 to 16 terms"),
        (lambda: vs.array(1, base="f80"), ValueError, "no base `f80`"),
        (lambda: vs.array([1]).terms.__setitem__(0, 1), ValueError, "read-only"),
    ],
)
def test_bad_input_is_named(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


@pytest.mark.parametrize(("base", "terms"), PRECISIONS)
def test_pickles_and_files_keep_every_bit(base, terms, tmp_path):
    x = vs.array([*SPECIAL, "1000.1"], terms, base=base).reshape(2, 3).T
    assert bits(pickle.loads(pickle.dumps(x))) == bits(x) == bits(copy.deepcopy(x))
    assert bits(pickle.loads(pickle.dumps(x[0, 0]))) == bits(x[0, 0])
    np.save(tmp_path / "x", x)
    vs.save(tmp_path / "all", {"x": x})
    assert bits(vs.load(tmp_path / "x.npy")) == bits(x) == bits(vs.load(tmp_path / "all.npz")["x"])


def test_version_1_of_each_format_opens():
    right = bits(vs.array(SPECIAL, terms=3))
    assert bits(vs.load(DATA / "array-v1.npy")) == right
    assert bits(pickle.loads((DATA / "array-v1.pickle").read_bytes())) == right
    interval = pickle.loads((DATA / "interval-v1.pickle").read_bytes())
    assert isinstance(interval, vs.Interval)
    assert list(map(bits, interval)) == [bits(vs.array(end, 2)) for end in ("0.1", "0.2")]


def test_an_interval_compares_text_as_numbers():
    assert "9" in vs.Interval("2", "10") and 1.5 in vs.Interval("1", "2")
    assert "10" not in vs.Interval("1", "2")


def test_a_stored_interval_never_shrinks(tmp_path):
    exact, file = fractions(50), tmp_path / "bounds.npy"
    vs.save(file, vs.Interval(exact, exact))
    for terms, width in [(None, 1e-60), (2, 1e-29)]:
        low, high = vs.load(file, terms, interval=True)
        assert np.all((low < exact) & (exact < high) & (high - low < width))
    vs.save(file, vs.Interval([-np.inf, "0.5"], np.inf))
    assert [str(end) for end in vs.load(file, 2, interval=True)] == ["[-inf 0.5]", "[inf inf]"]
    result = vs.eval("sqrt(x)", x=[2, 3], interval=True)
    assert list(np.array([result, result], object)) == [result, result]
    vs.save(file, result)
    for back in (vs.load(file, interval=True), pickle.loads(pickle.dumps(result))):
        assert list(map(bits, back)) == list(map(bits, result))
    command("eval", "0.1", "--interval", "--output", file)
    assert Fraction(1, 10) in vs.load(file, interval=True)


def test_files_pass_to_and_from_the_command(tmp_path):
    x, file = vs.array(fractions(100)), tmp_path / "x.npy"
    vs.save(file, x)
    command("eval", "exp(x)", "--var", f"x={file}", "--output", file)
    with pytest.raises(TypeError):
        vs.save(file, "no array")
    assert bits(vs.load(file)) == bits(np.exp(x)) and len(list(tmp_path.iterdir())) == 1


def test_results_load_into_pandas():
    outputs = vs.eval("a = x/3; b = x*x", x=vs.array(["1", "2"]))
    frame = pd.DataFrame(outputs)
    assert frame.shape == (2, 2) and "0.3333333333" in str(frame)
    assert bits(vs.array(frame["a"])) == bits(outputs["a"])
    assert list(frame.astype(float)["b"]) == [1, 4]
    mixed = pd.DataFrame({"n": [2**62 + 1], "x": [0.5]})
    assert vs.array([mixed, mixed]).astype(Fraction).tolist() == [[[2**62 + 1, 0.5]]] * 2
    assert vs.array(pd.Series(pd.Categorical([2**62 + 1, None])))[0] == 2**62 + 1
    assert str(vs.array(pd.DataFrame({"n": [2**62 + 1, None]}, dtype="Int64")).T) == (
        f"[[{2**62 + 1} nan]]"
    )
    bounds = pd.DataFrame(vars(vs.eval("x/3", x=[1, 2, 4], interval=True)))
    assert len(bounds) == 3 and all(bounds["lo"] < bounds["hi"])


@pytest.mark.parametrize(("base", "terms"), [("f64", 1), ("f64", 2), ("f64", 16), ("f32", 3)])
def test_a_numbers_repr_is_the_shortest_text_that_reads_back(base, terms):
    x = vs.array([1, 2, 3, 22, 10**6], terms, base=base)
    for number in (*(x / 7), *np.sqrt(x), x[0] + 2.0**-60, -x[0] * np.inf):
        assert eval(repr(number), {"vecsum": vs}) == number
        digits = Decimal(repr(number).split("'")[1]).normalize(Context(2000)).as_tuple().digits
        if len(digits) > 1:
            shorter = Context(len(digits) - 1).plus(number.astype(Decimal))
            assert vs.array(shorter, terms, base=base) != number
    assert repr(vs.array("0.1", 2)) == "vecsum.array('0.1', terms=2)"


@pytest.mark.parametrize("kind", [int, np.uint64, np.int32, np.int16, np.int8, np.uint8])
def test_integers_are_rounded_toward_zero_and_must_fit(kind):
    low, high, tiny = np.iinfo(kind).min, np.iinfo(kind).max, Fraction(1, 10**9)
    values = [low - 1 + tiny, low, -tiny, 3 - tiny, high - tiny, high, high + 1 - tiny]
    found = vs.array(values, 2).astype(kind)
    assert found.dtype == kind and found.tolist() == list(map(int, values))
    assert vs.array(high, 2).astype(kind) == high
    for outside in low - 1, high + 1, np.inf:
        with pytest.raises(OverflowError):
            vs.array([outside], 2).astype(kind)
    with pytest.raises(ValueError, match="NaN"):
        vs.array([np.nan], 2).astype(kind)
    with pytest.raises(TypeError, match="astype"):
        np.asarray(vs.ones(2), kind)


def test_every_other_type_that_is_read_in_is_written_out():
    x = vs.array([[0, 1], [-2, 10**40]], 3) / 3
    assert x.astype(bool).tolist() == [[False, True], [True, True]]
    assert x.astype(np.longdouble)[0, 1] == np.longdouble(1) / 3
    assert x.astype(">f8").dtype == ">f8"
    for kind in "U", "T", np.str_:
        assert x.astype(kind).dtype.kind == np.dtype(kind).kind
        assert np.all(vs.array(x.astype(kind), 3) == x)
    with pytest.raises(ValueError, match="short"):
        x.astype("U9")


def test_other_programs_spellings():
    spelled = ["1.5D+03", "1.5Q3", "1.250-100", "1.5`30.*^-7", "2.5``12"]
    assert np.all(vs.array(spelled, 2) == ["1500", "1500", "1.25e-100", "1.5e-7", "2.5"])


def test_a_table_may_have_several_comment_marks(tmp_path):
    (tmp_path / "t").write_text("# made today\n@ title 7\nt x\n0 1.5\n@ s0 legend\n1 2.5\n")
    assert vs.eval("sum(x)", input=vs.Table(tmp_path / "t", comment=["#", "@"])) == 4


def test_the_size_counts_the_terms():
    x = vs.zeros(10**6, terms=4)
    assert x.nbytes == 32 * 10**6 <= sizeof(x) < 33 * 10**6
    assert sizeof(vs.Interval(x, x)) > 64 * 10**6


def test_a_remainder_is_rounded_once():
    y = vs.eval("pi", terms=2)
    x = "1e-20" - 29 * y
    for a, b in (x, y), (-x, -y), (x, -y), (y * 1e40, -y / 3):
        right = vs.array(a.astype(Fraction) % b.astype(Fraction), 2)
        assert a % b == divmod(a, b)[1] == right
    assert str(x % y) == "9.99999999987668727294501460902e-21"


@pytest.mark.parametrize("places", [-3, 1, 5, 40, 400, -400])
def test_rounding_to_places_goes_by_the_exact_value(places):
    x = vs.array([*(fractions(50) * 10**4), "0.25", "-0.75", 2500, "1e-9"], 3)
    right = [round(value, places) for value in x.astype(Fraction)]
    assert np.all(x.round(places) == vs.array(right, 3))
    assert round(x[0], places) == x.round(places)[0]


def test_a_long_sort_goes_by_every_term():
    order = np.random.default_rng(0).permutation(200_000)
    x = vs.array(order // 1000, 3) + (order % 1000) * 1e-25
    assert np.array_equal(np.argsort(x), np.argsort(order))
