"""Rigorous bounds."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._array import PICKLE_VERSION, Numeric, check_pickle, objects_of, terms_of, wrap
from ._comparisons import relate
from ._terms import Precision, Terms, evaluate, planes, select


@dataclass(frozen=True, eq=False)
class Interval:
    """All numbers from `lo` to `hi`, which are numbers or arrays. It unpacks as those two.

    In a result, the stored ends are rounded outward, and both are NaN where it is invalid. Printing
    them rounds to nearest; `.astype(Decimal)` is exact. For arithmetic, pass it to `eval`.
    """

    __module__ = "vecsum"

    lo: Any
    hi: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lo, self.hi))

    def __contains__(self, values: Any) -> bool:
        is_above = relate(np.less_equal, self.lo, values)
        return bool(np.all(is_above & relate(np.less_equal, values, self.hi)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is None or np.dtype(dtype) != object:
            raise TypeError("an Interval is no array; use its lo and hi, or vecsum.save")
        return np.fromiter([self], object).reshape(())

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + sum(map(sys.getsizeof, self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (PICKLE_VERSION, self.lo, self.hi)


def _unpickle(version: int, *ends: Any) -> Interval:
    """Stored pickles name this function and this module, so neither may move."""
    check_pickle(version)
    return Interval(*ends)


def balls_of(values: Any, precision: Precision) -> Terms:
    """Balls around exact values, or around intervals."""
    if not isinstance(values, Interval):
        return terms_of(values, precision, True)
    ends = {name: terms_of(end, precision, True) for name, end in vars(values).items()}
    return evaluate(_core.Formula("[lo, hi]", []), ends, precision, True)[0]


def interval_of(balls: Terms, precision: Precision) -> Interval:
    """Warns of invalid balls, with the reason."""
    low, high = precision.empty(balls.shape[:-1]), precision.empty(balls.shape[:-1])
    _core.ends(planes(balls), planes(low), planes(high))
    return Interval(wrap(low), wrap(high))


def rounded_outward(interval: Interval, precision: Precision) -> Interval:
    """With both ends in this precision."""

    def bound(end: Any, side: int) -> Any:
        if isinstance(end, Numeric) and Precision.of(end._floats) == precision:
            return end
        # No ball holds an infinity.
        nearest = terms_of(end, precision)
        is_open = nearest[..., 0] == (-np.inf, np.inf)[side]
        if is_open.any():
            end = np.where(is_open, 0, objects_of(end).astype(object))
        outward = tuple(interval_of(balls_of(end, precision), precision))[side]
        return wrap(select(is_open, nearest, outward._floats))

    return Interval(bound(interval.lo, 0), bound(interval.hi, 1))
