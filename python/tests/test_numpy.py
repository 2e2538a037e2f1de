"""Walks NumPy's namespace: each function acts as on doubles, or is refused with a reason."""

import io
import pickle
import re
import warnings
from functools import reduce

import gmpy2
import numpy as np
import pytest
import vecsum as vs
from numpy_cases import ARRAYS, ATTRIBUTES, CASES, OUT_OF_REACH, WITHOUT_ARRAYS
from support import bits, exactly
from vecsum import _refusals

OWN = vs.Array, vs.Number, vs.ComplexArray, vs.Complex
METHODS = """linear lower higher nearest midpoint inverted_cdf averaged_inverted_cdf hazen weibull
closest_observation interpolated_inverted_cdf median_unbiased normal_unbiased""".split()  # noqa: SIM905
# NumPy orders complex numbers for these, and vecsum refuses to.
ORDERING = "less", "less_equal", "greater", "greater_equal", "minimum", "maximum", "fmin", "fmax"
PADS = "edge", "wrap", "reflect", "symmetric", "mean", "median", "maximum", "linear_ramp"


def function(name):
    return reduce(getattr, name.split("."), np)


def saved(write, x, *options, **keywords):
    write(file := io.StringIO(), x, *options, **keywords)
    return file.getvalue()


def reloaded(write, *arrays, **named):
    write(file := io.BytesIO(), *arrays, **named)
    is_own = isinstance([*arrays, *named.values()][0], OWN)
    if file.getvalue()[:1] == pickle.PROTO:
        return pickle.loads(file.getvalue())
    file.seek(0)
    return vs.load(file) if is_own else np.load(file)


