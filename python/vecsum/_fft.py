"""`np.fft`."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from ._matrices import Output, checked, run, sizes
from ._reductions import axes_of
from ._warn import warn_of_specials

_OPPOSITE = {None: "forward", "backward": "forward", "ortho": "ortho", "forward": "backward"}


def _length(n: Any, usual: int) -> int:
    length = usual if n is None else operator.index(n)
    if length < 1:
        raise ValueError(f"a transform needs at least one point, not {length}")
    return length


def _rows(a: Any, axis: int, count: int) -> Any:
    """With this axis first, and cut or filled with zeros to this length."""
    rows = np.moveaxis(a, axis, 0)[:count]
    if len(rows) < count:
        rows = np.concatenate([rows, np.zeros((count - len(rows), *rows.shape[1:]))])
    return rows


def _transform(rows: Any, is_inverse: bool, norm: str | None) -> Any:
    if norm not in _OPPOSITE:
        raise ValueError(f"norm must be 'backward', 'ortho' or 'forward', not {norm!r}")
    shape = len(rows), math.prod(rows.shape[1:])
    (result,) = run("fft", [rows.reshape(shape)], [Output(shape, True)], is_inverse)
    warn_of_specials(np.isfinite(sizes(rows)).all() and not np.isfinite(sizes(result)).all(), False)
    result = checked(result, 2).reshape(rows.shape)
    if norm == "ortho":
        return result / np.sqrt(np.full_like(result.real, len(rows), shape=()))
    return result / len(rows) if is_inverse != (norm == "forward") else result


def _axis(a: Any, axis: int) -> int:
    return int(normalize_axis_index(axis, a.ndim))


def _complex(
    is_inverse: bool, a: Any, n: Any = None, axis: int = -1, norm: str | None = None
) -> Any:
    rows = _rows(a, axis, _length(n, a.shape[_axis(a, axis)]))
    return np.moveaxis(_transform(rows, is_inverse, norm), 0, axis)


def _rfft(a: Any, n: Any = None, axis: int = -1, norm: str | None = None) -> Any:
    if a._is_complex:
        raise TypeError("this transform needs real numbers; use fft for complex ones")
    length = _length(n, a.shape[_axis(a, axis)])
    half = _transform(_rows(a, axis, length), False, norm)[: length // 2 + 1]
    half.imag[[0] if length % 2 else [0, -1]] = 0
    return np.moveaxis(half, 0, axis)


def _irfft(a: Any, n: Any = None, axis: int = -1, norm: str | None = None) -> Any:
    length = _length(n, 2 * (a.shape[_axis(a, axis)] - 1))
    half = _rows(a, axis, length // 2 + 1) + 0j
    half.imag[[0] if length % 2 else [0, -1]] = 0
    rows = np.concatenate([half, half[1 : (length + 1) // 2][::-1].conj()])
    return np.moveaxis(_transform(rows, True, norm).real, 0, axis)


def _plan(a: Any, s: Sequence[int] | None, axes: Sequence[int] | None) -> list[tuple[Any, int]]:
    """The length and the axis of each transform."""
    axes = range(-(a.ndim if s is None else len(s)), 0) if axes is None else axes
    if s is not None and len(s) != len(axes):
        raise ValueError(f"s has {len(s)} lengths, for {len(axes)} axes")
    lengths = [None] * len(axes) if s is None else s
    return [
        (a.shape[axis] if n == -1 else n, _axis(a, axis))
        for n, axis in zip(lengths, axes, strict=True)
    ]


def _along_axes(
    last: Callable[..., Any],
    is_inverse: bool,
    a: Any,
    s: Sequence[int] | None = None,
    axes: Sequence[int] | None = None,
    norm: str | None = None,
) -> Any:
    """`last` is the transform of the last axis, which is done first unless it is an inverse."""
    steps: list[tuple[Any, Any]]
    steps = [(partial(_complex, is_inverse), step) for step in _plan(a, s, axes)]
    steps[-1:] = [(last, step) for _, step in steps[-1:]]
    for transform, (n, axis) in steps if is_inverse else reversed(steps):
        a = transform(a, n, axis, norm)
    return a


def _along_two(many: Callable[..., Any]) -> Callable[..., Any]:
    return lambda a, s=None, axes=(-2, -1), norm=None: many(a, s, axes, norm)


def _shift(sign: int, x: Any, axes: Any = None) -> Any:
    axes = axes_of(axes, x.ndim)
    return np.roll(x, [sign * (x.shape[axis] // 2) for axis in axes], axes)


TRANSFORMS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.fft.hfft: lambda a, n=None, axis=-1, norm=None: _irfft(
        a.conj(), n, axis, _OPPOSITE.get(norm, norm)
    ),
    np.fft.ihfft: lambda a, n=None, axis=-1, norm=None: _rfft(
        a, n, axis, _OPPOSITE.get(norm, norm)
    ).conj(),
    np.fft.fftshift: partial(_shift, 1),
    np.fft.ifftshift: partial(_shift, -1),
}
_ONE_AXIS: dict[str, Callable[..., Any]] = {
    "fft": partial(_complex, False),
    "ifft": partial(_complex, True),
    "rfft": _rfft,
    "irfft": _irfft,
}
for _name, _one in _ONE_AXIS.items():
    _many = partial(_along_axes, _one, _name.startswith("i"))
    for _ending, _function in ("", _one), ("2", _along_two(_many)), ("n", _many):
        TRANSFORMS[getattr(np.fft, _name + _ending)] = _function
