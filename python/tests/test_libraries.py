"""Other libraries keep the digits, or the user is warned."""

import io
import os
import pickle
import subprocess
import sys

import gmpy2
import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.special
import vecsum as vs
import vecsum.pandas
from support import DATA, bits, exactly

# The standard's revision 2024.12.
STANDARD = """abs acos acosh add all any arange argmax argmin argsort asarray asin asinh astype atan
atan2 atanh bitwise_and bitwise_invert bitwise_left_shift bitwise_or bitwise_right_shift bitwise_xor
broadcast_arrays broadcast_to can_cast ceil clip concat conj copysign cos cosh count_nonzero
cumulative_prod cumulative_sum diff divide empty empty_like equal exp expand_dims expm1 eye finfo
flip floor floor_divide from_dlpack full full_like greater greater_equal hypot iinfo imag isdtype
isfinite isinf isnan less less_equal linspace log log10 log1p log2 logaddexp logical_and logical_not
logical_or logical_xor matmul matrix_transpose max maximum mean meshgrid min minimum moveaxis
multiply negative nonzero not_equal ones ones_like permute_dims positive pow prod real reciprocal
remainder repeat reshape result_type roll round searchsorted sign signbit sin sinh sort sqrt square
squeeze stack std subtract sum take take_along_axis tan tanh tensordot tile tril triu trunc
unique_all unique_counts unique_inverse unique_values unstack var vecdot where zeros zeros_like"""
LINALG = """cholesky cross det diagonal eigh eigvalsh inv matmul matrix_norm matrix_power
matrix_rank matrix_transpose outer pinv qr slogdet solve svd svdvals tensordot trace vecdot
vector_norm"""


def test_the_array_api_makes_arrays_of_the_same_precision():
    x = 1 / vs.array([3, 7, 3], 3)
    xp = x.__array_namespace__()
    assert all(callable(getattr(xp, name)) for name in STANDARD.split())
    assert all(callable(getattr(xp.linalg, name)) for name in LINALG.split())
    for made in [
        xp.zeros(3), xp.ones((3,), dtype=xp.float64), xp.empty(3, device=x.device), xp.full(3, 0.5),
        xp.eye(3)[0], xp.arange(3.0), xp.linspace(0, 1, 3), xp.asarray([0.5, 1, 2]),
        xp.astype(xp.arange(3), xp.float64), xp.ones_like(x), xp.full_like(x, 2), xp.fft.fftfreq(3),
        xp.from_dlpack(np.ones(3)), xp.pi * xp.ones(3),
    ]:  # fmt: skip
        assert made.dtype == x.dtype == xp.float64 and made.shape == (3,)
    assert xp.fft.fftfreq(3)[1] == x[0] == xp.linspace(0, 1, 4)[1]
    assert xp.arange(3).dtype == xp.int64 and xp.asarray([1j]).dtype == xp.complex128
    assert xp.isdtype(x.dtype, ("integral", "real floating")) and not xp.isdtype(x.dtype, "bool")
    assert xp.result_type(x, xp.int64, xp.float32) == x.dtype and xp.can_cast(xp.float32, x.dtype)
    assert 1e-48 < xp.finfo(x.dtype).eps < 1e-45
    assert list(xp.argsort(x, descending=True)) == [0, 2, 1] and xp.sort(x)[0] == x[1]
    assert xp.std(x, correction=1) == np.std(x, ddof=1)
    assert xp.__array_namespace_info__().default_dtypes()["real floating"] == x.dtype
    with pytest.raises(ValueError, match="version"):
        x.__array_namespace__(api_version="1999")


def test_scipys_functions_that_follow_the_standard_keep_all_digits(oracle):
    program = """
import scipy.integrate, scipy.special, vecsum as vs
x = 1 / vs.array([3, 7, 11])
print(scipy.integrate.trapezoid(x), scipy.special.softmax(x)[0], scipy.special.logsumexp(x))
"""
    run = [sys.executable, "-W", "error", "-c", program]
    found = subprocess.run(run, env=os.environ | {"SCIPY_ARRAY_API": "1"}, capture_output=True)
    assert not found.stderr.decode()
    x = [1 / gmpy2.mpfr(n) for n in (3, 7, 11)]
    total = sum(map(gmpy2.exp, x))
    rights = (x[0] + x[2]) / 2 + x[1], gmpy2.exp(x[0]) / total, gmpy2.log(total)
    for text, right in zip(found.stdout.decode().split(), rights, strict=True):
        assert abs(gmpy2.mpfr(text) - right) < 1e-59


