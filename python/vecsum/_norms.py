"""Norms of vectors and matrices, and condition numbers."""

import math
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ._complex import parts_of
from ._linalg import inverse, singular_values
from ._matrices import sizes
from ._operand import Axes
from ._reductions import axes_of


def _largest(x: Any, axis: int) -> Any:
    return np.max(x, axis) if x.shape[axis] else np.sum(x, axis)


def _scale(x: Any, axes: tuple[int, ...]) -> Any:
    """A power of two near the largest, which keeps squares in range."""
    return np.ldexp(1.0, np.frexp(sizes(x).max(axes, keepdims=True, initial=0))[1] - 1)


def _length(x: Any, axes: tuple[int, ...]) -> Any:
    scale = _scale(x, axes)
    first, *other = (np.square(part / scale) for part in parts_of(x))
    root = np.sqrt(np.sum(first + other[0] if other else first, axes))
    return root * scale.reshape(root.shape)


def _of_vectors(x: Any, order: Any, axis: int) -> Any:
    if isinstance(order, str):
        raise ValueError(f"a vector has no norm of order {order!r}")
    if order == 0:
        return np.sum(np.sign(abs(x)), axis)
    if order == 1:
        return np.sum(abs(x), axis)
    is_largest = order > 0 or (x.shape[axis] == 0 and order > -math.inf)
    extreme = _largest(abs(x), axis) if is_largest else np.min(abs(x), axis)
    if abs(order) == math.inf:
        return extreme
    scale = np.where(np.isfinite(extreme) & (extreme != 0), extreme, 1)
    with np.errstate(divide="ignore"):
        total = np.sum((abs(x) / np.expand_dims(scale, axis)) ** order, axis)
        return total ** (1 / np.full_like(total, order, shape=())) * scale


def _of_matrices(x: Any, order: Any, axes: tuple[int, ...]) -> Any:
    x = np.moveaxis(x, axes, (-2, -1))
    if order in (2, -2, "nuc"):
        values = singular_values(x)
    elif order in (1, -1, math.inf, -math.inf):
        values = np.sum(abs(x), -2 if abs(order) == 1 else -1)
    else:
        raise ValueError(f"a matrix has no norm of order {order!r}")
    if order == "nuc":
        return np.sum(values, -1)
    return _largest(values, -1) if order > 0 else np.min(values, -1)


def norm(x: Any, ord: Any = None, axis: Axes = None, keepdims: bool = False) -> Any:
    axes = axes_of(axis, x.ndim)
    if ord is None or (len(axes), ord) in ((1, 2), (2, "fro"), (2, "f")):
        result = _length(x, axes)
    elif len(axes) == 1:
        result = _of_vectors(x, ord, axes[0])
    elif len(axes) == 2:
        result = _of_matrices(x, ord, axes)
    else:
        raise ValueError(f"a norm of order {ord!r} needs one or two axes, not {len(axes)}")
    return np.expand_dims(result, axes) if keepdims else result


def vector_norm(x: Any, /, *, axis: Axes = None, keepdims: bool = False, ord: Any = 2) -> Any:
    axes = axes_of(axis, x.ndim)
    moved = np.moveaxis(x, axes, range(len(axes)))
    vectors = moved.reshape(math.prod(moved.shape[: len(axes)]), *moved.shape[len(axes) :])
    result = norm(vectors, ord, 0)
    return np.expand_dims(result, axes) if keepdims else result


def matrix_norm(x: Any, /, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return norm(x, ord, (-2, -1), keepdims)


def condition(x: Any, p: Any = None) -> Any:
    if x.ndim >= 2 and 0 in x.shape[-2:]:
        raise LinAlgError("an empty matrix has no condition number")
    if p in (None, 2, -2):
        values = singular_values(x)
        ends = values[..., 0], values[..., -1]
        with np.errstate(all="ignore"):
            ratio = ends[1] / ends[0] if p == -2 else ends[0] / ends[1]
        return np.where(np.isnan(ratio), math.inf, ratio)
    if x.ndim > 2:
        each = np.zeros_like(x.real, shape=x.shape[:-2])
        for place in np.ndindex(each.shape):
            each[place] = condition(x[place], p)
        return each
    try:
        return matrix_norm(inverse(x), ord=p) * matrix_norm(x, ord=p)
    except LinAlgError as error:
        if "singular" not in str(error):
            raise
        return np.full_like(x.real, math.inf, shape=())
