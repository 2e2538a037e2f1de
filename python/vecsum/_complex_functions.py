"""NumPy's functions of complex values. One that is not here raises `TypeError`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ._array import Numeric
from ._complex import as_complex, joined, split, together, value_of
from ._functions import JOINERS, MOVERS, OF_ANY_NUMBERS
from ._operand import COMPLEX_FUNCTIONS, FUNCTIONS, Axes, Operand
from ._terms import Precision

_LINEAR = (np.reshape, np.ravel, np.transpose, np.zeros_like, np.empty_like, np.round, np.around)


def _by_parts(function: Callable[..., Any], count: int, *arguments: Any, **keywords: Any) -> Any:
    """A function that treats both parts of its first `count` arguments alike."""
    pairs = zip(*map(split, together(*arguments[:count])), strict=True)
    return joined(*(function(*parts, *arguments[count:], **keywords) for parts in pairs))


def _joined_by_parts(
    function: Callable[..., Any], arrays: Sequence[Any], *more: Any, **keywords: Any
) -> Any:
    return _by_parts(lambda *parts: function(parts, *more, **keywords), len(arrays), *arrays)


def _truth(values: Any) -> Any:
    return values != 0 if isinstance(values, Operand) else values


def _where(condition: Any, *choices: Any) -> Any:
    if not choices:
        return np.nonzero(_truth(condition))
    x, y = (
        together(condition, *choices)[1:] if isinstance(condition, Operand) else together(*choices)
    )
    choose = partial(np.where, _truth(condition))
    return _by_parts(choose, 2, x, y) if x._is_complex or y._is_complex else choose(x, y)


def _full_like(a: Any, fill_value: Any, *, shape: Any = None) -> Any:
    parts = split(value_of(fill_value, Precision.of(a._held)))
    return joined(*(np.full_like(a.real, part, shape=shape) for part in parts))


def _variance(a: Any, axis: Axes = None, **keywords: Any) -> Any:
    return np.var(a.real, axis, **keywords) + np.var(a.imag, axis, **keywords)


def _argsort(a: Any, axis: int | None = -1, kind: str | None = None) -> Any:
    """By the real parts, and where those are equal by the imaginary ones."""
    first = np.argsort(a.imag, axis)
    return np.take_along_axis(
        first, np.argsort(np.take_along_axis(a.real, first, axis), axis), axis
    )


def _angle(z: Any, deg: bool = False) -> Any:
    radians = np.arctan2(z.imag, z.real)
    return np.degrees(radians) if deg else radians


_OF_PARTS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.real: lambda val: val.real,
    np.imag: lambda val: val.imag,
    np.angle: _angle,
    np.isreal: lambda x: x.imag == 0,
    np.iscomplex: lambda x: x.imag != 0,
    np.isrealobj: lambda x: isinstance(x, Numeric),
    np.iscomplexobj: lambda x: not isinstance(x, Numeric),
    np.sort_complex: lambda a: np.sort(as_complex(a)),
}
FUNCTIONS.update(_OF_PARTS)
COMPLEX_FUNCTIONS.update(_OF_PARTS | OF_ANY_NUMBERS)
COMPLEX_FUNCTIONS.update({f: partial(_by_parts, f, 1) for f in (*MOVERS, *_LINEAR)})
COMPLEX_FUNCTIONS.update({f: partial(_by_parts, f, 2) for f in (np.append, np.linspace)})
COMPLEX_FUNCTIONS.update({f: partial(_joined_by_parts, f) for f in JOINERS})
COMPLEX_FUNCTIONS.update(
    {
        np.where: _where,
        np.full_like: _full_like,
        np.ones_like: partial(_full_like, fill_value=1),
        np.var: _variance,
        np.std: lambda a, axis=None, **keywords: np.sqrt(_variance(a, axis, **keywords)),
        np.argsort: _argsort,
    }
)
