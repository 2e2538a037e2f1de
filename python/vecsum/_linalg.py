"""Products of matrices, linear systems and least squares."""

import math
from typing import Any

import numpy as np

from . import _core
from ._array import Array, Axes, operands, placed_operands, wrap
from ._memory import require
from ._options import chosen
from ._reductions import fold, reduce
from ._terms import Precision, Terms, apply, common_shape, planes, resized

# Products that are held at a time.
_BLOCK = 1 << 16


def _inner(x: Terms, y: Terms) -> Terms:
    """The sum of products along the first axis, pairwise and in bounded memory."""
    if len(x) > 1 and math.prod(common_shape(x, y)) > _BLOCK:
        half = len(x) // 2
        return apply("x + y", _inner(x[:half], y[:half]), _inner(x[half:], y[half:]))
    return fold(np.add, apply("x*y", x, y))


def matmul(a: Terms, b: Terms) -> Terms:
    if a.ndim == 1 or b.ndim == 1:
        raise ValueError("a matrix product needs arrays; use * for a single number")
    if a.shape[-2] != b.shape[-2 if b.ndim == 2 else -3]:
        raise ValueError(
            f"the shapes {a.shape[:-1]} and {b.shape[:-1]} do not fit a matrix product"
        )
    if a.ndim == b.ndim == 2:
        return apply("sum(x*y)", a, b)
    if a.ndim == 2:
        return matmul(a[None], b)[..., 0, :, :]
    if b.ndim == 2:
        return matmul(a, b[:, None])[..., 0, :]
    left, right = (x[(None,) * (max(a.ndim, b.ndim) - x.ndim)] for x in (a, b))
    return _inner(
        np.moveaxis(left, -2, 0)[..., None, :], np.moveaxis(right, -3, 0)[..., None, :, :]
    )


def factors(a: Any, b: Any) -> list[Any]:
    """Their terms. Two vectors stay on a GPU, since their product is a formula's total."""
    are_vectors = all(getattr(value, "ndim", None) == 1 for value in (a, b))
    return placed_operands(a, b) if are_vectors else operands(a, b)


def dot(a: Any, b: Any) -> Any:
    x, y = factors(a, b)
    if x.ndim == 1 or y.ndim == 1:
        return wrap(apply("x*y", x, y))
    if y.ndim > 3 and x.ndim > 2:
        x = x.reshape(*x.shape[:-2], *[1] * (y.ndim - 2), *x.shape[-2:])
        return wrap(matmul(x, y)[..., 0, :, :])
    return wrap(matmul(x, y))


def norm(x: Any, ord: Any = None, axis: Axes = None, keepdims: bool = False) -> Any:
    is_vector = isinstance(axis, int) or (axis is None and x.ndim == 1)
    if is_vector and ord == 1:
        return reduce(np.add, abs(x), axis, keepdims=keepdims)
    if is_vector and ord == math.inf:
        return reduce(np.maximum, abs(x), axis, keepdims=keepdims)
    if ord is not None and ord != (2 if is_vector else "fro"):
        raise TypeError(
            f"vecsum has no {'vector' if is_vector else 'matrix'} norm of order {ord!r}"
        )
    # A power of two near the largest keeps the squares in range.
    axes = (axis,) if isinstance(axis, int) else axis
    largest = np.abs(x.terms[..., 0]).max(axes, keepdims=True, initial=0)
    scale = np.ldexp(1.0, np.frexp(largest)[1] - 1)
    root = np.sqrt(reduce(np.add, np.square(x / scale), axis, keepdims=keepdims))
    return root * scale.reshape(root.shape)


def _solution(a: Any, b: Any, fit: bool) -> Array:
    x, y = operands(a, b)
    if x.ndim != 3 or y.ndim not in (2, 3) or len(y) != len(x):
        raise ValueError(
            f"a must be a matrix, and b a vector or a matrix with as many rows, "
            f"but their shapes are {x.shape[:-1]} and {y.shape[:-1]}"
        )
    # Narrow bases lack the range for this.
    precision = Precision.of(x)
    working = precision.widest(Precision("f64", 1))
    out = working.empty((*y.shape[1:-1], x.shape[1]))
    left, right = (planes(np.moveaxis(resized(data, working), 0, -2)) for data in (x, y))
    require((left.shape[1] + right.shape[1]) * (32 * working.terms + 272))
    _core.solve(chosen(), left, right, (len(x), x.shape[1]), fit, planes(out))
    solution: Array = wrap(resized(np.moveaxis(out, -2, 0), precision))
    return solution


def solve(a: Any, b: Any) -> Array:
    """The x with `a @ x == b`, by Gaussian elimination with partial pivoting.

    `a` is square, and `b` is a vector or has a column for each system. They are taken as by
    `array`, in the widest precision among them. The solution loses about as many digits as the
    condition number has. Raises `np.linalg.LinAlgError` if `a` is singular at that precision.
    """
    return _solution(a, b, False)


def lstsq(a: Any, b: Any) -> Array:
    """The x for which `a @ x - b` is shortest, by Householder's QR with column pivoting.

    As `solve`, but `a` may have more rows than columns. Its columns must be independent.
    """
    return _solution(a, b, True)


def numpy_lstsq(a: Any, b: Any, rcond: None = None) -> tuple[Array, Any, int, None]:
    """As `np.linalg.lstsq` returns it, but without singular values."""
    if rcond is not None:
        raise TypeError("vecsum's lstsq has no rcond; it needs independent columns")
    x = lstsq(a, b)
    residuals = reduce(np.add, np.square(a @ x - b), 0, keepdims=x.ndim == 1)
    return x, residuals, len(x), None


def inverse(a: Any) -> Array:
    return solve(a, np.eye(*a.shape[:1]))
