import cmath
import io
import itertools
import pickle

import gmpy2
import mpmath
import numpy as np
import pytest
import vecsum as vs
from support import DATA, bits, bound, dense, exactly

pytestmark = pytest.mark.usefixtures("oracle")

NAMES = [
    "sqrt",
    "exp",
    "log",
    "log10",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
    "asinh",
    "acosh",
    "atanh",
]
FUNCTIONS = {getattr(np, name): getattr(gmpy2, name) for name in NAMES} | {
    np.abs: abs,
    np.angle: gmpy2.phase,
    np.reciprocal: lambda z: 1 / z,
    np.square: lambda z: z * z,
    np.expm1: lambda z: gmpy2.exp(z) - 1,
    np.log1p: lambda z: gmpy2.log(gmpy2.mpc(1 + z.real, z.imag)),
}


def assert_close(found, right, terms, factor=16):
    for place, (x, y) in enumerate(zip(exactly(found), right, strict=True)):
        assert abs(x - y) <= factor * bound(terms) * abs(y), (place, complex(x), complex(y))


@pytest.mark.parametrize("terms", [1, 2, 4, 7])
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__name__)
def test_functions_agree_with_mpc(function, terms):
    z, tiny = dense(12, terms, 0, True), 2.0 ** -(20 * min(terms, 4))
    near = [centre + z[:3] * tiny for centre in (0, 1, -1, 1j, -1j)]
    on_cuts = [
        complex(*pair) for x in (2, -2, 0.5, -0.5) for y in (0.0, -0.0) for pair in ((x, y), (y, x))
    ]
    z = np.concatenate([z, z * 30, *near, np.exp(1j * z.real[:3]), on_cuts])
    assert_close(function(z), map(FUNCTIONS[function], exactly(z)), terms)


@pytest.mark.parametrize("terms", [1, 2, 4, 7])
def test_arithmetic_agrees_with_mpc(terms):
    z, w, x = dense(30, terms, 0, True), dense(30, terms, 1, True), dense(30, terms, 2)
    for a, b in ((z, w), (z, x), (x, w)):
        for ufunc in (np.add, np.subtract, np.multiply, np.divide, np.power):
            assert_close(ufunc(a, b), ufunc(exactly(a), exactly(b)), terms)
    for n in (0, 1, 5, -3):
        assert_close(z**n, exactly(z) ** n, terms)
    assert_close((z / abs(z)) ** 1000, exactly(z / abs(z)) ** 1000, terms, 4000)


@pytest.mark.filterwarnings("ignore:underflow")
def test_nothing_overflows_needlessly():
    huge = vs.array([1.2e308 + 1.2e308j, -1e300 + 1e-3j, 1e200j], 2)
    for name in ("sqrt", "log", "asin", "acos", "acosh", "asinh", "atan", "atanh"):
        assert_close(getattr(np, name)(huge), map(getattr(gmpy2, name), exactly(huge)), 2)
    assert_close(huge / huge[0], exactly(huge) / exactly(huge[0]), 2)
    assert_close(abs(huge), abs(exactly(huge)), 2)
    edge = vs.array([709.9 + 0.8j], 2)
    assert_close(np.exp(edge), map(gmpy2.exp, exactly(edge)), 2)
    assert np.tanh(vs.array(1000 + 1j)) == 1


def test_zeros_and_infinities_are_c99s():
    parts = [0.0, -0.0, 2.0, -2.0, np.inf, -np.inf]
    z = np.array([complex(*pair) for pair in itertools.product(parts, repeat=2)])
    for function in (np.sqrt, np.log):
        with np.errstate(all="ignore"):
            found, right = (
                function(vs.array(z, 2)).astype(complex).view(float),
                function(z).view(float),
            )
        np.testing.assert_allclose(found, right, 1e-15)
        assert np.array_equal(np.signbit(found), np.signbit(right))
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        np.log(vs.array(0j))
    with pytest.warns(RuntimeWarning, match="overflow"):
        np.exp(vs.array([1000 + 1j]))
    assert np.sqrt(vs.array(0j)) == 0 and vs.array(0j) ** 0 == 1 and vs.array(0j) ** 0.5 == 0


