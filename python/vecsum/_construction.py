"""New arrays and numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex, overload

import numpy as np

from . import _core
from ._array import Array, Number, objects_of, precision_in, wrap
from ._complex import joined, split, value_of
from ._dtype import DType
from ._operand import Dimensioned
from ._terms import Precision, evaluate, settled


@overload
def array(
    values: str | float | Decimal | Fraction | Number,
    terms: int | None = None,
    *,
    base: str | None = None,
    device: str | None = None,
) -> Number: ...
@overload
def array(
    values: Any, terms: int | None = None, *, base: str | None = None, device: str | None = None
) -> Array: ...
def array(
    values: Any, terms: int | None = None, *, base: str | None = None, device: str | None = None
) -> Any:
    """A new `Array`, or a `Number` for a single value.

    `values` are strings, integers, floats, `Decimal`s, `Fraction`s, or numbers of mpmath, gmpy2 or
    vecsum: alone, in nested lists, or in a NumPy array. Each is taken exactly and rounded once, so
    "0.1" is a tenth and 0.1 is the double near it.

    If any is complex, such as `1j` or "0.1+2j", the result is a `ComplexArray` or a `Complex`.

    `terms` is 1 to 16 for the `base` "f64", to 4 for "f32", and to 2 for "f16". The default is the
    precision of any vecsum numbers among the values, or else four terms of "f64".

    `device` is as for `Array.to_device`. By default it is that of a vecsum array, or else "cpu".
    """
    result = value_of(values, Precision.checked(base, terms, precision_in(values)))
    if isinstance(values, Dimensioned):
        result = result.copy() if result is values else result
        device = device or values.device  # type: ignore[attr-defined]
    return result.to_device(device) if device else result


def from_terms(parts: Any, terms: int | None = None, *, base: str | None = None) -> Any:
    """The exact sums of floats along the last axis, which may overlap or cancel.

    `from_terms(x.terms)` has the bits of `x`.
    """
    given, parts = objects_of(parts), np.asarray(parts)
    if parts.dtype.kind == "c":
        return joined(*(from_terms(part, terms, base=base) for part in (parts.real, parts.imag)))
    if parts.dtype.kind != "f" or parts.itemsize > 8 or parts.ndim == 0 or parts.shape[-1] == 0:
        raise TypeError("terms must be an array of floats, with at least one on its last axis")
    if given.dtype == object and np.any((given != parts.astype(object)) & ~np.isnan(parts)):
        raise ValueError("a term is an integer that no float holds; use vecsum.array for that")
    return wrap(settled(parts, Precision.checked(base, terms, Precision.of(parts))))


def full(shape: SupportsIndex | Sequence[int], value: Any, precision: Precision) -> Any:
    value = value_of(value, precision)
    if value._is_complex:
        return joined(*(full(shape, part, precision) for part in split(value)))
    out = precision.empty(np.empty(shape, "V0").shape)
    out[...] = value._floats
    return wrap(out)


def zeros(
    shape: int | Sequence[int],
    *,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
) -> Any:
    """An array of zeros."""
    return full(shape, 0.0, Precision.checked(base, terms)).to_device(device or "cpu")


def ones(
    shape: int | Sequence[int],
    *,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
) -> Any:
    """An array of ones."""
    return full(shape, 1.0, Precision.checked(base, terms)).to_device(device or "cpu")


def eye(
    rows: int,
    columns: int | None = None,
    k: int = 0,
    *,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
) -> Array:
    """A matrix with ones on the diagonal, or on the one that lies `k` places above it."""
    return array(np.eye(rows, columns, k), terms, base=base, device=device)


def pi(terms: int | None = None, *, base: str | None = None) -> Number:
    """π to all its terms. `np.pi` has only the 16 digits of a double."""
    number: Number = wrap(
        evaluate(_core.Formula("pi", []), {}, Precision.checked(base, terms), False)[0]
    )
    return number


def pi_like(value: Any) -> Number:
    base, terms = precision_in(value) or Precision.checked(None, None)
    return pi(terms, base=base)


def _together(values: Sequence[Any], terms: int | None, base: str | None) -> list[Any]:
    precision = Precision.checked(base, terms, precision_in(*values))
    return [value_of(value, precision) for value in values]


def arange(
    start: Any,
    stop: Any = None,
    step: Any = 1,
    *,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
) -> Array:
    """The numbers from `start`, by `step`, up to and without `stop`; or from 0 up to `start`.

    All are taken as by `array`. A number that only rounding puts before `stop` is left out, so
    `arange(0, "0.3", "0.1")` has three.
    """
    first, last, step = _together(
        (0, start, step) if stop is None else (start, stop, step), terms, base
    )
    if step == 0 or not np.all(np.isfinite([float(first), float(last), float(step)])):
        raise ValueError("a range needs finite ends, and a finite step that is not zero")
    first_, last_, step_ = (x.astype(Fraction) for x in (first, last, step))
    slack = (abs(first_) + abs(last_)) / abs(step_) * Fraction(first.dtype.precision.bound)
    count = math.ceil((last_ - first_) / step_ - min(slack, Fraction(1, 4)))
    points: Array = first + np.arange(max(count, 0)) * step
    return points.to_device(device or "cpu")


def linspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    *,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
) -> Array:
    """`num` evenly spaced numbers from `start` to `stop`, which are taken as by `array`."""
    if num < 0:
        raise ValueError(f"the number of points must not be negative, but is {num}")
    first, last = _together((start, stop), terms, base)
    share = np.arange(num).reshape(num, *[1] * max(first.ndim, last.ndim))
    steps = max(num - endpoint, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        points: Array = (first * (steps - share) + last * share) / steps
    if not np.all(np.isfinite(points)):
        # Dividing first cannot overflow, but leaves round values inexact.
        points = first / steps * (steps - share) + last / steps * share
    points[:1] = first
    if endpoint and num > 1:
        points[-1] = last
    return points.to_device(device) if device else points


@dataclass(frozen=True)
class FloatInfo:
    """The limits of a precision, under the names of `np.finfo`."""

    __module__ = "vecsum"

    dtype: DType
    bits: int
    # The decimal digits that one operation gets right, and the bound on its relative error.
    precision: int
    eps: float
    max: float
    min: float
    # A smaller number has no room for all its terms.
    smallest_normal: float
    tiny: float


def finfo(x: Any) -> FloatInfo:
    """The limits of an array's or a number's precision, or of a `dtype`.

    `eps` bounds one operation's relative error. Below `tiny`, numbers have fewer digits.
    """
    precision = x.precision if isinstance(x, DType) else precision_in(x)
    if precision is None:
        raise TypeError(f"finfo takes vecsum's arrays, numbers and types, not {type(x).__name__}")
    dtype, largest = DType(*precision), float(np.finfo(precision.empty(()).dtype).max)
    digits, least = int(-math.log10(precision.bound)), precision.smallest_whole
    return FloatInfo(
        dtype, 8 * dtype.itemsize, digits, precision.bound, largest, -largest, least, least
    )
