"""NumPy's functions of samples: grids, differences, integrals, interpolation and convolution."""

import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from ._complex import together
from ._construction import linspace, pi_like
from ._dispatch import implements
from ._operand import Axes
from ._reductions import axes_of


def _along(axis: int, a: Any, part: slice) -> Any:
    return a[(*[slice(None)] * normalize_axis_index(axis, a.ndim), part)]


def _spread(axis: int, ndim: int, vector: Any) -> Any:
    """So that it runs along this axis."""
    return vector.reshape(-1, *[1] * (ndim - 1 - normalize_axis_index(axis, ndim)))


@implements(np.logspace)
def _logspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: Any = 10, *, axis: int = 0
) -> Any:
    first, last, base = np.broadcast_arrays(*together(start, stop, base))
    return np.moveaxis(base ** np.linspace(first, last, num, endpoint), 0, axis)


@implements(np.geomspace)
def _geomspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, *, axis: int = 0
) -> Any:
    first, last = np.broadcast_arrays(*together(start, stop))
    if np.any(first == 0) or np.any(last == 0):
        raise ValueError("a geometric sequence cannot include zero")
    sign = np.sign(first)
    points = sign * np.exp(np.linspace(np.log(abs(first)), np.log(last / sign), num, endpoint))
    points[:1] = first
    if endpoint and num > 1:
        points[-1] = last
    return np.moveaxis(points, 0, axis)


@implements(np.diff)
def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    if n < 0:
        raise ValueError(f"the order must not be negative, but is {n}")
    if n > 0 and (prepend is not None or append is not None):
        axis = normalize_axis_index(axis, np.ndim(a))
        edge = (*np.shape(a)[:axis], 1, *np.shape(a)[axis + 1 :])
        parts = together(*(part for part in (prepend, a, append) if part is not None))
        a = np.concatenate(
            [part if part.ndim else np.broadcast_to(part, edge) for part in parts], axis
        )
    for _ in range(n):
        a = _along(axis, a, slice(1, None)) - _along(axis, a, slice(-1))
    return a


@implements(np.ediff1d)
def _ediff1d(ary: Any, to_end: Any = None, to_begin: Any = None) -> Any:
    first, middle, last = together(
        *([] if part is None else part for part in (to_begin, ary, to_end))
    )
    return np.concatenate([first, _diff(middle.ravel()), last], axis=None)


def _derivative(f: Any, spacing: Any, edge_order: int) -> Any:
    """Along the first axis, from the parabola through each three points."""
    if len(f) <= edge_order:
        raise ValueError(f"a gradient needs at least {edge_order + 1} points on an axis")
    if spacing.ndim and spacing.shape != f.shape[:1]:
        raise ValueError("the coordinates must be a vector with a value for each point")
    gaps = _spread(
        0,
        f.ndim,
        np.diff(spacing) if spacing.ndim else np.full_like(spacing, spacing, shape=len(f) - 1),
    )
    slopes = np.diff(f, axis=0) / gaps
    spans = gaps[:-1] + gaps[1:]
    if spacing.ndim:
        inner = (slopes[:-1] * gaps[1:] + slopes[1:] * gaps[:-1]) / spans
    else:
        inner = (f[2:] - f[:-2]) / spans
    first, last = slopes[:1], slopes[-1:]
    if edge_order == 2:
        first = first - (slopes[1] - slopes[0]) * gaps[0] / spans[0]
        last = last + (slopes[-1] - slopes[-2]) * gaps[-1] / spans[-1]
    return np.concatenate([first, inner, last])


@implements(np.gradient)
def _gradient(f: Any, *varargs: Any, axis: Axes = None, edge_order: int = 1) -> Any:
    f, *spacings = together(f, *(varargs or [1]))
    axes = axes_of(axis, f.ndim)
    spacings *= len(axes) if len(spacings) == 1 and spacings[0].ndim == 0 else 1
    if len(spacings) != len(axes):
        raise TypeError(f"there are {len(spacings)} spacings for {len(axes)} axes")
    if edge_order not in (1, 2):
        raise ValueError(f"the order at the edges must be 1 or 2, not {edge_order}")
    found = [
        np.moveaxis(_derivative(np.moveaxis(f, i, 0), step, edge_order), 0, i)
        for i, step in zip(axes, spacings, strict=True)
    ]
    return found[0] if len(found) == 1 else tuple(found)


