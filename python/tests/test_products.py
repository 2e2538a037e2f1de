import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
import vecsum as vs
from support import bits, bound, dense, exactly

pytestmark = pytest.mark.usefixtures("oracle")


def assert_product(a, b, sample=None):
    """Each entry of the first and the last few rows and columns, against its own Σ|a||b|."""
    rows, columns = (np.r_[:sample, -sample:0] if sample else slice(None) for _ in range(2))
    x, y, found = exactly(a[rows]), exactly(b[:, columns]), exactly((a @ b)[rows][:, columns])
    assert np.all(abs(found - x @ y) <= 4 * bound(a.terms.shape[-1]) * (abs(x) @ abs(y)))


@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5, 8, 16])
@pytest.mark.parametrize(
    "shape", [(1, 9, 1), (3, 5, 7), (70, 65, 33), (4, 1100, 5), (515, 4, 6), (40, 64, 300)]
)
def test_any_shape_meets_the_bound(shape, terms):
    a, b = dense(shape[:2], terms), dense(shape[1:], terms, 1)
    assert_product(a, b, min(3, shape[0]))
    # Errors do not cancel where all have one sign.
    assert_product(abs(a), abs(b), 1)


@pytest.mark.parametrize(("terms", "side"), [(2, 40), (4, 40), (4, 260), (6, 60), (8, 130)])
@pytest.mark.parametrize("scaled", ["rows", "columns", "inner", "entries", "triangle"])
def test_scales_cost_no_entry_its_digits(terms, side, scaled):
    rng = np.random.default_rng(side)
    a, b = dense((side, side), terms), dense((side, side), terms, 1)
    scales = 2.0 ** rng.integers(-130, 130, (2, side, side))
    a, b = {
        "rows": lambda: (a * scales[0][:, :1], b),
        "columns": lambda: (a, b * scales[0][:1]),
        "inner": lambda: (a * scales[0][:1], b / scales[0][:1].T),
        "entries": lambda: (a * scales[0], b * scales[1]),
        "triangle": lambda: (np.triu(a) + a * 2.0**-200, np.triu(b)),
    }[scaled]()
    assert_product(a, b, 4)


@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5])
def test_the_roundings_of_equal_products_do_not_pile_up(terms):
    x = np.sqrt(abs(dense(40, terms)))
    found = (x[:, None] + np.zeros(512)) @ (x / 7 + np.zeros((512, 1)))
    right = np.outer(exactly(x), exactly(x / 7)) * 512
    assert np.all(abs(exactly(found) - right) <= 8 * bound(terms) * right)


@pytest.mark.parametrize("kinds", [(True, True), (True, False), (False, True)])
def test_complex_factors(kinds):
    assert_product(dense((5, 40), 3, 0, kinds[0]), dense((40, 6), 3, 1, kinds[1]))


@pytest.mark.parametrize(("terms", "side"), [(2, 5), (6, 50)])
def test_nan_and_infinity_spread_as_in_numpy(terms, side):
    a, b = np.random.default_rng(0).integers(-2, 3, (2, side, side)).astype(float)
    a[0, 1], a[2, 2], b[3, 4], b[2, 0] = np.nan, np.inf, -np.inf, 0
    with np.errstate(all="ignore"):
        right = (a[:, :, None] * b).sum(1)
    with pytest.warns(RuntimeWarning, match="invalid"):
        np.testing.assert_array_equal((vs.array(a, terms) @ b).astype(float), right)


def test_the_ends_of_the_range_are_warned_of():
    a = vs.ones((2, 2), terms=2)
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf((a * 1e200) @ (a * 1e200)).all()
    for tiny in (1e-152, 1e-200):
        with pytest.warns(RuntimeWarning, match="underflow"):
            (a * tiny) @ (a * tiny)
    assert ((a * 2.0**1022) @ (a * 2.0**-900) == 2.0**123).all()
    assert not np.any(np.triu(a, 1) @ np.triu(a, 1))


def test_shapes_and_stacks_are_numpys():
    shapes = [(3,), (2, 3), (3, 3), (3, 0), (0, 3), (4, 3, 3), (2, 1, 3, 3), (0, 3, 3), (1, 3, 2)]
    for left, right in itertools.product(shapes, repeat=2):
        a, b = (np.arange(np.prod(shape)).reshape(shape) for shape in (left, right))
        for function in (np.matmul, np.dot):
            try:
                wanted = function(a, b)
            except ValueError:
                with pytest.raises(ValueError):
                    function(vs.array(a, 2), b)
            else:
                assert np.array_equal(function(vs.array(a, 2), b), wanted), (left, right)


@pytest.mark.parametrize(("terms", "side"), [(2, 130), (6, 100)])
def test_threads_change_no_bit(terms, side):
    a = dense((side, side), terms)

    def results(threads):
        with vs.options(threads=threads):
            return [
                bits(x) for x in (a @ a, np.linalg.inv(a), np.linalg.qr(a, "r"), np.fft.fft(a).imag)
            ]

    assert results(1) == results(3)


DIGEST = """
import hashlib, numpy as np, vecsum as vs
for terms, side in (2, 35), (3, 18), (4, 17), (6, 60):
    a = vs.array(np.random.default_rng(0).normal(size=(side, side)), terms) / 3
    small = a[:17, :17]
    for x in (a @ a, np.linalg.inv(a), *np.linalg.svd(small), *np.linalg.eig(small), np.fft.fft(a)):
        print(hashlib.sha256(x.terms.tobytes()).hexdigest())
"""


def test_instruction_sets_change_no_bit():
    def digest(cap):
        environment = os.environ | {"VECSUM_SIMD": cap}
        return subprocess.check_output([sys.executable, "-c", DIGEST], env=environment)

    assert digest("scalar") == digest("avx2") == digest("")
