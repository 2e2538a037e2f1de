"""Rigorous bounds."""

from typing import Any, NamedTuple

from . import _core
from ._array import terms_of, wrap
from ._terms import Precision, Terms, evaluate, planes


class Interval(NamedTuple):
    """All numbers from `lo` to `hi`, which are numbers or arrays.

    In a result, the stored ends are rounded outward, and both are NaN where it is invalid. Printing
    them rounds to nearest; `.astype(Decimal)` is exact.
    """

    lo: Any
    hi: Any


def balls_of(values: Any, precision: Precision) -> Terms:
    """Balls around exact values, or around intervals."""
    if not isinstance(values, Interval):
        return terms_of(values, precision, True)
    ends = {name: terms_of(end, precision, True) for name, end in values._asdict().items()}
    return evaluate(_core.Formula("[lo, hi]", []), ends, precision, True)[0]


def interval_of(balls: Terms, precision: Precision) -> Interval:
    """Warns of invalid balls, with the reason."""
    low, high = precision.empty(balls.shape[:-1]), precision.empty(balls.shape[:-1])
    _core.ends(planes(balls), planes(low), planes(high))
    return Interval(wrap(low), wrap(high))