@implements(np.trapezoid)
def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y, gaps = together(y, dx if x is None else x)
    if x is not None:
        gaps = _spread(axis, y.ndim, np.diff(gaps)) if gaps.ndim == 1 else np.diff(gaps, axis=axis)
    return np.sum(gaps * (_along(axis, y, slice(1, None)) + _along(axis, y, slice(-1))), axis) / 2


@implements(np.interp)
def _interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    x, knots, values = together(
        x, xp, fp, *(end for end in (left, right, period) if end is not None)
    )[:3]
    if knots.ndim != 1 or knots.shape != values.shape or len(knots) == 0:
        raise ValueError("xp and fp must be vectors of one length, and not empty")
    if period is not None:
        if period == 0:
            raise ValueError("the period must not be zero")
        x, knots, left, right = x % abs(period), knots % abs(period), None, None
        order = np.argsort(knots)
        order = np.r_[order[-1], order, order[0]]
        knots, values = knots[order], values[order]
        knots[0], knots[-1] = knots[0] - abs(period), knots[-1] + abs(period)
    low = np.clip(np.searchsorted(knots, x, "right") - 1, 0, len(knots) - 1)
    high = np.minimum(low + 1, len(knots) - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        found = values[low] + (values[high] - values[low]) / (knots[high] - knots[low]) * (
            x - knots[low]
        )
    found = np.where(
        (x == knots[low]) | (values[low] == values[high]) & ~np.isnan(x), values[low], found
    )
    found = np.where(x < knots[0], values[0] if left is None else left, found)
    return np.where(x > knots[-1], values[-1] if right is None else right, found)


@implements(np.convolve)
def convolve(a: Any, v: Any, mode: str = "full") -> Any:
    short, long = sorted(map(np.atleast_1d, together(a, v)), key=len)
    if short.ndim != 1 or long.ndim != 1 or len(short) == 0:
        raise ValueError("a convolution needs two vectors that are not empty")
    cuts = {
        "full": (0, 0),
        "same": ((len(short) - 1) // 2, len(short) // 2),
        "valid": (len(short) - 1,) * 2,
    }
    if mode not in cuts:
        raise ValueError(f"the mode must be 'full', 'same' or 'valid', not {mode!r}")
    first, end = cuts[mode][0], len(short) + len(long) - 1 - cuts[mode][1]

    def sums(shifts: range) -> tuple[int, Any]:
        """Those of some shifts of the long vector, pairwise, and where the first of them stands."""
        if len(shifts) == 1:
            skipped = max(first - shifts[0], 0)
            return shifts[0] + skipped, short[shifts[0]] * long[skipped : end - shifts[0]]
        (start, early), (offset, late) = (
            sums(shifts[: len(shifts) // 2]),
            sums(shifts[len(shifts) // 2 :]),
        )
        shared = start + len(early) - offset
        early[offset - start :] += late[:shared]
        return start, np.concatenate([early, late[shared:]])

    return sums(range(len(short)))[1]


@implements(np.correlate)
def _correlate(a: Any, v: Any, mode: str = "valid") -> Any:
    a, v = together(a, v)
    if len(a) < len(v):
        return convolve(a[::-1], v.conj(), mode)[::-1].copy()
    return convolve(a, v[::-1].conj(), mode)


@implements(np.unwrap, complex=False)
def _unwrap(p: Any, discont: Any = None, axis: int = -1, *, period: Any = None) -> Any:
    p, period = together(p, 2 * pi_like(p) if period is None else period)
    steps, half = np.diff(p, axis=axis), period / 2
    wrapped = (steps + half) % period - half
    wrapped = np.where((wrapped == -half) & (steps > 0), half, wrapped)
    turns = np.where(
        abs(steps) < (half if discont is None else discont), 0, np.rint((wrapped - steps) / period)
    )
    unwrapped = p.copy()
    _along(axis, unwrapped, slice(1, None))[...] += np.cumsum(turns, axis) * period
    return unwrapped


@implements(np.linspace)
def _linspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    *,
    axis: int = 0,
) -> Any:
    first, last = together(start, stop)
    points: Any = linspace(first, last, operator.index(num), endpoint)
    points = np.moveaxis(points, 0, axis)
    return (
        (points, (last - first) / (num - endpoint if num > endpoint else np.nan))
        if retstep
        else points
    )
