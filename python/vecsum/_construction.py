"""New arrays and numbers."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex, overload

import numpy as np

from . import _core
from ._array import Array, Number, objects_of, precision_in, terms_of, wrap
from ._complex import joined, value_of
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
    out = precision.empty(np.empty(shape, "V0").shape)
    out[...] = terms_of(value, precision)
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
