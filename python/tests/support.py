import csv
import io
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import gmpy2
import numpy as np
import vecsum as vs

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
EFFORT = int(os.environ.get("VECSUM_TEST_EFFORT", "1"))


def command(*arguments):
    run = [sys.executable, "-m", "vecsum", *map(str, arguments)]
    return subprocess.run(run, capture_output=True, text=True, check=True).stdout


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def fractions(shape, seed=0):
    """Seeded numbers of both signs, none of which any expansion holds exactly."""
    rng = np.random.default_rng(seed)
    return rng.integers(-(10**9), 10**9, shape).astype(object) * Fraction(3, 10**9) + Fraction(1, 7)


def bits(x):
    return x.shape, x.terms.shape[-1], x.terms.tobytes()


def assert_near(found, right, digits, scale=None):
    """Relative to `scale`, or else to each right value."""
    assert isinstance(found, vs.Array | vs.Number)
    right = np.asarray(right, object)
    assert found.shape == right.shape
    errors = abs(found.astype(Fraction) - right)
    assert np.all(errors <= (abs(right) if scale is None else scale) * Fraction(1, 10**digits))


def same_rows(a, b):
    return list(a) == list(b) and all(repr(list(a[name])) == repr(list(b[name])) for name in a)


def exactly(x):
    """As numbers of MPFR or MPC, whose precision the test has set. They are the oracle."""
    terms = np.asarray(x.terms, complex if np.iscomplexobj(x) else float)
    number = gmpy2.mpc if np.iscomplexobj(x) else gmpy2.mpfr
    values = np.array([number(term) for term in terms.flat], object).reshape(terms.shape)
    # A sum would lose the sign of a zero.
    return np.where((terms[..., 1:] == 0).all(-1), values[..., 0], values.sum(-1))


def bound(terms):
    return gmpy2.exp2(-51 * terms)


def dense(shape, terms, seed=0, is_complex=False):
    """Seeded numbers of both signs that fill all their terms."""
    rng = np.random.default_rng(seed)
    real, imag = (vs.array(rng.normal(size=shape), terms) / 3 for _ in range(2))
    return real + 1j * imag if is_complex else real
