"""NumPy's ufuncs, and four of SciPy's. One that is not here raises `TypeError`."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import _core
from ._array import (
    Number,
    Numeric,
    operands,
    placed_operands,
    precision_in,
    terms_of,
    wrap,
)
from ._comparisons import RELATIONS, relate
from ._complex import together, value_of
from ._complex_formulas import apply_complex, complex_ufunc
from ._dispatch import UFUNC_METHODS, converted, own_dtype, stored
from ._movers import truth
from ._operand import Dimensioned, NotRealError
from ._products import matmul
from ._quick import quick_ufuncs
from ._reductions import COMBINERS
from ._refusals import refusal
from ._resident import on_host
from ._tensors import vecdot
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
    np.heaviside: "if(x == 0, y, (sign(x) + 1)/2)",
}

_SCIPY = {"gamma": "gamma(x)", "gammaln": "lgamma(x)", "erf": "erf(x)", "erfc": "erfc(x)"}

# NumPy spells `asin` as `arcsin`. Its powers have rules of their own.
for _name, _is_binary in _core.FUNCTIONS:
    _ufunc = getattr(np, _name, None) or getattr(np, _name.replace("a", "arc", 1), None)
    if isinstance(_ufunc, np.ufunc) and _ufunc is not np.power:
        _FORMULAS[_ufunc] = f"{_name}(x, y)" if _is_binary else f"{_name}(x)"

# The leading term alone answers these.
_TESTS = {np.isnan, np.isinf, np.isfinite, np.signbit}
LOGIC = {np.logical_not, np.logical_and, np.logical_or, np.logical_xor}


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


def _modf(x: Terms) -> tuple[Terms, Terms]:
    whole = apply(TRUNCATION, x)
    finite, part = (select(np.isinf(x[..., 0]), np.zeros_like(x), data) for data in (x, whole))
    return _copysign(apply("x - y", finite, part), x), whole


def _ldexp(x: Any, exponents: Any) -> Any:
    """In three parts, each of which is a power of two that the base can hold."""
    if np.asarray(exponents).dtype.kind not in "biu":
        raise TypeError("the exponents of ldexp must be integers; use .astype(int)")
    limit = np.finfo(x.terms.dtype).maxexp - 2
    left = np.clip(np.asarray(exponents, np.int64), -3 * limit, 3 * limit)
    for count in 3, 2, 1:
        x, left = x * np.ldexp(1.0, (left // count).astype(np.intc)), left - left // count
    return x


def _frexp(x: Any) -> tuple[Any, Any]:
    # A leading term may have been rounded up to a power of two.
    exponents = np.frexp(x.terms[..., 0])[1]
    exponents = exponents - ((abs(_ldexp(x, -exponents)) < 0.5) & (x != 0))
    return _ldexp(x, -exponents), exponents


def _logarithm_of_sum(power: str, unit: str, x: Terms, y: Terms) -> Terms:
    """A far smaller summand counts for nothing, and must not warn of underflow."""
    with np.errstate(invalid="ignore"):
        gap = select(compare(x, y) == 0, np.zeros_like(x), apply("-abs(x - y)", x, y))
    is_far = gap[..., 0] < np.log(Precision.of(x).smallest_whole) * (1 if power == "exp" else 1.44)
    share = apply(f"log1p({power}(x)){unit}", select(is_far, np.zeros_like(x), gap))
    return apply(
        "x + y", on_host(COMBINERS[np.maximum](x, y)), select(is_far, np.zeros_like(x), share)
    )


_COMPOSITES: dict[np.ufunc, Callable[..., Any]] = {
    np.copysign: _copysign,
    np.rint: _rint,
    np.fmod: _checked_fmod,
    np.divmod: lambda x, y: (_floor_divide(x, y), apply("mod(x, y)", x, y)),
    np.floor_divide: _floor_divide,
    np.modf: _modf,
    np.logaddexp: partial(_logarithm_of_sum, "exp", ""),
    np.logaddexp2: partial(_logarithm_of_sum, "exp2", "/ln(2)"),
}

# These take values, and not their terms. Older versions of NumPy lack the last two.
_OF_VALUES: dict[Any, Callable[..., Any]] = {
    np.matmul: matmul,
    np.vecdot: vecdot,
    np.frexp: _frexp,
    np.ldexp: _ldexp,
    getattr(np, "matvec", None): lambda a, x: matmul(a, together(a, x)[1][..., None])[..., 0],
    getattr(np, "vecmat", None): lambda x, a: matmul(together(x, a)[0].conj()[..., None, :], a)[
        ..., 0, :
    ],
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
    if ufunc in LOGIC:
        return ufunc(*map(truth, inputs))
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
    if ufunc in _OF_VALUES:
        return _OF_VALUES[ufunc](*inputs)
    if ufunc in _COMPOSITES:
        result = _COMPOSITES[ufunc](*operands(*inputs))
        return tuple(map(wrap, result)) if isinstance(result, tuple) else wrap(result)
    if ufunc in RELATIONS:
        return relate(ufunc, *inputs)
    if ufunc in _TESTS:
        return ufunc(operands(*inputs)[0][..., 0])
    if ufunc in (np.power, np.float_power):
        return wrap(_power(*inputs))
    if ufunc.__name__ in _SCIPY and ufunc is getattr(
        sys.modules.get("scipy.special"), ufunc.__name__, None
    ):
        return wrap(apply(_SCIPY[ufunc.__name__], *placed_operands(*inputs)))
    if ufunc.types == ["O" * ufunc.nin + "->" + "O" * ufunc.nout]:
        # One that `np.frompyfunc` has made.
        return ufunc(*map(np.asarray, inputs))
    raise refusal(ufunc, False)


def _call(
    ufunc: np.ufunc,
    *inputs: Any,
    out: tuple[Any, ...] = (),
    where: Any = True,
    dtype: Any = None,
    casting: Any = None,
    order: Any = None,
    subok: Any = None,
    **axes: Any,
) -> Any:
    if where is not True and not out:
        raise TypeError("`where` needs `out`")
    if axes and ufunc is not np.vecdot:
        raise TypeError(
            f"{ufunc.__name__} takes no `{next(iter(axes))}` with vecsum's arrays; use np.moveaxis"
        )
    if dtype is not None and dtype not in (bool, np.bool_):
        inputs = tuple(converted(value, own_dtype(ufunc.__name__, dtype)) for value in inputs)
    if out and isinstance(out[0], Dimensioned) and precision_in(*inputs) is None:
        inputs = tuple(value_of(value, Precision.of(out[0]._held)) for value in inputs)
    if where is not True and ufunc.signature is None:
        # What is left out must raise no warning.
        where = truth(where)
        inputs = tuple(np.where(where, x, np.nan) if hasattr(x, "_held") else x for x in inputs)
    result = vecdot(*inputs, **axes) if axes else _compute(ufunc, inputs)
    results = result if ufunc.nout > 1 else (result,)
    pairs = zip(results, out or (None,) * ufunc.nout, strict=True)
    found = tuple(
        x if target is None else stored(ufunc.__name__, x, target, where) for x, target in pairs
    )
    return found if ufunc.nout > 1 else found[0]


UFUNC_METHODS["__call__"] = _call
Numeric.__array_ufunc__ = quick_ufuncs(_FORMULAS, Numeric.__array_ufunc__)  # type: ignore[method-assign]

# On an object array, as pandas holds numbers, a ufunc calls the method of its name.
for _ufunc in (*_FORMULAS, np.rint, np.fmod):
    setattr(Number, _ufunc.__name__, lambda *inputs, ufunc=_ufunc: ufunc(*inputs))
