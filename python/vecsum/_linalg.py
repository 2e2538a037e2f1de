"""`np.linalg`, with NumPy's shapes, stacks of matrices and errors."""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from ._complex import together
from ._matrices import Output, checked, run, sizes
from ._terms import Precision
from ._warn import warn_of_specials, warn_of_underflow


class EigResult(NamedTuple):
    eigenvalues: Any
    eigenvectors: Any


class QRResult(NamedTuple):
    Q: Any
    R: Any


class SlogdetResult(NamedTuple):
    sign: Any
    logabsdet: Any


class SVDResult(NamedTuple):
    U: Any
    S: Any
    Vh: Any


def _shape(a: Any) -> tuple[int, int]:
    if a.ndim < 2:
        raise LinAlgError(f"a matrix needs two axes, but the shape is {a.shape}")
    return a.shape[-2], a.shape[-1]


def _side(a: Any) -> int:
    rows, columns = _shape(a)
    if rows != columns:
        raise LinAlgError(f"the matrix is {rows} by {columns}; it must be square")
    return rows


def _finite(*values: Any) -> list[Any]:
    if not all(np.isfinite(sizes(value)).all() for value in values):
        raise LinAlgError("a matrix holds NaN or an infinity")
    return list(values)


def _adjoint(a: Any) -> Any:
    return a.conj().transpose(*range(a.ndim - 2), -1, -2)


def _lower(a: Any, is_upper: bool) -> Any:
    """The lower triangle of the Hermitian matrix that has this one's lower or upper triangle."""
    _side(a)
    return np.tril(_adjoint(a) if is_upper else a)


def usual_cutoff(a: Any) -> float:
    """Singular values up to this share of the largest may be nothing but rounding errors."""
    return max(_shape(a)) * Precision.of(a._held).bound


def _system(a: Any, b: Any, stacks: bool) -> tuple[Any, Any, bool]:
    """With a vector as one column, and whether it was one."""
    x, y = together(a, b)
    rows, _ = _shape(x)
    if y.ndim == 0 or y.shape[-min(y.ndim, 2)] != rows or max(x.ndim, y.ndim) > 2 and not stacks:
        raise LinAlgError(
            f"a must be a matrix, and b a vector or a matrix with as many rows, "
            f"but their shapes are {x.shape} and {y.shape}"
        )
    _finite(x, y)
    return x, y[:, None] if y.ndim == 1 else y, y.ndim == 1


def _solution(task: str, a: Any, b: Any) -> Any:
    x, y, is_vector = _system(a, b, stacks=task == "solve")
    (solution,) = run(task, [x, y], [Output((x.shape[-1], y.shape[-1]))])
    checked(solution, 2)
    return solution[..., 0] if is_vector else solution


def solve(a: Any, b: Any) -> Any:
    """The x with `a @ x == b`, by Gaussian elimination with partial pivoting.

    `a` is square, and `b` is a vector or has a column for each system. They are taken as by
    `array`, in the widest precision among them. The solution loses about as many digits as the
    condition number has. Raises `np.linalg.LinAlgError` if `a` is singular at that precision.
    """
    return _solution("solve", a, b)


def lstsq(a: Any, b: Any) -> Any:
    """The x for which `a @ x - b` is shortest, by Householder's QR with pivoting.

    As `solve`, but `a` may have more rows than columns. Its columns must be independent;
    `np.linalg.lstsq` takes any.
    """
    return _solution("fit", a, b)


def numpy_lstsq(a: Any, b: Any, rcond: Any = None) -> tuple[Any, Any, int, Any]:
    x, y, is_vector = _system(a, b, stacks=False)
    columns, systems = x.shape[1], y.shape[1]
    # A negative one stands for the usual cutoff.
    cutoff = -usual_cutoff(x) if rcond is None or rcond < 0 else float(rcond)
    outputs = [Output((columns, systems)), Output((), False), Output((min(x.shape),), False)]
    solution, rank, values = run("least squares", [x, y], outputs, cutoff)
    checked(solution, 2)
    # NumPy leaves out a square system's, but programs written for vecsum may read them.
    is_determined = rank == columns
    squares = np.sum(abs(x @ solution - y) ** 2, 0) if is_determined else values[:0].copy()
    return solution[:, 0] if is_vector else solution, squares, int(rank), values


def inverse(a: Any) -> Any:
    return checked(run("inverse", _finite(a), [Output((_side(a),) * 2)])[0], 2)


def pseudoinverse(a: Any, rcond: Any = None, hermitian: bool = False, *, rtol: Any = None) -> Any:
    if rcond is not None and rtol is not None:
        raise ValueError("give `rcond` or `rtol`, not both")
    cutoff = next((float(x) for x in (rcond, rtol) if x is not None), usual_cutoff(a))
    return checked(run("pseudoinverse", _finite(a), [Output(_shape(a)[::-1])], cutoff)[0], 2)


def _determinant(a: Any, as_fraction: bool) -> tuple[Any, Any]:
    """It is NaN for a matrix that is not finite. A fraction's power of two comes with it."""
    _side(a)
    is_finite = np.isfinite(sizes(a)).all((-2, -1))
    given = a if is_finite.all() else np.where(is_finite[..., None, None], a, 0)
    value, twos = run("determinant", [given], [Output(()), Output((), False)], as_fraction)
    warn_of_specials(bool(np.any(np.isinf(value))), not is_finite.all())
    return (value if is_finite.all() else np.where(is_finite, value, math.nan)), twos


