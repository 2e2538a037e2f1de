"""Overflow, division by zero and invalid operations are told as NumPy tells them."""

import io
import itertools
import warnings

import numpy as np
import pytest
import vecsum as vs

VALUES = [0.0, -0.0, 1.0, -1.0, 2.5, -800.0, 1e200, -1.5e308, 1.5e308, np.inf, -np.inf, np.nan]
UNARY = """sqrt square reciprocal exp exp2 expm1 log log2 log10 log1p sin tan arcsin arccos arctan
sinh cosh tanh arcsinh arccosh arctanh cbrt floor trunc rint sign negative""".split()  # noqa: SIM905
BINARY = "add subtract multiply divide hypot arctan2 fmod remainder fmin maximum less".split()  # noqa: SIM905


def signals(function, *operands):
    heard = set()
    with (
        np.errstate(all="call", call=lambda kind, _: heard.add(kind)),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", ".*underflow")
        function(*operands)
    return heard - {"underflow"}


@pytest.mark.parametrize("terms", [2, 5])
@pytest.mark.parametrize("name", UNARY + BINARY)
def test_each_ufunc_signals_what_numpys_does(name, terms):
    ufunc = getattr(np, name)
    for values in itertools.product(VALUES, repeat=ufunc.nin):
        ours = [vs.array([value], terms) for value in values]
        assert signals(ufunc, *ours) == signals(ufunc, *map(np.float64, values)), values


def test_each_mode_of_errstate(capsys):
    x = vs.array([1, 1e200], terms=2)
    with pytest.warns(RuntimeWarning, match="overflow") as heard:
        assert (x / np.sqrt(x * x + 1))[1] == 0
    assert heard[0].filename == __file__
    with np.errstate(over="ignore"):
        assert np.isinf(x * x)[1]
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError, match="divide by zero"):
        x / 0
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError, match="invalid"):
        vs.eval("1 + sqrt(-x)", x=x)
    with np.errstate(over="print"):
        x.prod() ** 2
    assert "overflow" in capsys.readouterr().err
    with np.errstate(over="log", call=(log := io.StringIO())):
        (x * 1e108 + x[::-1] * 1e108).sum()
    assert "overflow" in log.getvalue()


def test_steps_on_the_way_signal_nothing():
    big, endless = vs.array([-1.7e308, 1.7e308], 2), vs.array([np.inf, 1], 2)
    with np.errstate(all="raise"):
        assert np.linspace(big[0], big[1], 3)[1] == 0
        assert np.allclose(endless, endless)
        assert (big // 1e308).tolist() == [-2, 1]
        assert big.to_device("gpu").max() == big[1]
        assert vs.eval("x < y", x=big, y=-big).tolist() == [1, 0]


def test_a_gpu_signals_too():
    x = vs.array(np.linspace(1, 1e20, 5000), 2, base="f32", device="gpu")
    assert signals(lambda: 1 / (x * x)) == {"overflow"}
    assert signals(lambda: x / 0) == {"divide by zero"}
    assert signals(np.sqrt, -x) == {"invalid value"}