def test_conversions_round_once():
    z = vs.array(["0.1+0.2j", "-3j", 2, 1j, mpmath.mpc(1, 2), gmpy2.mpc(3, 4), "(1e-3-1e+3j)"], 2)
    assert bits(z.real) == bits(vs.array(["0.1", 0, 2, 0, 1, 3, "1e-3"], 2))
    assert bits(z.imag) == bits(vs.array(["0.2", -3, 0, 1, 2, 4, -1000], 2))
    assert (str(z[0]), f"{z[1]:.1f}", str(z[:2])) == ("0.1+0.2j", "0.0-3.0j", "[0.1+0.2j 0-3j]")
    assert repr(z[0]) == "vecsum.array('0.1+0.2j', terms=2)"
    assert z[0] == "0.1+0.2j" and z[0] != 0.1 + 0.2j and complex(z[0]) == 0.1 + 0.2j
    assert hash(z[5]) == hash(3 + 4j) and hash(z[2]) == hash(2) and hash(-z[3]) == hash(-1j)
    for same in (z.astype(str), z.to_mpmath(), z.tolist(), np.asarray(z)):
        assert bits(vs.array(same, 2)) == bits(z)
    assert bits(vs.from_terms(z.terms)) == bits(z)
    assert vs.array(z, 4).terms.shape == (7, 4) and (z.real * 1j).terms.shape == (7, 2)
    assert cmath.isclose(np.exp(1j * vs.pi(2)), -1)


def test_no_imaginary_part_is_dropped():
    x, z = vs.ones(2), vs.array([1j, 2])
    for drop in (
        lambda: x.__iadd__(z),
        lambda: x.__setitem__(0, 1j),
        lambda: z.astype(float),
        lambda: float(z[0]),
        lambda: z < 1,
        lambda: x < 1j,
        lambda: z.max(),
        lambda: np.floor(z),
        lambda: z % 2,
        lambda: np.asarray(z, complex),
        lambda: vs.eval("z", z=z, interval=True),
    ):
        with pytest.raises(TypeError):
            drop()
    assert (x == 1).all()


def test_views_and_writes_are_numpys():
    a = np.arange(6).reshape(2, 3) * (1 + 2j)
    z = vs.array(a, 2)
    for x in (a, z):
        x.T[1] = 5j, 2
        x.real[0, 0] = 7
        x.ravel()[::2] *= 1j
        x[1].imag = 3
        np.add(x, 1j, out=x, where=np.array([True, False, True]))
    assert np.array_equal(z, a) and not np.array_equal(z, a.conj())


@pytest.mark.parametrize(
    "call",
    [
        *(np.sum, np.prod, np.mean, np.var, np.std, np.cumsum, np.cumprod, np.diff, np.trace),
        *(
            np.sort,
            np.argsort,
            np.flip,
            np.diag,
            np.conj,
            np.sign,
            np.round,
            np.ones_like,
            np.isnan,
        ),
        *(np.count_nonzero, np.iscomplex, np.real, np.imag),
        lambda z: z.prod(1, keepdims=True) + z.cumsum(0) + z.T[:0].prod(0)[:, None],
        lambda z: np.concatenate([z.real, [[1j, 2, 3]]]),
        lambda z: np.where(z.real > 1, z.real, 1j),
        lambda z: np.where(z, 1, z),
        lambda z: np.vdot(z, z[::-1]) + np.outer(z, z) + np.dot(z[0], z[1]),
        lambda z: np.linspace(z[0, 1].real, 1j, 4),
        lambda z: np.isclose(z, z + 1e-7j),
        lambda z: np.multiply.outer(z[0], z[1]),
        lambda z: 2**z + z.real**1j + np.append(z.real, 1j)[-1],
    ],
)
def test_array_functions_are_numpys(call):
    a = np.array([[1 + 2j, 1 - 1.25j, 3], [2 - 1j, 4j + 1, 1.5]])
    found, right = call(vs.array(a, 2)), np.asarray(call(a))
    assert np.shape(found) == right.shape and np.iscomplexobj(found) == np.iscomplexobj(right)
    np.testing.assert_allclose(
        found.astype(right.dtype) if hasattr(found, "terms") else found, right
    )


def test_formulas_have_the_operators_bits():
    z = dense(50, 3, 0, True)
    found = vs.eval("w = exp(z)/(z*z + c); r = abs(z)*x", z=z, c="0.1-2j", x=[2])
    assert bits(found["w"]) == bits(np.exp(z) / (z * z + "0.1-2j"))
    assert bits(found["r"]) == bits(abs(z) * 2)
    assert bits(vs.eval("sum(z)", z=z)) == bits(z.sum())
    with pytest.raises(ValueError, match="`floor` has no meaning"):
        vs.eval("floor(z)", z=z)


def test_version_1_of_the_stored_forms():
    z = vs.array(["0.1-0.3j", "-0+infj", "nan-0j"], 3)
    file = io.BytesIO()
    vs.save(file, z)
    assert file.getvalue() == (DATA / "complex-v1.npy").read_bytes()
    stored = (
        vs.load(DATA / "complex-v1.npy"),
        pickle.loads((DATA / "complex-v1.pickle").read_bytes()),
    )
    for same in (*stored, pickle.loads(pickle.dumps(z))):
        assert bits(same) == bits(z)
    assert bits(pickle.loads(pickle.dumps(z[0]))) == bits(z[0])
