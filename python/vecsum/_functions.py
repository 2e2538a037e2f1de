"""NumPy's functions that no other module has: single elements, types, and tables of the rest."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from . import _linalg, _norms
from ._array import precision_in, wrap
from ._complex import as_complex, joined, together
from ._construction import full, pi_like
from ._dispatch import TAKE_DTYPE, implements, register
from ._dtype import DType
from ._fft import TRANSFORMS
from ._movers import truth
from ._terms import Precision, rounded


def _full_like(
    a: Any, fill_value: Any, *, dtype: Any = None, order: Any = None, shape: Any = None
) -> Any:
    """One of NumPy's types of floats keeps the precision. Other types give a NumPy array."""
    shape, own = a.shape if shape is None else shape, dtype if isinstance(dtype, DType) else a.dtype
    kind = own.kind if dtype is None or dtype is own else np.dtype(dtype).kind
    if kind not in "fc":
        return np.full(shape, fill_value, dtype)
    return full(shape, fill_value, own.precision).astype(
        DType(own.base, own.terms, kind == "c"), copy=False
    )


@implements(np.result_type)
def result_type(*given: Any) -> DType:
    """The widest among vecsum's own, which is complex if any of the others is."""

    def sample(x: Any) -> Any:
        if isinstance(x, DType):
            return full((), 1j if x.is_complex else 0, x.precision)
        return np.zeros((), x) if isinstance(x, type | np.dtype | str) else x

    samples = list(map(sample, given))
    precision = precision_in(*samples) or Precision.checked(None, None)
    return DType(precision.base, precision.terms, any(map(np.iscomplexobj, samples)))


@implements(np.can_cast)
def can_cast(from_: Any, to: Any) -> bool:
    """Whether nothing is lost."""
    return result_type(from_, to) == to if isinstance(to, DType) else np.dtype(to) == object


@implements(np.clip, complex=False)
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    a_min, a_max = min if a_min is None else a_min, max if a_max is None else a_max
    a = np.positive(a) if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


@implements(np.round, np.around)
def _round(a: Any, decimals: int = 0) -> Any:
    if a._is_complex:
        return joined(_round(a.real, decimals), _round(a.imag, decimals))
    return np.rint(a) if decimals == 0 else wrap(rounded(a.terms, decimals))


@implements(np.isclose)
def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    x, y, relative, absolute = together(a, b, rtol, atol)
    with np.errstate(invalid="ignore"):
        is_near = (abs(x - y) <= absolute + relative * abs(y)) & np.isfinite(y)
    return is_near | (x == y) | (equal_nan & np.isnan(x) & np.isnan(y))


@implements(np.array_equal)
def _array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> bool:
    x, y = together(a1, a2)
    if x.shape != y.shape:
        return False
    return bool(np.all(np.equal(a1, a2) | (equal_nan & np.isnan(x) & np.isnan(y))))


@implements(np.array_equiv)
def _array_equiv(a1: Any, a2: Any) -> bool:
    try:
        np.broadcast_shapes(np.shape(a1), np.shape(a2))
    except ValueError:
        return False
    return bool(np.all(np.equal(a1, a2)))


@implements(np.nan_to_num)
def _nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    if x._is_complex:
        return joined(*(_nan_to_num(part, copy, nan, posinf, neginf) for part in (x.real, x.imag)))
    largest = np.finfo(x.terms.dtype).max
    values = nan, largest if posinf is None else posinf, -largest if neginf is None else neginf
    found = x
    for mask, value in zip((np.isnan(x), np.isposinf(x), np.isneginf(x)), values, strict=True):
        found = np.where(mask, value, found)
    if not copy and x.ndim:
        x[...] = found
    return found if copy or not x.ndim else x


@implements(np.real_if_close)
def _real_if_close(a: Any, tol: Any = 100) -> Any:
    limit = tol * a.dtype.precision.bound if tol > 1 else tol
    return a.real if np.all(abs(a.imag) < limit) else a


@implements(np.sinc)
def _sinc(x: Any) -> Any:
    # From the nearest integer, so that the zeros are exact.
    nearest, pi, is_zero = np.rint(x.real), pi_like(x), x == 0
    sine = np.sin(pi * (x - nearest)) * (1 - 2 * (nearest % 2))
    return np.where(is_zero, 1, sine / np.where(is_zero, 1, pi * x))


