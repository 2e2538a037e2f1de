"""Comparisons. No number is rounded for one, so a tenth in any terms is not `Fraction(1, 10)`.

Text is read at the other side's precision, so `x == "0.1"` can be true.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ._array import Numeric, objects_of, precision_in, terms_of, wrap
from ._literals import literal
from ._operand import NotRealError
from ._terms import Precision, compare

RELATIONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}


def relate(relation: np.ufunc, left: Any, right: Any, own: Precision | None = None) -> Any:
    """Text is read at the precision `own`."""
    own = own or precision_in(left, right) or Precision.checked(None, None)
    try:
        x, y = (_prepared(value, own) for value in (left, right))
    except NotRealError:
        raise
    except ValueError:
        if relation not in (np.equal, np.not_equal) or not any(
            isinstance(v, str) for v in (left, right)
        ):
            raise
        # Text that is no number equals none.
        x, y = (np.array(math.nan) if isinstance(value, str) else value for value in (left, right))
    if _fits_doubles(x) and _fits_doubles(y):
        wide = Precision("f64", max(2, *(_length(value) for value in (x, y))))
        return relation(compare(terms_of(x, wide), terms_of(y, wide)), 0)
    with np.errstate(invalid="ignore"):
        signs = np.frompyfunc(_sign, 2, 1)(np.asarray(x, object), np.asarray(y, object))
    return relation(np.asarray(signs, float), 0)


def _prepared(value: Any, precision: Precision) -> Any:
    if isinstance(value, Numeric):
        return value
    found = objects_of(value)
    if found.dtype.kind not in "OUT":
        return found
    is_text = np.array([isinstance(item, str) for item in found.flat], bool).reshape(found.shape)
    if is_text.all():
        return wrap(terms_of(found, precision))
    found = found.copy()
    found[is_text] = np.asarray(wrap(terms_of(found[is_text], precision)))
    return found


def _length(value: Any) -> int:
    return value.terms.shape[-1] if isinstance(value, Numeric) else 1


def _fits_doubles(value: Any) -> bool:
    if isinstance(value, Numeric) or (value.dtype != object and value.itemsize <= 8):
        return True
    return all(isinstance(x, float) or (isinstance(x, int) and abs(x) < 2**64) for x in value.flat)


def _sign(left: Any, right: Any) -> float:
    x, y = _rational(left), _rational(right)
    return math.nan if x != x or y != y else (x > y) - (x < y)


def _rational(value: Any) -> Decimal | Fraction:
    """The same number, in a type that Python compares exactly."""
    text = literal(value)
    if "x" not in text:
        return Decimal(text)
    mantissa, _, exponent = text.partition("p")
    if "." in mantissa:
        return Fraction(float.fromhex(text))
    # No expansion lies between this limit and a value past it.
    limit = 1100 + 4 * len(mantissa)
    scale = Fraction(2) ** max(-limit, min(limit, int(exponent or 0)))
    return scale * Fraction(*(int(part, 16) for part in mantissa.split("/")))
