"""NumPy's functions. One that is not here raises `TypeError`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import _core, _linalg, _norms, _polynomials, _products
from ._array import Array, operands, wrap
from ._complex import together
from ._construction import full
from ._copies import note_copy
from ._fft import TRANSFORMS
from ._files import save
from ._matrices import sizes
from ._memory import require
from ._operand import FUNCTIONS
from ._reductions import accumulate, deviation, mean, place_of, reduce, variance
from ._terms import Precision, planes, rounded, select

# These only move numbers about, or put in zeros, so they can treat each plane of terms alike.
MOVERS = (
    *(np.squeeze, np.expand_dims, np.moveaxis, np.swapaxes, np.broadcast_to, np.flip, np.roll),
    *(np.tile, np.repeat, np.take, np.take_along_axis, np.delete, np.copy),
    *(np.diag, np.diagonal, np.tril, np.triu),
)
JOINERS = (np.concatenate, np.stack, np.vstack, np.hstack, np.column_stack)


def _of_planes(parts: Sequence[Any]) -> Any:
    return wrap(np.moveaxis(np.stack(parts), 0, -1))


def _refuse_out(
    function: Callable[..., Any], more: tuple[Any, ...], keywords: dict[str, Any]
) -> None:
    place = {np.take: 2, np.concatenate: 1, np.stack: 1}.get(function, len(more))
    if any(
        value is not None
        for value in (*more[place : place + 1], keywords.get("out"), keywords.get("dtype"))
    ):
        raise TypeError(f"{function.__name__} takes no `out` or `dtype` with vecsum's arrays")


def _moved(function: Callable[..., Any], values: Any, *more: Any, **keywords: Any) -> Any:
    _refuse_out(function, more, keywords)
    (data,) = operands(values)
    moved = [function(data[..., k], *more, **keywords) for k in range(data.shape[-1])]
    result = _of_planes(moved)
    if isinstance(values, Array) and np.may_share_memory(moved[0], data):
        note_copy(function.__name__, result._floats, data)
    return result


def _joined(
    function: Callable[..., Any], arrays: Sequence[Any], *more: Any, **keywords: Any
) -> Any:
    _refuse_out(function, more, keywords)
    parts = operands(*arrays)
    terms = range(parts[0].shape[-1])
    return _of_planes(
        [function([data[..., k] for data in parts], *more, **keywords) for k in terms]
    )


def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return _joined(np.concatenate, [arr, values], axis)


def _truth(values: Any) -> Any:
    return sizes(*together(values)) != 0


def _where(condition: Any, *choices: Any) -> Any:
    truth = _truth(condition) if isinstance(condition, Array) else condition
    return wrap(select(truth, *operands(*choices))) if choices else np.nonzero(truth)


def _on_truth(function: Callable[..., Any], a: Any, *more: Any, **keywords: Any) -> Any:
    return function(_truth(a), *more, **keywords)


def _full_like(a: Any, fill_value: Any, *, shape: Any = None) -> Any:
    return full(a.shape if shape is None else shape, fill_value, Precision.of(a.terms))


def _argsort(a: Any, axis: int | None = -1, kind: str | None = None) -> Any:
    data = np.moveaxis((a.ravel() if axis is None else a).terms, range(a.ndim)[axis or 0], -2)
    numbers, order = planes(data), np.empty(data.shape[:-1], np.intp)
    require(32 * data.shape[-2])
    _core.argsort(numbers, data.shape[-2], order.reshape(-1))
    return np.moveaxis(order, -1, axis or 0)


def _sort(a: Any, axis: int | None = -1, kind: str | None = None) -> Any:
    return np.take_along_axis(a, np.argsort(a, axis), axis)


def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    if n < 0:
        raise ValueError(f"the order must not be negative, but is {n}")
    before = (slice(None),) * range(a.ndim)[axis]
    for _ in range(n):
        a = a[(*before, slice(1, None))] - a[(*before, slice(-1))]
    return a


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    a_min, a_max = min if a_min is None else a_min, max if a_max is None else a_max
    a = np.positive(a) if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _round(a: Any, decimals: int = 0) -> Any:
    return np.rint(a) if decimals == 0 else wrap(rounded(a.terms, decimals))


def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    x, y, relative, absolute = together(a, b, rtol, atol)
    with np.errstate(invalid="ignore"):
        is_near = (abs(x - y) <= absolute + relative * abs(y)) & np.isfinite(y)
    return is_near | (x == y) | (equal_nan & np.isnan(x) & np.isnan(y))


def _array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> bool:
    x, y = together(a1, a2)
    if x.shape != y.shape:
        return False
    return bool(np.all(np.equal(a1, a2) | (equal_nan & np.isnan(x) & np.isnan(y))))


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    first, last = map(wrap, operands(start, stop))
    share = np.arange(num).reshape(num, *[1] * max(first.ndim, last.ndim))
    steps = max(num - endpoint, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        points = (first * (steps - share) + last * share) / steps
    if not np.all(np.isfinite(points)):
        # Dividing first cannot overflow, but leaves round values inexact.
        points = first / steps * (steps - share) + last / steps * share
    points[:1] = first
    if endpoint and num > 1:
        points[-1] = last
    return points


# These take real and complex values alike.
OF_ANY_NUMBERS: dict[Callable[..., Any], Callable[..., Any]] = TRANSFORMS | {
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
    np.sum: partial(reduce, np.add),
    np.prod: partial(reduce, np.multiply),
    np.cumsum: partial(accumulate, np.add),
    np.cumprod: partial(accumulate, np.multiply),
    np.mean: mean,
    np.any: partial(_on_truth, np.any),
    np.all: partial(_on_truth, np.all),
    np.nonzero: partial(_on_truth, np.nonzero),
    np.count_nonzero: partial(_on_truth, np.count_nonzero),
    np.diff: _diff,
    np.sort: _sort,
    np.isclose: _isclose,
    np.allclose: lambda *given, **keywords: bool(np.all(_isclose(*given, **keywords))),
    np.array_equal: _array_equal,
    np.save: lambda file, arr, allow_pickle=True: save(file, arr),
    np.vander: _polynomials.vander,
    np.poly: _polynomials.poly,
    np.polyfit: _polynomials.polyfit,
    np.polyval: _polynomials.polyval,
    np.roots: _polynomials.roots,
    np.dot: _products.dot,
    np.vdot: _products.vdot,
    np.outer: _products.outer,
    np.trace: lambda a, offset=0: reduce(np.add, np.diagonal(a, offset), -1),
    np.linalg.matmul: _products.matmul,
    np.linalg.norm: _norms.norm,
    np.linalg.vector_norm: _norms.vector_norm,
    np.linalg.matrix_norm: _norms.matrix_norm,
    np.linalg.cond: _norms.condition,
    np.linalg.solve: _linalg.solve,
    np.linalg.lstsq: _linalg.numpy_lstsq,
    np.linalg.inv: _linalg.inverse,
    np.linalg.pinv: _linalg.pseudoinverse,
    np.linalg.det: _linalg.determinant,
    np.linalg.slogdet: _linalg.log_determinant,
    np.linalg.cholesky: _linalg.cholesky,
    np.linalg.qr: _linalg.qr,
    np.linalg.eig: _linalg.eig,
    np.linalg.eigvals: _linalg.eigvals,
    np.linalg.eigh: _linalg.eigh,
    np.linalg.eigvalsh: _linalg.eigvalsh,
    np.linalg.svd: _linalg.svd,
    np.linalg.svdvals: _linalg.singular_values,
    np.linalg.matrix_rank: _linalg.matrix_rank,
    np.linalg.matrix_power: _linalg.matrix_power,
}

FUNCTIONS.update(OF_ANY_NUMBERS)
FUNCTIONS.update({function: partial(_moved, function) for function in MOVERS})
FUNCTIONS.update({function: partial(_joined, function) for function in JOINERS})
FUNCTIONS.update(
    {
        np.reshape: lambda a, shape: a.reshape(shape),
        np.ravel: lambda a: a.reshape(-1),
        np.transpose: lambda a, axes=None: a.transpose(axes) if a.ndim else a,
        np.append: _append,
        np.where: _where,
        np.full_like: _full_like,
        np.zeros_like: partial(_full_like, fill_value=0.0),
        np.empty_like: partial(_full_like, fill_value=0.0),
        np.ones_like: partial(_full_like, fill_value=1.0),
        np.linspace: _linspace,
        np.min: partial(reduce, np.minimum),
        np.amin: partial(reduce, np.minimum),
        np.max: partial(reduce, np.maximum),
        np.amax: partial(reduce, np.maximum),
        np.nanmin: partial(reduce, np.fmin),
        np.nanmax: partial(reduce, np.fmax),
        np.argmin: partial(place_of, np.minimum),
        np.argmax: partial(place_of, np.maximum),
        np.var: variance,
        np.std: deviation,
        np.argsort: _argsort,
        np.clip: _clip,
        np.round: _round,
        np.around: _round,
    }
)
