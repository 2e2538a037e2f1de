"""NumPy's ufuncs. One that is not here raises `TypeError`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core
from ._array import (
    Number,
    objects_of,
    operands,
    placed_operands,
    precision_in,
    terms_of,
    wrap,
)
from ._comparisons import RELATIONS, relate
from ._complex import value_of
from ._complex_formulas import apply_complex, complex_ufunc
from ._copies import warn_if_copy
from ._operand import UFUNC_METHODS, Axes, Dimensioned, NotRealError, Operand
from ._products import matmul
from ._reductions import COMBINERS, accumulate, reduce
from ._resident import on_host
from ._terms import (
    TRUNCATION,
    Precision,
    Terms,
    apply,
    common_shape,
    compare,
    planes,
    select,
    spread,
)
from ._warn import INVALID, warn

_FORMULAS: dict[np.ufunc, str] = {
    np.add: "x + y",
    np.subtract: "x - y",
    np.multiply: "x*y",
    np.divide: "x/y",
    np.negative: "-x",
    np.positive: "x",
    np.conjugate: "x",
    np.fabs: "abs(x)",
    np.trunc: TRUNCATION,
    np.square: "x^2",
    np.reciprocal: "recip(x)",
    np.fmin: "min(x, y)",
    np.fmax: "max(x, y)",
    np.deg2rad: "x*(pi/180)",
    np.radians: "x*(pi/180)",
    np.rad2deg: "x*(180/pi)",
    np.degrees: "x*(180/pi)",
}

# NumPy spells `asin` as `arcsin`. Its powers have rules of their own.
for _name, _is_binary in _core.FUNCTIONS:
    _ufunc = getattr(np, _name, None) or getattr(np, _name.replace("a", "arc", 1), None)
    if isinstance(_ufunc, np.ufunc) and _ufunc is not np.power:
        _FORMULAS[_ufunc] = f"{_name}(x, y)" if _is_binary else f"{_name}(x)"

# The leading term alone answers these.
_TESTS = {np.isnan, np.isinf, np.isfinite, np.signbit, np.logical_not}


def _is_negative(x: Terms) -> Any:
    return np.signbit(x[..., 0])


def _copysign(x: Terms, y: Terms) -> Terms:
    return select(_is_negative(x) == _is_negative(y), x, apply("-x", x))


def _fmod(x: Terms, y: Terms) -> Terms:
    shape = common_shape(x, y)
    out = Precision.of(x).empty(shape)
    _core.fmod(spread(x, shape), spread(y, shape), planes(out))
    return out


def _checked_fmod(x: Terms, y: Terms) -> Terms:
    rest = _fmod(x, y)
    if np.any(np.isnan(rest[..., 0]) & ~np.isnan(x[..., 0]) & ~np.isnan(y[..., 0])):
        warn(INVALID)
    return rest


def _rint(x: Terms) -> Terms:
    """Of the two integers around a tie, `round` takes the outer, which is odd at 0.5, 2.5, ..."""
    two, half = (terms_of(value, Precision.of(x)) for value in (2.0, 0.5))
    goes_in = compare(apply("abs(x)", _fmod(x, two)), half) == 0
    return select(goes_in, apply(TRUNCATION, x), apply("round(x)", x))


def _floor_divide(x: Terms, y: Terms) -> Terms:
    rest, plain = _fmod(x, y), apply("x/y", x, y)
    if np.any(np.isnan(rest[..., 0]) & ~np.isnan(plain[..., 0]) & (y[..., 0] != 0)):
        warn(INVALID)
    wraps = (rest[..., 0] != 0) & (_is_negative(rest) != _is_negative(y))
    with np.errstate(all="ignore"):
        quotient = apply("round(x/y)", apply("x - y", x, rest), y)
        quotient = select(wraps, apply("x - 1", quotient), quotient)
    return select(y[..., 0] == 0, plain, _copysign(quotient, plain))


_COMPOSITES: dict[np.ufunc, Callable[..., Any]] = {
    np.copysign: _copysign,
    np.rint: _rint,
    np.fmod: _checked_fmod,
    np.divmod: lambda x, y: (_floor_divide(x, y), apply("mod(x, y)", x, y)),
    np.floor_divide: _floor_divide,
}


def _is_small_integer(exponent: Any) -> bool:
    is_plain = isinstance(exponent, int | np.integer | float)
    return bool(is_plain and -(2**31) < exponent < 2**31 and exponent == int(exponent))


def _power(base: Any, exponent: Any) -> Terms:
    x, y = placed_operands(base, exponent)
    if _is_small_integer(exponent):
        return apply(f"x^({int(exponent)})", x)
    if isinstance(exponent, int | np.integer) and exponent % 2:
        # The terms may have rounded it to an even number.
        return _copysign(on_host(apply("pow(abs(x), y)", x, y)), on_host(x))
    return apply("pow(x, y)", x, y)


def _compute(ufunc: np.ufunc, inputs: tuple[Any, ...]) -> Any:
    try:
        return _compute_real(ufunc, inputs)
    except NotRealError:
        pass
    if ufunc not in (np.power, np.float_power):
        return complex_ufunc(ufunc, inputs, _FORMULAS.get(ufunc))
    if _is_small_integer(inputs[1]):
        return apply_complex(f"x^({int(inputs[1])})", inputs[0])
    return apply_complex("pow(x, y)", *inputs)


def _compute_real(ufunc: np.ufunc, inputs: tuple[Any, ...]) -> Any:
    if ufunc in _FORMULAS:
        return wrap(apply(_FORMULAS[ufunc], *placed_operands(*inputs)))
    if ufunc in (np.minimum, np.maximum):
        return wrap(COMBINERS[ufunc](*placed_operands(*inputs)))
    if ufunc is np.matmul:
        return matmul(*inputs)
    if ufunc in _COMPOSITES:
        result = _COMPOSITES[ufunc](*operands(*inputs))
        return tuple(map(wrap, result)) if isinstance(result, tuple) else wrap(result)
    if ufunc in RELATIONS:
        return relate(ufunc, *inputs)
    if ufunc in _TESTS:
        return ufunc(operands(*inputs)[0][..., 0])
    if ufunc in (np.power, np.float_power):
        return wrap(_power(*inputs))
    return NotImplemented


def _call(ufunc: np.ufunc, *inputs: Any, out: tuple[Any, ...] = (), where: Any = True) -> Any:
    if not out:
        if where is not True:
            raise TypeError("`where` needs `out`")
        return _compute(ufunc, inputs)
    if len(out) > 1:
        return NotImplemented
    target: Any = out[0]
    own = Precision.of(target._held) if isinstance(target, Dimensioned) else None
    if own and precision_in(*inputs) is None:
        inputs = tuple(value_of(value, own) for value in inputs)
    result = _compute(ufunc, inputs)
    if result is NotImplemented:
        return result
    gives_bools = ufunc in _TESTS or ufunc in RELATIONS
    holds_objects = isinstance(target, np.ndarray) and target.dtype == object
    if own and not gives_bools:
        warn_if_copy(target._held)
        target._assign(result, where)
    elif type(target) is np.ndarray if gives_bools else holds_objects:
        np.copyto(target, np.asarray(result), where=where)
    else:
        raise TypeError(f"the result of {ufunc.__name__} cannot go into a {type(target).__name__}")
    return target


def _reduce(
    ufunc: np.ufunc, values: Any, axis: Axes = 0, *, dtype: None = None, keepdims: bool = False
) -> Any:
    if ufunc not in COMBINERS or dtype is not None:
        return NotImplemented
    return reduce(ufunc, values, axis, keepdims=keepdims)


def _accumulate(ufunc: np.ufunc, values: Any, axis: int = 0, *, dtype: None = None) -> Any:
    if ufunc not in COMBINERS or dtype is not None:
        return NotImplemented
    return accumulate(ufunc, values, axis)


def _outer(ufunc: np.ufunc, left: Any, right: Any) -> Any:
    x, y = (value if isinstance(value, Operand) else objects_of(value) for value in (left, right))
    return _compute(ufunc, (x[(..., *[None] * y.ndim)] if x.ndim else x, y))  # type: ignore[index]


UFUNC_METHODS.update(__call__=_call, reduce=_reduce, accumulate=_accumulate, outer=_outer)

# On an object array, as pandas holds numbers, a ufunc calls the method of its name.
for _ufunc in (*_FORMULAS, np.rint, np.fmod):
    setattr(Number, _ufunc.__name__, lambda *inputs, ufunc=_ufunc: ufunc(*inputs))