@pytest.mark.parametrize("name", ["gamma", "gammaln", "erf", "erfc"])
def test_scipys_special_functions(oracle, name):
    x = vs.array(["0.1", "2.7", "11"])
    right = getattr(gmpy2, name.replace("gammaln", "lngamma"))
    found = exactly(getattr(scipy.special, name)(x))
    assert all(abs(y / right(own) - 1) < 1e-60 for y, own in zip(found, exactly(x), strict=True))
    with pytest.raises(TypeError, match=".real"):
        getattr(scipy.special, name)(x * 1j)


@pytest.mark.parametrize("drop", [scipy.linalg.cholesky, scipy.linalg.expm, np.vectorize(float)])
def test_a_library_that_rounds_gives_a_warning(drop):
    x = vs.array([[4, 1], [1, 3]]) / 3
    with pytest.warns(RuntimeWarning, match="rounded vecsum's numbers to doubles") as caught:
        found = drop(x)
    assert {warning.filename for warning in caught} == {__file__}
    assert np.allclose(found, drop(x.astype(float)))


def test_what_pandas_does_only_in_doubles_gives_a_warning():
    column = pd.Series(1 / vs.array([3, 7, 9]))
    for drop in column.describe, column.rolling(2).mean, lambda: column.corr(column):
        with pytest.warns(RuntimeWarning, match="pandas has rounded"):
            drop()


def test_rounding_on_purpose_is_quiet():
    x = 1 / vs.array([3, 7])
    wanted = [1 / 3, 1 / 7]
    assert [float(n) for n in x] == list(x.astype(float)) == wanted
    assert list(np.asarray(x).astype(float)) == list(pd.Series(x).astype(float)) == wanted


def test_arrays_of_objects_keep_the_digits():
    x = 1 / vs.array([3, 7, 11], 3)
    for statistic in np.mean, np.median, np.var, np.std, np.average:
        assert abs(statistic(np.asarray(x)) - statistic(x)) < 1e-45


def test_index_tricks_keep_the_digits():
    x = vs.array([2, 4], 3)
    assert bits(np.r_[1, x, 0.5] / 3) == bits(vs.array([1, 2, 4, 0.5], 3) / 3)
    assert bits(np.c_[x, [1, 2]] / 3) == bits(vs.array([[2, 1], [4, 2]], 3) / 3)


def frames():
    x = np.array([0.7, np.nan, -1.3, 0.2, 0.7, 2.9, 1.1, -0.4])
    return [pd.DataFrame({"k": list("abababca"), "x": own}) for own in (x, vs.array(x, 3))]