def outcome(call, f, make, change=0):
    """The arrays move by `change` in a way that keeps their zeros and their ties."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", ".*has rounded")
        names = {}
        for name in ARRAYS.keys() & set(call.translate(SPACES).split()):
            x = ARRAYS[name]
            names[name] = make(x) + make(np.nan_to_num(np.sin(x))) * change if change else make(x)
        try:
            return eval(call, globals() | names | {"f": f})
        except (ValueError, TypeError, IndexError, ZeroDivisionError) as error:
            return error


SPACES = str.maketrans(dict.fromkeys("()[],.:=*+-/<>@", " "))


def leaves(found):
    if isinstance(found, list | tuple):
        return [leaf for part in found for leaf in leaves(part)]
    return [found]


def doubles(x):
    return x.astype(complex if np.iscomplexobj(x) else float) if isinstance(x, OWN) else x


def check(call, f):
    """Returns whether NumPy takes the call."""
    right, found = outcome(call, f, lambda x: x.copy()), outcome(call, f, vs.array)
    if isinstance(right, Exception):
        assert isinstance(found, Exception), f"{call} must fail: {right}"
        return False
    if getattr(f, "__name__", "") in ORDERING and "z" in call.translate(SPACES).split():
        assert isinstance(found, TypeError) and ".real" in str(found), call
        return False
    assert not isinstance(found, Exception), f"{call}: {found!r}"
    moved = outcome(call, f, lambda x: x.copy(), 1e-7), outcome(call, f, vs.array, 1e-40)
    for plain, own, plain_moved, own_moved in zip(
        *map(leaves, (right, found, *moved)), strict=True
    ):
        if np.asarray(plain).dtype.kind not in "fc":
            assert not isinstance(own, OWN) and np.array_equal(own, plain), call
            continue
        assert np.shape(own) == np.shape(plain) and np.iscomplexobj(own) == np.iscomplexobj(
            plain
        ), call
        np.testing.assert_allclose(doubles(own), plain, 1e-11, 1e-13, err_msg=call)
        # A result that has been through doubles cannot show a change of 10⁻⁴⁰.
        with np.errstate(all="ignore"):
            slope, own_slope = (plain_moved - plain) * 1e7, doubles((own_moved - own) * 1e40)
        is_smooth = abs(slope) < 1e4
        np.testing.assert_allclose(
            np.where(is_smooth, own_slope, 0),
            np.where(is_smooth, slope, 0),
            1e-3,
            1e-5,
            err_msg=call,
        )
    return True


def is_refused(name):
    return getattr(function(name), "__name__", name) in _refusals.FUNCTIONS


def test_every_function_is_accounted_for():
    others = {*WITHOUT_ARRAYS, *" ".join(OUT_OF_REACH.values()).split()}
    for prefix in "", "linalg.", "fft.", "emath.":
        for name in (prefix + name for name in function(prefix + "__all__")):
            f = function(name)
            if callable(f) and not isinstance(f, type):
                assert name in CASES or name in others or is_refused(name), name
    # NumPy would hand these to vecsum if it could.
    assert not any(hasattr(function(name), "_implementation") for name in others)


@pytest.mark.parametrize("name", [name for name in CASES if not is_refused(name)])
def test_a_function_is_numpys_with_more_digits(name):
    assert any([check(call, function(name)) for call in CASES[name].split("; ")])


@pytest.mark.parametrize("name", _refusals.FUNCTIONS)
def test_a_refusal_gives_its_reason(name):
    x, f = vs.array([1, 2]), getattr(np, name)
    pairs = "ravel_multi_index", "unravel_index", "busday_count", "busday_offset"
    arguments = [x] * getattr(f, "nin", 1 + (name in pairs))
    with pytest.raises(TypeError) as refusal:
        if "from" in name:
            f("1", like=x, **{"sep": " "} if name == "fromstring" else {})
        else:
            f(*arguments)
    assert _refusals.FUNCTIONS[name] in str(refusal.value)


@pytest.mark.parametrize("name", [name for name in dir(np.ndarray) if name[0] != "_"])
def test_an_attribute_is_numpys_or_refused(name):
    if name in _refusals.ATTRIBUTES:
        with pytest.raises(AttributeError, match="; use "):
            getattr(vs.ones(2), name)
        return
    calls = "; ".join(calls for names, calls in ATTRIBUTES.items() if name in names.split())
    assert any([check(re.sub(r"\.f\b", f".{name}", call), None) for call in calls.split("; ")])


def test_constants_inside_functions_have_all_their_digits(oracle):
    pi, third, x = gmpy2.const_pi(), gmpy2.mpfr(1) / 3, vs.array([0, 1, 4])
    for found, right in [
        (np.sinc(x[1] / 2), 2 / pi),
        (np.degrees(x[1]), 180 / pi),
        (np.radians(x[1]), pi / 180),
        (np.angle(x[1] + 1j * x[2], deg=True), gmpy2.atan(4) * 180 / pi),
        (np.unwrap(x * 2)[2], 8 - 2 * pi),
        (np.logaddexp2(x[0], x[1]), gmpy2.log2(3)),
        (np.linspace(x[0], 1, 4)[1], third),
        (np.logspace(x[0], 1, 4)[1], gmpy2.cbrt(10)),
        (np.geomspace(x[1], 2, 4)[1], gmpy2.cbrt(2)),
        (np.percentile(x, 10), gmpy2.mpfr(1) / 5),
        (np.quantile(x, 0.25, method="median_unbiased"), third / 2),
        (np.interp(x[1], [0, 3], [0, 1]), third),
        (np.interp(1, [0, 3], x[:2]), third),
        (np.average([0, 1], weights=x[1:] + 2), 2 * third),
        (np.gradient(x, 3)[0], third),
        (np.trapezoid([1, 1], dx=x[1] / 3), third),
        (np.pad(x, 1, "mean")[0], 5 * third),
        (np.pad(x, 3, "linear_ramp")[-2], 4 * third),
        (np.cov(x), 13 * third),
        (np.histogram(x, 3, (0, 9), density=True)[0][1], third / 3),
        (np.polyint(x + 1)[0], third),
        (np.emath.logn(3, x[2]), gmpy2.log(4) / gmpy2.log(3)),
        (np.fft.fft(x, norm="ortho")[0].real, 5 / gmpy2.sqrt(3)),
        (np.loadtxt(["0.1"], like=x), gmpy2.mpfr("0.1")),
        (vs.arange(0, 1, "0.1")[3], gmpy2.mpfr("0.3")),
    ]:
        assert abs(exactly(found) - right) < 1e-59, right


@pytest.mark.parametrize(
    "call",
    [
        "np.split(a, 3)[1]", "np.hsplit(a, [1])[1]", "np.atleast_3d(a)", "np.fliplr(a)",
        "np.rot90(a)", "np.unstack(a)[1]", "np.einsum('ij->ji', a)", "np.rollaxis(a, 1)",
        "a[None].squeeze()", "a.swapaxes(0, 1)", "np.matrix_transpose(a)", "np.trim_zeros(a[0])",
        "np.meshgrid(a[0], copy=False)[0]",
    ],
)  # fmt: skip
def test_a_function_gives_a_view_where_numpy_does(call):
    found = []
    for a in ARRAYS["a"].copy(), vs.array(ARRAYS["a"]):
        eval(call)[...] = 7
        found.append(doubles(a))
    assert np.array_equal(*found) and 7 in found[0]


def test_assertions_see_all_digits():
    x = 1 / vs.array([3, 7])
    np.testing.assert_allclose(x, x + 1e-50, rtol=1e-45)
    np.testing.assert_array_equal(x, x.copy())
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        np.testing.assert_allclose(x, x + 1e-40, rtol=1e-45)
    with pytest.raises(AssertionError, match="not equal"):
        np.testing.assert_array_equal(x, x + 1e-55)


def test_text_has_all_digits():
    x = 1 / vs.array([[3, 7]])
    assert bits(np.loadtxt(saved(np.savetxt, x, "%.70e").split("\n"), ndmin=2, like=x)) == bits(x)
    assert saved(np.savetxt, x).split() == list(map(str, x[0]))
