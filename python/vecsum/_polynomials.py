"""NumPy's functions of polynomials, whose highest coefficient comes first."""

import operator
import warnings
from typing import Any

import numpy as np

from ._complex import together
from ._dispatch import register
from ._linalg import eigvals, inverse, numpy_lstsq
from ._sampled import convolve


def vander(x: Any, N: int | None = None, increasing: bool = False) -> Any:  # noqa: N803
    powers = range(len(x) if N is None else N)
    ones = np.ones_like(x)
    columns = [x**k if k else ones for k in (powers if increasing else reversed(powers))]
    return np.stack(columns, axis=1) if columns else np.zeros_like(x, shape=(len(x), 0))


def polyval(p: Any, x: Any) -> Any:
    coefficients, points = together(p, x)
    total = np.zeros_like(points)
    for coefficient in coefficients:
        total = total * points + coefficient
    return total


def poly(seq_of_zeros: Any) -> Any:
    (zeros,) = together(seq_of_zeros)
    zeros = eigvals(zeros) if zeros.ndim > 1 else zeros.ravel()
    coefficients = np.ones_like(zeros, shape=1)
    for zero in zeros:
        coefficients = np.append(coefficients, 0) - zero * np.append(0, coefficients)
    is_real = zeros._is_complex and np.array_equal(np.sort(zeros), np.sort(zeros.conj()))
    return coefficients.real if is_real else coefficients


def roots(p: Any) -> Any:
    """The eigenvalues of the companion matrix."""
    (coefficients,) = together(p)
    if coefficients.ndim != 1:
        raise ValueError(f"the coefficients must be a vector, not of shape {coefficients.shape}")
    (places,) = np.nonzero(coefficients)
    if len(places) == 0:
        return coefficients.real[:0].copy()
    degree, zeros = places[-1] - places[0], len(coefficients) - 1 - places[-1]
    companion = np.full_like(coefficients, np.eye(degree, k=-1), shape=(degree, degree))
    companion[:1] = -coefficients[places[0] + 1 : places[-1] + 1] / coefficients[places[0]]
    return np.append(eigvals(companion), np.zeros(zeros))


def polyfit(
    x: Any, y: Any, deg: int, rcond: Any = None, full: bool = False, w: Any = None, cov: Any = False
) -> Any:
    points, values, weights = together(x, y, 1 if w is None else w)
    count = operator.index(deg) + 1
    if count < 1:
        raise ValueError(f"the degree must not be negative, but is {deg}")
    if points.ndim != 1 or points.size == 0 or values.shape[:1] != points.shape:
        shapes = f"their shapes are {points.shape} and {values.shape}"
        raise TypeError(f"x must be a vector, and y must have a row for each x, but {shapes}")
    if w is not None and weights.shape != points.shape:
        raise TypeError(f"w must have the shape of x, not {weights.shape}")
    matrix, right = vander(points, count) * weights.reshape(-1, 1), (values.T * weights).T
    scale = np.linalg.norm(matrix, axis=0)
    scale = np.where(scale == 0, 1, scale)
    matrix = matrix / scale
    solution, squares, rank, singular = numpy_lstsq(matrix, right, rcond)
    coefficients = (solution.T / scale).T
    if full:
        return coefficients, squares, rank, singular, rcond
    if rank < count:
        message = "the fit is too ill-conditioned for these terms"
        warnings.warn(message, np.exceptions.RankWarning, stacklevel=3)
    if not cov:
        return coefficients
    if cov != "unscaled" and len(points) <= count:
        raise ValueError("a covariance needs more points than coefficients")
    # From R, since the normal equations would square the condition number.
    root = inverse(np.linalg.qr(matrix, "r")) / scale[:, None]
    covariance = root @ root.T.conj()
    factor = np.ones(values.shape[1:]) if cov == "unscaled" else squares / (len(points) - count)
    return coefficients, (covariance if values.ndim == 1 else covariance[..., None]) * factor


def _vectors(*polynomials: Any) -> list[Any]:
    return [np.atleast_1d(p) for p in together(*polynomials)]


def _without_leading_zeros(p: Any) -> Any:
    return p[np.argmax(np.append(p[:-1] != 0, True)) :]


def _padded(*polynomials: Any) -> list[Any]:
    """To one length."""
    vectors = _vectors(*polynomials)
    return [np.pad(p, (max(map(len, vectors)) - len(p), 0)) for p in vectors]


def _polydiv(u: Any, v: Any) -> tuple[Any, Any]:
    dividend, divisor = _vectors(u, v)
    rest, count = dividend + np.zeros_like(divisor, shape=()), len(dividend) - len(divisor) + 1
    quotient = np.zeros_like(rest, shape=max(count, 1))
    for k in range(count):
        quotient[k] = rest[k] / divisor[0]
        rest[k : k + len(divisor)] -= quotient[k] * divisor
        rest[k] = 0
    return quotient, _without_leading_zeros(rest)


def _order(m: int) -> range:
    if m < 0:
        raise ValueError(f"the order must not be negative, but is {m}")
    return range(m)


def _polyder(p: Any, m: int = 1) -> Any:
    for _ in _order(m):
        p = p[:-1] * np.arange(len(p) - 1, 0, -1)
    return p


def _polyint(p: Any, m: int = 1, k: Any = None) -> Any:
    p, constants = _vectors(p, 0 if k is None else k)
    if 1 < len(constants) < m:
        raise ValueError("k must be one number, or have one for each order")
    for order in _order(m):
        p = np.append(p / np.arange(len(p), 0, -1), constants[order % len(constants)])
    return p


register(
    {
        np.vander: vander,
        np.poly: poly,
        np.polyfit: polyfit,
        np.polyval: polyval,
        np.roots: roots,
        np.polyadd: lambda a1, a2: np.add(*_padded(a1, a2)),
        np.polysub: lambda a1, a2: np.subtract(*_padded(a1, a2)),
        np.polymul: lambda a1, a2: convolve(*map(_without_leading_zeros, _vectors(a1, a2))),
        np.polydiv: _polydiv,
        np.polyder: _polyder,
        np.polyint: _polyint,
    }
)
