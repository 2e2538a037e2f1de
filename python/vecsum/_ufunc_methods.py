"""The methods of ufuncs. An associative one goes pairwise, and any other from first to last."""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from ._array import objects_of
from ._dispatch import UFUNC_METHODS, Function, converted, own_dtype, stored
from ._movers import truth
from ._operand import Axes, Dimensioned, Operand
from ._reductions import COMBINERS, accumulate, axes_of, reduce, segments
from ._ufuncs import LOGIC


def _prefixes(ufunc: np.ufunc, rows: Any) -> Any:
    out = rows.copy()
    for place in range(1, len(out)):
        out[place] = ufunc(out[place - 1], out[place])
    return out


def _reduce(
    ufunc: np.ufunc, values: Any, axis: Axes = 0, keepdims: bool = False, **keywords: Any
) -> Any:
    if ufunc in COMBINERS:
        return reduce(ufunc, values, axis, keepdims=keepdims, **keywords)
    axes = axes_of(axis, values.ndim)
    if len(axes) != 1 or keywords.get("where", True) is not True:
        raise ValueError(
            f"{ufunc.__name__} depends on the order, so it takes one axis and no `where`"
        )
    rows = np.moveaxis(values, axes[0], 0)
    rows = np.insert(rows, 0, keywords["initial"], 0) if "initial" in keywords else rows
    if len(rows) == 0:
        raise ValueError(f"there is no {ufunc.__name__} of no numbers")
    result = _prefixes(ufunc, rows)[-1]
    return np.expand_dims(result, axes) if keepdims else result


def _accumulate(ufunc: np.ufunc, values: Any, axis: int = 0) -> Any:
    if ufunc in COMBINERS:
        return accumulate(ufunc, values, axis)
    return np.moveaxis(_prefixes(ufunc, np.moveaxis(values, axis, 0)), 0, axis)


def _reduceat(ufunc: np.ufunc, values: Any, indices: Any, axis: int = 0) -> Any:
    rows, starts = (
        np.moveaxis(values, normalize_axis_index(axis, values.ndim), 0),
        np.asarray(indices, np.intp),
    )
    if np.any((starts < 0) | (starts >= len(rows))):
        raise IndexError(f"an index is out of bounds for an axis of {len(rows)}")
    lengths = np.maximum(np.diff(starts, append=len(rows)), 1)
    if ufunc not in COMBINERS and len(starts):
        return np.stack(
            [
                _reduce(ufunc, rows[first : first + n])
                for first, n in zip(starts, lengths, strict=True)
            ],
            axis,
        )
    places = np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.moveaxis(segments(ufunc, rows[places], lengths), 0, axis)


def _with_keywords(
    method: Function,
    ufunc: np.ufunc,
    values: Any,
    *more: Any,
    out: Any = (),
    dtype: Any = None,
    **keywords: Any,
) -> Any:
    name = method.__name__.lstrip("_")
    if ufunc in LOGIC:
        result = getattr(ufunc, name)(truth(values), *more, **keywords)
    else:
        values = converted(values, own_dtype(ufunc.__name__, dtype))
        result = (
            method(ufunc, values, *more, **keywords)
            if isinstance(values, Operand)
            else getattr(ufunc, name)(values, *more, **keywords)
        )
    return stored(ufunc.__name__, result, out[0]) if out else result


def _outer(ufunc: np.ufunc, left: Any, right: Any, **keywords: Any) -> Any:
    x, y = (value if isinstance(value, Operand) else objects_of(value) for value in (left, right))
    return ufunc(x[(..., *[None] * y.ndim)], y, **keywords)


def _at(ufunc: np.ufunc, target: Any, indices: Any, *operands: Any) -> None:
    """In rounds, in each of which a place comes at most once."""
    if not isinstance(target, Dimensioned):
        raise TypeError(
            f"{ufunc.__name__}.at would round vecsum's numbers; write into a vecsum array"
        )
    places = np.arange(target.size).reshape(target.shape)[indices]
    given = [
        np.broadcast_to(x if isinstance(x, Operand) else objects_of(x), places.shape).ravel()
        for x in operands
    ]
    order = np.argsort(places, axis=None, kind="stable")
    rising = np.ravel(places)[order]
    turns = np.arange(len(rising)) - np.searchsorted(rising, rising)
    for own in np.split(np.argsort(turns, kind="stable"), np.cumsum(np.bincount(turns))[:-1]):
        index = np.unravel_index(rising[own], target.shape)
        target[index] = ufunc(target[index], *(x[order[own]] for x in given))


UFUNC_METHODS.update(
    reduce=partial(_with_keywords, _reduce),
    accumulate=partial(_with_keywords, _accumulate),
    reduceat=partial(_with_keywords, _reduceat),
    outer=_outer,
    at=_at,
)