def determinant(a: Any) -> Any:
    value, _ = _determinant(a, False)
    least = Precision.of(a._held).smallest_whole
    is_tiny = sizes(value) < least
    if a.base == "f64" and np.any(is_tiny) and np.any(is_tiny & (_determinant(a, True)[0] != 0)):
        warn_of_underflow(least)
    return value


def log_determinant(a: Any) -> SlogdetResult:
    fraction, twos = _determinant(a, True)
    # A determinant near one then has a fraction near one, and its logarithm keeps its digits.
    doublings = np.round(np.log2(np.where(sizes(fraction) > 0, sizes(fraction), 1)))
    with np.errstate(divide="ignore"):
        logarithm = np.log(abs(fraction) * 2.0**-doublings)
    ln2 = np.log(np.full_like(twos, 2, shape=()))
    return SlogdetResult(np.sign(fraction), logarithm + (twos + doublings) * ln2)


def cholesky(a: Any, /, *, upper: bool = False) -> Any:
    (lower,) = run("cholesky", _finite(_lower(a, upper)), [Output(_shape(a))])
    return _adjoint(lower) if upper else lower


def qr(a: Any, mode: str = "reduced") -> Any:
    if mode not in ("reduced", "complete", "r"):
        raise ValueError(f"the mode must be 'reduced', 'complete' or 'r', not {mode!r}")
    rows, columns = _shape(a)
    inner = rows if mode == "complete" else min(rows, columns)
    outputs = [Output((inner, columns)), Output((rows, inner))][: 1 + (mode != "r")]
    r, *q = run("qr", _finite(a), outputs, inner)
    checked(r, 2)
    return QRResult(q[0], r) if q else r


def _eigen(task: str, a: Any, has_vectors: bool) -> list[Any]:
    side, is_general = _side(a), task == "eig"
    outputs = [Output((side,), is_general), Output((side, side), is_general or None)]
    results = run(task, _finite(a), outputs[: 1 + has_vectors], has_vectors)
    checked(results[0], 1)
    is_real = is_general and not a._is_complex and not np.any(results[0].imag)
    return [result.real for result in results] if is_real else results


def _is_upper(letter: str) -> bool:
    if letter.upper() not in ("L", "U"):
        raise ValueError(f"UPLO must be 'L' or 'U', not {letter!r}")
    return letter.upper() == "U"


def eigh(a: Any, UPLO: str = "L") -> EigResult:  # noqa: N803
    return EigResult(*_eigen("eigh", _lower(a, _is_upper(UPLO)), True))


def eigvalsh(a: Any, UPLO: str = "L") -> Any:  # noqa: N803
    return _eigen("eigh", _lower(a, _is_upper(UPLO)), False)[0]


def eig(a: Any) -> EigResult:
    return EigResult(*_eigen("eig", a, True))


def eigvals(a: Any) -> Any:
    return _eigen("eig", a, False)[0]


def singular_values(x: Any, /) -> Any:
    return checked(run("singular values", _finite(x), [Output((min(_shape(x)),), False)])[0], 1)


def svd(
    a: Any, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    rows, columns = _shape(a)
    if hermitian:
        a = _lower(a, False) + _adjoint(np.tril(a, -1))
    if not compute_uv:
        return singular_values(a)
    short = min(rows, columns)
    left, right = (rows, columns) if full_matrices else (short, short)
    outputs = [Output((rows, left)), Output((short,), False), Output((right, columns))]
    result = SVDResult(*run("svd", _finite(a), outputs, bool(full_matrices)))
    checked(result.S, 1)
    return result


def matrix_rank(A: Any, tol: Any = None, hermitian: bool = False, *, rtol: Any = None) -> Any:  # noqa: N803
    if tol is not None and rtol is not None:
        raise ValueError("give `tol` or `rtol`, not both")
    if A.ndim < 2:
        return int(np.any(A))
    values = svd(A, compute_uv=False, hermitian=hermitian)
    limit = together(values, tol if tol is not None else usual_cutoff(A) if rtol is None else rtol)[
        1
    ]
    limit = limit.reshape(*limit.shape, 1)
    return np.count_nonzero(values > (limit * values[..., :1] if tol is None else limit), axis=-1)


def matrix_power(a: Any, n: int) -> Any:
    side, exponent = _side(a), operator.index(n)
    if abs(exponent) > 2**53:
        raise ValueError(f"the exponent of a matrix must be at most 2**53, not {n}")
    (power,) = run("power", _finite(a) if exponent < 0 else [a], [Output((side, side))], exponent)
    return _in_range(a, power)


def _in_range(a: Any, result: Any) -> Any:
    warn_of_specials(np.isfinite(sizes(a)).all() and not np.isfinite(sizes(result)).all(), False)
    return checked(result, 2)


def expm(a: Any) -> Any:
    """The exponential of a square matrix, or of each of a stack. It is taken as by `array`."""
    (x,) = together(a)
    return _in_range(x, run("exponential", _finite(x), [Output((_side(x),) * 2)])[0])
