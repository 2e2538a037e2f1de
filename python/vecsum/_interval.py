"""Rigorous bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._array import terms_of, wrap
from ._terms import Precision, Terms, evaluate, planes


@dataclass(frozen=True, eq=False)
class Interval:
    """All numbers from `lo` to `hi`, which are numbers or arrays. It unpacks as those two.

    In a result, the stored ends are rounded outward, and both are NaN where it is invalid. Printing
    them rounds to nearest; `.astype(Decimal)` is exact. For arithmetic, pass it to `eval`.
    """

    lo: Any
    hi: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lo, self.hi))

    def __contains__(self, values: Any) -> bool:
        return bool(np.all((self.lo <= values) & (values <= self.hi)))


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