@implements(np.angle)
def _angle(z: Any, deg: bool = False) -> Any:
    radians = np.arctan2(z.imag, z.real)
    return np.degrees(radians) if deg else radians


@implements(np.piecewise)
def _piecewise(x: Any, condlist: Any, funclist: Any, *arguments: Any, **keywords: Any) -> Any:
    conditions = np.array(truth(condlist), bool).reshape(-1, *x.shape)
    if len(funclist) not in (len(conditions), len(conditions) + 1):
        raise ValueError(f"{len(conditions)} conditions need as many functions, or one more")
    values, out = x.ravel(), np.zeros_like(x, shape=x.size)
    for condition, function in zip([*conditions, ~conditions.any(0)], funclist, strict=False):
        if (mask := np.ravel(condition)).any():
            out[mask] = (
                function(values[mask], *arguments, **keywords) if callable(function) else function
            )
    return out.reshape(x.shape)


@implements(np.apply_along_axis)
def _apply_along_axis(func1d: Any, axis: int, arr: Any, *arguments: Any, **keywords: Any) -> Any:
    axis = normalize_axis_index(axis, arr.ndim)
    rows = np.rollaxis(arr, axis, arr.ndim)
    if math.prod(rows.shape[:-1]) == 0:
        raise ValueError(
            "a function cannot be applied along an axis of an array that has no slices"
        )
    results = [func1d(rows[place], *arguments, **keywords) for place in np.ndindex(rows.shape[:-1])]
    found = np.stack(together(*results) if precision_in(results) else results)
    own = range(rows.ndim - 1, rows.ndim + found.ndim - 2)
    return np.moveaxis(
        found.reshape(rows.shape[:-1] + found.shape[1:]), own, range(axis, axis + len(own))
    )


@implements(np.apply_over_axes)
def _apply_over_axes(func: Any, a: Any, axes: Any) -> Any:
    for axis in np.ravel(axes) % a.ndim:
        found = func(a, axis)
        a = found if found.ndim == a.ndim else np.expand_dims(found, axis)
    return a


def _in_any_domain(ufunc: np.ufunc, x: Any, *more: Any) -> Any:
    """One of `np.emath`'s functions, which give complex numbers where the others give NaN."""
    x = together(x, *more)[0]
    is_outside = not x._is_complex and np.any(abs(x) > 1 if "arc" in ufunc.__name__ else x < 0)
    return ufunc(as_complex(x) if is_outside else x, *more)


_LIKES: dict[Any, Callable[..., Any]] = {
    np.full_like: _full_like,
    np.zeros_like: partial(_full_like, fill_value=0),
    np.empty_like: partial(_full_like, fill_value=0),
    np.ones_like: partial(_full_like, fill_value=1),
    np.astype: lambda x, dtype, copy=True: x.astype(dtype, copy=copy),
}
TAKE_DTYPE.update(_LIKES)
register(_LIKES | TRANSFORMS)
for _name in "sqrt", "log", "log2", "log10", "power", "arcsin", "arccos", "arctanh":
    register({getattr(np.emath, _name): partial(_in_any_domain, getattr(np, _name))})
register({np.fix: np.trunc}, complex=False)
register(
    {
        np.shape: lambda a: a.shape,
        np.ndim: lambda a: a.ndim,
        np.size: lambda a, axis=None: np.size(np.empty(a.shape, "V0"), axis),
        np.real: lambda val: val.real,
        np.imag: lambda val: val.imag,
        np.isreal: lambda x: x.imag == 0,
        np.iscomplex: lambda x: x.imag != 0,
        np.isrealobj: lambda x: not x._is_complex,
        np.iscomplexobj: lambda x: x._is_complex,
        np.sort_complex: lambda a: np.sort(as_complex(a)),
        np.allclose: lambda *given, **keywords: bool(np.all(_isclose(*given, **keywords))),
        np.emath.logn: lambda n, x: np.divide(*map(np.emath.log, together(x, n))),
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
)