@pytest.mark.parametrize(
    "call",
    [
        "t.x.mean()", "t.x.sum()", "t.x.std()", "t.x.median()", "t.x.min()", "t.x.skew()",
        "t.x.kurt()", "t.x.sem()", "t.x.quantile([0.25, 0.5])", "t.x.cumsum()", "t.x.cummax()",
        "t.x.isna()", "t.x.fillna(2)", "t.x.dropna()", "t.x.ffill()", "t.x.interpolate()",
        "t.x.diff()", "t.x.shift(2)", "t.x.rank()", "t.x.idxmax()", "t.x.round(0)",
        "t.x.clip(0, 1)", "t.x.abs()", "t.x.nunique()", "t.x.value_counts(sort=False).values",
        "t.x.duplicated()", "t.sort_values('x', ascending=False).x", "t.x.where(t.x > 0)",
        "1 / t.x + t.x**2", "np.exp(t.x)", "t.groupby('k').x.mean()",
        "t.groupby('k').x.agg(['sum', 'max', 'std', 'first', 'median'])",
        "t.groupby('k').x.transform('mean')", "t.groupby('k').x.cumsum()",
        "t.groupby('k').x.idxmin()", "t.groupby('x').size().values", "t.mean(numeric_only=True)",
        "t.x.reindex([2, 9])", "pd.concat([t.x, t.x[:2]])", "t.merge(t, on='x').x",
        "t.pivot_table('x', 'k')", "t.x.apply(abs)", "t.assign(y=2 * t.x)[['x', 'y']].sum(axis=1)",
    ],
)  # fmt: skip
def test_a_column_acts_as_one_of_doubles(call):
    right, found = (eval(call, {"t": t, "np": np, "pd": pd}) for t in frames())
    assert list(getattr(found, "index", [])) == list(getattr(right, "index", []))
    np.testing.assert_allclose(
        np.asarray(found.astype(float) if hasattr(found, "astype") else found), right, 1e-13
    )
    if np.asarray(right).dtype.kind == "f" and "rank" not in call:
        assert any(isinstance(x, vs.Number) for x in np.asarray(found, object).flat)


def test_a_column_sorts_groups_averages_and_writes_all_its_digits():
    third = 1 / vs.array(3)
    x = third + vs.array([3, 1, np.nan, 1]) * 1e-50
    table = pd.DataFrame({"k": [0, 1, 0, 0], "x": x})
    assert list(table.sort_values("x", kind="stable").index) == [1, 3, 0, 2]
    assert list(table.groupby("x").size()) == [2, 1] and list(table.x.isna()) == [0, 0, 1, 0]
    assert abs(table.groupby("k").x.mean()[0] - third - 2e-50) < 1e-62
    assert abs(table.x.mean() - np.nanmean(x)) < 1e-62
    text = table.to_csv(index=False)
    assert text.splitlines()[1:] == [f"0,{x[0]}", f"1,{x[1]}", "0,", f"0,{x[3]}"]
    assert str(x[0]) in table.to_json()
    read = pd.read_csv(io.StringIO(text), dtype={"x": "vecsum[f64x4]"}).x
    assert np.allclose(vs.array(read), x, 1e-60, 0, equal_nan=True)
    assert bits(vs.array(pickle.loads(pickle.dumps(table)).x)) == bits(x)


def test_a_columns_values_serve_as_an_array():
    x = 1 / vs.array([3, 7, 11, 13])
    values = pd.Series(x).values
    assert (values.sum(), values.max(), values @ x) == (x.sum(), x.max(), x @ x)
    assert bits(values.reshape(2, 2)) == bits(x.reshape(2, 2))


def test_a_version_1_pickle_of_a_column_opens():
    column = pickle.loads((DATA / "column-v1.pickle").read_bytes())
    assert isinstance(column, vecsum.pandas.VecsumArray)
    assert bits(vs.array(column)) == bits(vs.load(DATA / "array-v1.npy"))


def test_plots_take_arrays_and_columns():
    x = vs.linspace(0, 1, 9)
    axes, plain = matplotlib.figure.Figure().subplots(), np.linspace(0, 1, 9)
    assert np.array_equal(axes.plot(x, x * x)[0].get_xydata(), np.c_[plain, plain**2])
    assert np.array_equal(axes.scatter(x, pd.Series(x), c=x).get_offsets(), np.c_[plain, plain])
    assert list(axes.hist(x, 3)[0]) == [3, 3, 3]
    assert np.array_equal(axes.imshow(np.outer(x, x)).get_array(), np.outer(plain, plain))
    axes.contourf(x, x, np.outer(x, x))
    axes.bar(x, x)
    axes.errorbar(x, x, x / 9)
    axes.fill_between(x, 0, x)
    axes.axhline(x[2])
    pd.DataFrame({"x": x, "y": -x}).plot("x", "y", ax=axes)
    axes.figure.savefig(io.BytesIO(), format="png")


def test_the_libraries_stay_optional():
    program = "import sys, vecsum; vecsum.ones(2).sum(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "vecsum" in loaded.split() and not {"pandas", "scipy", "matplotlib"} & {*loaded.split()}
