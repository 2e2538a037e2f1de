import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import vecsum as vs
from numpy.linalg import LinAlgError
from support import bound, dense, exactly

pytestmark = pytest.mark.usefixtures("oracle")

KINDS = ["random", "graded", "deficient", "defective", "clustered", "zero", "cycle"]
SIZES = [
    (2, 37, False),
    (4, 9, True),
    (7, 6, False),
    (16, 3, True),
    (12, 4, False),
    (1, 5, False),
    (3, 1, True),
]


def matrix(kind, terms, side, is_complex):
    a, b = (dense((side, side), terms, seed, is_complex) for seed in (1, 2))
    grades = 2.0 ** -np.linspace(0, min(60 * terms, 150 // terms * 2), side).round()
    if kind in ("defective", "clustered"):
        q = np.linalg.qr(a).Q
        if kind == "defective":
            return q @ (np.eye(side) + np.eye(side, k=1)) @ q.T.conj()
        return q * (1 + vs.array(np.arange(side) * 2.0 ** (-45 * terms), terms)) @ q.T.conj()
    return {
        "random": a,
        "graded": a * grades * grades[:, None],
        "deficient": a[:, : side // 2] @ b[: side // 2],
        "zero": a * 0,
        "cycle": a * 0 + np.roll(np.eye(side), 1, 0),
    }[kind]


def adjoint(x):
    return np.frompyfunc(lambda z: z.conjugate(), 1, 1)(x).T


def assert_small(error, scale, like):
    """Within a small multiple of the bound, which grows with the root of the side."""
    limit = 8 * math.sqrt(max(like.shape)) * bound(like.terms.shape[-1])
    assert np.max(abs(error), initial=0) <= limit * scale


def size(x):
    return np.sum(abs(exactly(x)) ** 2) ** 0.5


def assert_orthonormal(q):
    columns = exactly(q)
    assert_small(adjoint(columns) @ columns - np.eye(q.shape[1], dtype=int).astype(object), 1, q)


every_matrix = pytest.mark.parametrize(
    ("kind", "terms", "side", "is_complex"), [(kind, *size) for kind in KINDS for size in SIZES]
)


@every_matrix
def test_qr_and_svd(kind, terms, side, is_complex):
    square = matrix(kind, terms, side, is_complex)
    for a in (square, square[:, : side // 2 + 1], square[: side // 2 + 1]):
        q, r = np.linalg.qr(a, "complete")
        assert_orthonormal(q)
        assert not np.any(np.tril(r, -1))
        assert_small(exactly(q) @ exactly(r) - exactly(a), size(a), a)
        u, s, vh = np.linalg.svd(a)
        assert_orthonormal(u)
        assert_orthonormal(vh)
        assert (s[:-1] >= s[1:]).all() and s[-1] >= 0
        found = exactly(u[:, : len(s)]) * exactly(s) @ exactly(vh[: len(s)])
        assert_small(found - exactly(a), size(a), a)
        assert_small(exactly(np.linalg.svdvals(a)) - exactly(s), size(a), a)


@every_matrix
def test_eigenvalues(kind, terms, side, is_complex):
    a = matrix(kind, terms, side, is_complex)
    values, vectors = np.linalg.eig(a)
    v = exactly(vectors)
    assert_small(exactly(a) @ v - v * exactly(values), size(a), a)
    assert_small(np.sum(abs(v) ** 2, 0) - 1, 1, a)
    assert_small(exactly(np.linalg.eigvals(a)).sum() - exactly(a).trace(), size(a), a)
    a = a + a.T.conj()
    values, vectors = np.linalg.eigh(a)
    assert_orthonormal(vectors)
    assert (values[:-1] <= values[1:]).all()
    assert_small(exactly(a) @ exactly(vectors) - exactly(vectors) * exactly(values), size(a), a)
    assert_small(exactly(np.linalg.eigvalsh(a, "U")) - exactly(values), size(a), a)


@pytest.mark.parametrize(("terms", "side", "is_complex"), [*SIZES, (2, 70, True), (5, 70, False)])
def test_systems_and_cholesky(terms, side, is_complex):
    a, b = dense((side, side), terms, 0, is_complex), dense((side, 2), terms, 1)
    x = np.linalg.solve(a, b)
    assert_small(exactly(a) @ exactly(x) - exactly(b), size(a) * size(x), a)
    positive = a @ a.T.conj() + np.eye(side)
    lower = np.linalg.cholesky(positive)
    assert not np.any(np.triu(lower, 1))
    rows = exactly(lower[-3:])
    assert_small(rows @ adjoint(exactly(lower)) - exactly(positive[-3:]), size(positive), a)


@pytest.mark.parametrize("is_complex", [False, True])
def test_values_agree_with_mpmath(is_complex):
    a = dense((6, 6), 4, 3, is_complex)
    with mpmath.workdps(90):
        m = mpmath.matrix(a.to_mpmath().tolist())

        def check(found, right):
            right = np.array(right.tolist() if isinstance(right, mpmath.matrix) else right, object)
            errors = np.ravel(found.to_mpmath()) - right.ravel()
            assert max(abs(errors)) < 1e-59 * max(abs(right.ravel()))

        check(np.linalg.svdvals(a), mpmath.svd(m, compute_uv=False))
        check(np.linalg.eigvalsh(a + a.T.conj()), mpmath.eigh(m + m.H, eigvals_only=True))
        values = np.linalg.eigvals(a)
        right = mpmath.eig(m, right=False)
        check(values, [min(right, key=lambda z: abs(z - x)) for x in values.to_mpmath()])
        check(np.sum(values), sum(right))
        check(np.linalg.det(a), mpmath.det(m))
        check(np.linalg.slogdet(a).logabsdet, mpmath.log(abs(mpmath.det(m))))
        check(np.linalg.inv(a), m**-1)
        check(np.linalg.pinv(a[:, :4]), (m[:, :4].H * m[:, :4]) ** -1 * m[:, :4].H)
        check(np.linalg.matrix_power(a, 5), m**5)
        check(vs.expm(a * 16), mpmath.expm(m * 16))


def flattened(result):
    parts = result if isinstance(result, tuple) else (result,)
    return [
        x.astype(complex if np.iscomplexobj(x) else float) if hasattr(x, "terms") else x
        for x in parts
    ]


def lstsq(a, b, **keywords):
    """vecsum gives a square system's residuals too, which NumPy leaves out."""
    x, squares, rank, values = np.linalg.lstsq(a, b, **keywords)
    if isinstance(a, np.ndarray) and a.shape == (rank, rank):
        squares = np.zeros(b.shape[1:] or 1)
    return x, squares, rank, values


CALLS = {
    "inv": np.linalg.inv,
    "det": np.linalg.det,
    "slogdet": np.linalg.slogdet,
    "pinv": np.linalg.pinv,
    "rank": np.linalg.matrix_rank,
    "rank with tol": lambda a: np.linalg.matrix_rank(a, 1.0),
    "solve a vector": lambda a: np.linalg.solve(a, np.ones(a.shape[-1])),
    "solve a stack": lambda a: np.linalg.solve(a, np.ones((2, 1, 1, a.shape[-1], 2)) * 1j),
    "lstsq": lambda a: lstsq(a, np.arange(len(a))),
    "lstsq of columns": lambda a: lstsq(a, np.ones((len(a), 2)), rcond=0.5),
    "cholesky": lambda a: np.linalg.cholesky(
        a @ np.swapaxes(a, -1, -2).conj() + np.eye(a.shape[-2]), upper=True
    ),
    "eigh": lambda a: tuple(map(abs, np.linalg.eigh(a, "U"))),
    "eigvals": lambda a: np.sort(abs(np.linalg.eigvals(a))),
    "svd": lambda a: tuple(map(abs, np.linalg.svd(a, full_matrices=False))),
    "hermitian svd": lambda a: np.linalg.svd(
        a + np.swapaxes(a, -1, -2).conj(), compute_uv=False, hermitian=True
    ),
    "qr": lambda a: tuple(map(abs, np.linalg.qr(a))),
    **{f"power {n}": lambda a, n=n: np.linalg.matrix_power(a, n) for n in (-2, 0, 3)},
    **{f"cond {p}": lambda a, p=p: np.linalg.cond(a, p) for p in (None, -2, 1, "fro")},
    **{
        f"norm {p} {axis}": lambda a, p=p, axis=axis: np.linalg.norm(a, p, axis, keepdims=p == 1)
        for p in (None, "fro", "nuc", 0, 1, -1, 2, -2, 3, np.inf, -np.inf)
        for axis in (None, -1, (1, 0))
    },
    "vector_norm": lambda a: np.linalg.vector_norm(a, ord=1, keepdims=True),
}


@pytest.mark.parametrize("name", CALLS)
def test_shapes_and_errors_are_numpys(name):
    rng = np.random.default_rng(0)
    for shape in [(3,), (1, 1), (4, 4), (5, 3), (3, 5), (2, 3, 4, 4), (2, 3, 2), (0, 0), (0, 2, 2)]:
        for a in (rng.normal(size=shape), rng.normal(size=shape) + 1j * rng.normal(size=shape)):
            try:
                wanted = flattened(CALLS[name](a))
            except (ValueError, IndexError):
                if a.size:
                    with pytest.raises((ValueError, IndexError)):
                        CALLS[name](vs.array(a, 2))
                continue
            for found, right in zip(flattened(CALLS[name](vs.array(a, 2))), wanted, strict=True):
                assert np.shape(found) == np.shape(right), shape
                np.testing.assert_allclose(found, right, 1e-9, 1e-12, err_msg=str(shape))


def test_least_squares_of_any_rank_are_the_shortest():
    a = vs.array([[1, 2, 3], [2, 4, 6]])
    x, squares, rank, _ = np.linalg.lstsq(a, [1, 0])
    assert (rank, squares.shape, np.linalg.matrix_rank(a)) == (1, (0,), 1)
    assert abs(x * 70 - [1, 2, 3]).max() < 1e-60
    assert np.linalg.cond(a[:, :2], 1) == np.inf and np.linalg.det(a[:, :2]) == 0
    assert np.linalg.slogdet(a[:, :2]) == (0, -np.inf)


@pytest.mark.parametrize(("terms", "count"), [(2, 3), (2, 8), (4, 4), (8, 7), (16, 3), (16, 5)])
def test_a_multiple_root_keeps_its_share_of_the_digits(terms, count):
    roots = np.roots(np.poly(vs.ones(count, terms=terms)))
    assert np.max(abs(exactly(roots) - 1)) ** count < 4**count * bound(terms)


def test_scale_does_no_harm():
    a = dense((5, 5), 2)
    for scale in (2.0**-800, 2.0**900):
        for function in (np.linalg.svdvals, np.linalg.eigvalsh, np.linalg.eigvals, np.linalg.norm):
            assert np.max(abs(function(a * scale) / scale - function(a))) < 1e-29
        sign, logarithm = np.linalg.slogdet(a * scale)
        ratio = np.exp(logarithm - 5 * np.log(vs.array(scale, 2))) * sign / np.linalg.det(a)
        assert abs(ratio - 1) < 1e-27
        with pytest.warns(RuntimeWarning, match="overflow" if scale > 1 else "underflow"):
            np.linalg.det(a * scale)


@pytest.mark.parametrize(
    ("function", "a", "cause"),
    [
        (np.linalg.cholesky, [[1, 2], [2, 1]], "positive definite"),
        (np.linalg.inv, [[1, 2], [2, 4]], "singular"),
        (np.linalg.eig, [[1, 2]], "square"),
        (np.linalg.svd, [1, 2], "two axes"),
        *[(f, [["nan"]], "NaN") for f in (np.linalg.eig, np.linalg.eigh, np.linalg.svd, vs.expm)],
    ],
)
def test_bad_matrices_are_named(function, a, cause):
    with pytest.raises(LinAlgError, match=cause):
        function(vs.array(a))


def test_polynomials_are_numpys():
    x, w = np.linspace(-1, 2, 9), np.arange(1, 10)
    y = np.stack([np.cos(x), x**5], 1)
    for call in (
        lambda v: np.polyfit(v(x), y[:, 0], 3),
        lambda v: np.polyfit(v(x), y * 1j, 2, w=w),
        lambda v: np.polyfit(x, v(y), 2, full=True)[:4],
        lambda v: np.polyfit(v(x), y, 2, w=w, cov=True),
        lambda v: np.polyfit(v(x), y[:, 0], 2, cov="unscaled"),
        lambda v: np.sort_complex(np.roots(v([0, 2, 1, 3, 0]))),
        lambda v: np.sort_complex(np.roots(v([1, 1j, 3 + 1j]))),
        lambda v: (np.roots(v([5])), np.roots(v([0, 0]))),
        lambda v: (np.poly(v([1j, -1j, 2])), np.polyval(v([1, 2, 3]), 1j * x)),
    ):
        for found, right in zip(flattened(call(vs.array)), flattened(call(np.array)), strict=True):
            assert np.shape(found) == np.shape(right)
            np.testing.assert_allclose(found, right, 1e-9, 1e-12)
    with pytest.warns(np.exceptions.RankWarning):
        np.polyfit(vs.array([1, 1, 2]), [1, 2, 3], 2)


def test_the_manuals_examples_have_their_digits():
    k = vs.array(range(1, 20))
    nodes = np.linalg.eigvalsh(np.diag(k / np.sqrt(4 * k * k - 1), -1))
    hilbert = [[Fraction(1, i + j + 1) for j in range(30)] for i in range(30)]
    with mpmath.workdps(80):
        for x in nodes.to_mpmath():
            assert abs(mpmath.findroot(lambda t: mpmath.legendre(20, t), x) - x) < 1e-58
        right = mpmath.eigsy(mpmath.hilbert(30), eigvals_only=True)
        found = np.linalg.svdvals(vs.array(hilbert)).to_mpmath()[::-1]
        assert max(abs(x - y) for x, y in zip(found, right, strict=True)) < 1e-58
    roots = np.sort(np.roots(np.poly(vs.array(range(1, 21)))))
    assert abs(roots - range(1, 21)).max() < 1e-44
