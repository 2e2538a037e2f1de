"""NumPy's functions that depend only on the order of numbers.

NumPy's own code runs on their ranks, which are doubles. Equal numbers have one rank, and NaN stays.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from . import _core
from ._array import wrap
from ._complex import together
from ._dispatch import Function, implements, register
from ._memory import require
from ._operand import Operand
from ._terms import Terms, planes


def _order(data: Terms) -> NDArray[np.intp]:
    """Along the last axis before the terms."""
    order = np.empty(data.shape[:-1], np.intp)
    require(32 * data.shape[-2])
    _core.argsort(planes(data), data.shape[-2], order.reshape(-1))
    return order


@implements(np.argsort)
def argsort(
    a: Any, axis: int | None = -1, kind: Any = None, order: None = None, *, stable: Any = None
) -> Any:
    """It is always stable. Complex numbers go by their real parts, and then by the others."""
    a, axis = (
        (a.ravel(), 0) if axis is None or a.ndim == 0 else (a, normalize_axis_index(axis, a.ndim))
    )
    if a._is_complex:
        first = argsort(a.imag, axis)
        return np.take_along_axis(
            first, argsort(np.take_along_axis(a.real, first, axis), axis), axis
        )
    if axis == a.ndim - 1:
        return _order(a._floats)
    return np.moveaxis(_order(np.moveaxis(a._floats, axis, -2)), -1, axis)


@implements(np.sort)
def _sort(
    a: Any, axis: int | None = -1, kind: Any = None, order: None = None, *, stable: Any = None
) -> Any:
    if a.ndim == 1 and axis in (0, -1) and not a._is_complex:
        return wrap(a._floats.T.take(_order(a._floats), 1).T)
    return np.take_along_axis(a, argsort(a, axis), axis)


class Ranking:
    """The ranks of some arrays' numbers among all of them."""

    def __init__(self, *values: Any) -> None:
        arrays = together(*values)
        every = np.concatenate([array.ravel() for array in arrays])
        order = argsort(every)
        rising, is_new = every[order], np.ones(len(order), bool)
        is_new[1:] = rising[1:] != rising[:-1]
        ranks = np.empty(len(order))
        ranks[order] = np.where(np.isnan(rising), np.nan, np.cumsum(is_new) - 1)
        ends = np.cumsum([array.size for array in arrays])[:-1]
        self.ranks = [
            own.reshape(array.shape)
            for own, array in zip(np.split(ranks, ends), arrays, strict=True)
        ]
        self._numbers = np.append(rising[is_new], np.nan)

    def numbers(self, ranks: Any) -> Any:
        """Those that have these ranks. Integers and booleans are places or answers, and stay."""
        if isinstance(ranks, tuple):
            return getattr(ranks, "_make", tuple)(map(self.numbers, ranks))
        if np.asarray(ranks).dtype.kind != "f":
            return ranks
        return self._numbers[np.nan_to_num(ranks, nan=-1).astype(np.intp)]


def by_ranks(function: Function, names: str, /, *arguments: Any, **keywords: Any) -> Any:
    """`names` are those of the first parameters, which hold the numbers."""
    count = len(names.split())
    ranking = Ranking(*arguments[:count], *map(keywords.pop, names.split()[len(arguments) :]))
    return ranking.numbers(function(*ranking.ranks, *arguments[count:], **keywords))


@implements(np.searchsorted)
def _searchsorted(a: Any, v: Any, side: Any = "left", sorter: Any = None) -> Any:
    """By bisection, since ranking a long array for a few values would cost far more."""
    rising, wanted = together(a, v)
    if rising._is_complex or wanted._is_complex or 32 * wanted.size >= rising.size:
        return by_ranks(np.searchsorted, "a v", rising, wanted, side, sorter)
    np.searchsorted(np.empty((0,) * rising.ndim), 0, side)
    low = np.zeros(wanted.shape, np.intp)
    for step in (1 << bit for bit in reversed(range(len(rising).bit_length()))):
        place = np.minimum(low + step, len(rising)) - 1
        found = rising[place if sorter is None else np.asarray(sorter)[place]]
        if side == "left":
            is_before = (found < wanted) | np.isnan(wanted) & ~np.isnan(found)
        else:
            is_before = (found <= wanted) | np.isnan(wanted)
        low = np.where(is_before, place + 1, low)
    return low[()]


@implements(np.lexsort)
def _lexsort(keys: Any, axis: int = -1) -> Any:
    return np.lexsort(
        [Ranking(key).ranks[0] if isinstance(key, Operand) else key for key in keys], axis
    )


@implements(np.partition)
def _partition(a: Any, kth: Any, axis: int | None = -1, *arguments: Any, **keywords: Any) -> Any:
    return np.take_along_axis(a, np.argpartition(a, kth, axis, *arguments, **keywords), axis)


for _names, _functions in {
    "a": (np.argpartition, np.nanargmin, np.nanargmax),
    "ar": (np.unique,),
    "x": (np.unique_all, np.unique_counts, np.unique_inverse, np.unique_values),
    "ar1 ar2": (np.intersect1d, np.setdiff1d, np.setxor1d, np.union1d),
    "element test_elements": (np.isin,),
    "x bins": (np.digitize,),
}.items():
    register({function: partial(by_ranks, function, _names) for function in _functions})
