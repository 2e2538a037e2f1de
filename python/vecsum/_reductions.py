"""Sums, products and extremes along axes. All go pairwise, in an order that the shape decides."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from . import _core
from ._array import operands, placed_operands, wrap
from ._complex import ComplexNumeric, joined, together
from ._construction import full
from ._operand import Axes, Operand
from ._resident import Resident, on_host
from ._terms import Precision, Terms, apply, planes, select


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
    np.hypot: partial(apply, "hypot(x, y)"),
    np.logaddexp: lambda x, y: np.logaddexp(wrap(x), wrap(y))._placed,
    np.logaddexp2: lambda x, y: np.logaddexp2(wrap(x), wrap(y))._placed,
}


def _extremes(ufunc: np.ufunc, rows: Terms, are_zeros_equal: bool) -> Any:
    """Where the first NaN, or else the extreme, is along the last axis of numbers."""
    if rows.shape[-2] == 0:
        raise ValueError(f"there is no {ufunc.__name__} of no numbers")
    places = np.empty(rows.shape[:-2], np.intp)
    _core.extremes(planes(rows), ufunc is np.maximum, are_zeros_equal, places.reshape(-1))
    return places


def fold(ufunc: np.ufunc, data: Terms) -> Terms:
    """Combines along the first axis. A sum to one number has the bits of a formula's `sum`."""
    if len(data) == 0:
        if ufunc.identity is None:
            raise ValueError(f"there is no {ufunc.__name__} of no numbers")
        empty: Terms = full(data.shape[1:-1], ufunc.identity, Precision.of(data))._floats
        return empty
    if ufunc is np.add and data.ndim == 2:
        return apply("sum(x)", data)
    if ufunc in (np.minimum, np.maximum) and isinstance(data, np.ndarray):
        places = _extremes(ufunc, np.moveaxis(data, 0, -2), False)
        return np.take_along_axis(data, places[None, ..., None], 0)[0]  # type: ignore[no-any-return]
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


def reduce(
    ufunc: np.ufunc,
    values: Any,
    axis: Axes = None,
    *,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    if where is not True:
        neutral = initial if ufunc.identity is None else ufunc.identity
        if neutral is None:
            raise ValueError(f"{ufunc.__name__} has no identity, so `where` needs `initial`")
        values = np.where(np.broadcast_to(where, values.shape), values, neutral)
    if initial is not None:
        if _count(values, axis) == 0:
            return np.sum(values, axis, keepdims=keepdims) + initial
        return ufunc(initial, reduce(ufunc, values, axis, keepdims=keepdims))
    if axis is None and not keepdims and (ufunc is np.maximum or ufunc is np.minimum):
        found = _core.quick_extreme(values, ufunc is np.maximum)
        if found is not None:
            return found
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


def segments(ufunc: np.ufunc, values: Any, lengths: Any) -> Any:
    """Reduces each of the runs into which these lengths cut the first axis. None may be zero."""
    values = values.copy()
    while len(values) > len(lengths):
        places = np.arange(len(values)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        (seconds,) = np.nonzero(places % 2)
        values[seconds - 1] = ufunc(values[seconds - 1], values[seconds])
        values, lengths = values[places % 2 == 0], (lengths + 1) // 2
    return values


def grouped(ufunc: np.ufunc, values: Any, groups: Any, count: int, empty: Any) -> Any:
    """Reduces the numbers of each of `count` groups. One that has none gets `empty`."""
    lengths, out = np.bincount(groups, minlength=count), np.full_like(values, empty, shape=count)
    out[lengths > 0] = segments(
        ufunc, values[np.argsort(groups, kind="stable")], lengths[lengths > 0]
    )
    return out


def _count(values: Operand[Any], axis: Axes, where: Any = True, keepdims: bool = False) -> Any:
    count = math.prod(values.shape[i] for i in axes_of(axis, values.ndim))
    if values.base == "f16" and count > 65504:
        raise ValueError(f"f16 cannot count {count} numbers; use a wider base")
    return (
        count
        if where is True
        else np.broadcast_to(where, values.shape).sum(axis, keepdims=keepdims)
    )


def average(values: Any, axis: Axes = None, *, keepdims: bool = False, where: Any = True) -> Any:
    return reduce(np.add, values, axis, keepdims=keepdims, where=where) / _count(
        values, axis, where, keepdims
    )


def variance(
    values: Any,
    axis: Axes = None,
    *,
    ddof: Any = 0,
    keepdims: bool = False,
    where: Any = True,
    mean: Any = None,
    correction: Any = None,
) -> Any:
    if correction is not None and ddof != 0:
        raise ValueError("give `ddof` or `correction`, not both")
    x, centre = together(
        values, average(values, axis, keepdims=True, where=where) if mean is None else mean
    )
    pairs = [(x.real, centre.real), (x.imag, centre.imag)] if x._is_complex else [(x, centre)]
    first, *other = (wrap(apply("(x - y)^2", *placed_operands(*pair))) for pair in pairs)
    total = reduce(
        np.add, first + other[0] if other else first, axis, keepdims=keepdims, where=where
    )
    return total / np.maximum(
        _count(x, axis, where, keepdims) - (ddof if correction is None else correction), 0
    )


def place_of(
    ufunc: np.ufunc, values: Any, axis: int | None = None, *, keepdims: bool = False
) -> Any:
    """Where the minimum or the maximum first stands."""
    (data,) = operands(values)
    if axis is None:
        places = _extremes(ufunc, data.reshape(-1, data.shape[-1]), True)
    else:
        places = _extremes(
            ufunc, np.moveaxis(data, normalize_axis_index(axis, values.ndim), -2), True
        )
    return np.expand_dims(places, axes_of(axis, values.ndim)) if keepdims else places[()]
