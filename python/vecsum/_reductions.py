"""Sums, products and extremes along axes. All go pairwise, in an order that the shape decides."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from ._array import operands, placed_operands, wrap
from ._complex import ComplexNumeric, joined
from ._construction import full
from ._operand import Axes, Operand
from ._resident import Resident, on_host
from ._terms import Precision, Terms, apply, select


def _has_nan(data: Any) -> bool:
    with np.errstate(over="ignore"):
        leads = data[..., 0] if isinstance(data, np.ndarray) else apply("sum(abs(x))", data)[0]
    return bool(np.isnan(leads).any())


def extreme(name: str, x: Terms, y: Terms) -> Terms:
    """`min` or `max`, except that a NaN wins, as in NumPy."""
    result = apply(f"{name}(x, y)", x, y)
    for operand in filter(_has_nan, (x, y)):
        floats = on_host(operand)
        result = select(np.isnan(floats[..., 0]), floats, on_host(result))
    return result


class _ComplexMultiply:
    """In place of a ufunc, for real arrays whose last axis holds the two parts."""

    identity = (1, 0)

    @staticmethod
    def combine(x: Terms, y: Terms) -> Terms:
        return _paired(_unpaired(wrap(x)) * _unpaired(wrap(y)))._floats  # type: ignore[no-any-return]


def _paired(z: Any) -> Any:
    return np.stack([z.real, z.imag], -1)


def _unpaired(pairs: Any) -> Any:
    return joined(*(wrap(pairs._floats[..., part, :]) for part in (0, 1)))


def _of_complex(method: Callable[[Any, Any], Any], ufunc: np.ufunc, z: Any) -> Any:
    if ufunc is np.add:
        return joined(method(ufunc, z.real), method(ufunc, z.imag))
    if ufunc is not np.multiply:
        raise TypeError("complex numbers have no order; take their .real or their abs")
    return _unpaired(method(_ComplexMultiply, _paired(z)))


COMBINERS: dict[Any, Callable[[Terms, Terms], Terms]] = {
    _ComplexMultiply: _ComplexMultiply.combine,
    np.add: partial(apply, "x + y"),
    np.multiply: partial(apply, "x*y"),
    np.minimum: partial(extreme, "min"),
    np.maximum: partial(extreme, "max"),
    np.fmin: partial(apply, "min(x, y)"),
    np.fmax: partial(apply, "max(x, y)"),
}


def fold(ufunc: np.ufunc, data: Terms) -> Terms:
    """Combines along the first axis. A sum to one number has the bits of a formula's `sum`."""
    if len(data) == 0:
        if ufunc.identity is None:
            raise ValueError(f"there is no {ufunc.__name__} of no numbers")
        empty: Terms = full(data.shape[1:-1], ufunc.identity, Precision.of(data))._floats
        return empty
    if ufunc is np.add and data.ndim == 2:
        return apply("sum(x)", data)
    while len(data) > 1:
        half = len(data) // 2
        both = COMBINERS[ufunc](data[:half], data[half : 2 * half])
        if len(data) % 2:
            last = data[-1:] if isinstance(both, Resident) else on_host(data[-1:])
            both = np.concatenate([both, last])
        data = both
    first: Terms = data[0].copy(order="K")
    return first


def axes_of(axis: Axes, ndim: int) -> tuple[int, ...]:
    return tuple(range(ndim)) if axis is None else normalize_axis_tuple(axis, ndim)


def reduce(ufunc: np.ufunc, values: Any, axis: Axes = None, *, keepdims: bool = False) -> Any:
    if isinstance(values, ComplexNumeric):
        method = partial(reduce, axis=axes_of(axis, values.ndim), keepdims=keepdims)
        return _of_complex(method, ufunc, values)
    (data,) = placed_operands(values)
    axes = axes_of(axis, data.ndim - 1)
    moved = np.moveaxis(data, axes, range(len(axes)))
    count = math.prod(moved.shape[: len(axes)])
    result = fold(ufunc, moved.reshape(count, *moved.shape[len(axes) :]))
    return wrap(np.expand_dims(result, axes) if keepdims else result)


def accumulate(ufunc: np.ufunc, values: Any, axis: int | None = None) -> Any:
    """All prefixes, each of them pairwise: by Brent and Kung's scan."""
    if isinstance(values, ComplexNumeric):
        along = 0 if axis is None else normalize_axis_index(axis, values.ndim)
        method = partial(accumulate, axis=along)
        return _of_complex(method, ufunc, values.ravel() if axis is None else values)
    (data,) = operands(values)
    if axis is None:
        data, axis = data.reshape(-1, data.shape[-1]), 0
    axis = normalize_axis_index(axis, data.ndim - 1)

    def scan(rows: Terms) -> Terms:
        out = rows.copy(order="K")
        if len(rows) > 1:
            out[1::2] = scan(COMBINERS[ufunc](rows[:-1:2], rows[1::2]))
            out[2::2] = COMBINERS[ufunc](out[1:-1:2], rows[2::2])
        return out

    return wrap(np.moveaxis(scan(np.moveaxis(data, axis, 0)), 0, axis))


def _count(values: Operand[Any], axis: Axes) -> Any:
    count = math.prod(values.shape[i] for i in axes_of(axis, values.ndim))
    if values.base == "f16" and count > 65504:
        raise ValueError(f"f16 cannot count {count} numbers; use a wider base")
    return count


def mean(values: Any, axis: Axes = None, *, keepdims: bool = False) -> Any:
    return reduce(np.add, values, axis, keepdims=keepdims) / _count(values, axis)


def variance(values: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    centre = mean(values, axis, keepdims=True)
    squares = wrap(apply("(x - y)^2", *placed_operands(values, centre)))
    return reduce(np.add, squares, axis, keepdims=keepdims) / max(_count(values, axis) - ddof, 0)


def deviation(values: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    return np.sqrt(variance(values, axis, ddof=ddof, keepdims=keepdims))


def place_of(
    ufunc: np.ufunc, values: Any, axis: int | None = None, *, keepdims: bool = False
) -> Any:
    """Where the minimum or the maximum first stands."""
    is_best = (values == reduce(ufunc, values, axis, keepdims=True)) | np.isnan(values)
    return np.argmax(is_best, axis, keepdims=keepdims)
