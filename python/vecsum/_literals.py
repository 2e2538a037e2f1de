"""Python's numbers as text that vecsum reads exactly."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ._operand import NotRealError


def literal(value: Any) -> str:
    """The exact value. A fraction whose decimals do not end is `P/Q`."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return value.hex()
    if isinstance(value, int | np.integer | np.bool_):
        # Python refuses to write very long integers in decimal.
        return str(int(value)) if abs(int(value)) < 10**100 else hex(int(value))
    if isinstance(value, Decimal):
        return "nan" if value.is_nan() else str(value)
    if isinstance(value, numbers.Rational):
        return _ratio(int(value.numerator), int(value.denominator))
    if hasattr(value, "as_integer_ratio") or hasattr(value, "_mpf_"):
        return _binary_float(value)
    advice = "; drop or fill empty cells first" if value is None else ""
    error = NotRealError if is_complex_number(value) else TypeError
    raise error(f"vecsum cannot take a {type(value).__name__} as a real number{advice}")


def is_complex_number(value: Any) -> bool:
    """Whether it is one of Python, NumPy, mpmath, gmpy2 or vecsum."""
    is_known = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    return is_known or getattr(value, "_is_complex", False)


def finite_literal(name: str, value: Any) -> str:
    """`literal`, for a place that takes no `P/Q`."""
    text = literal(value)
    if is_ratio(text) and not isinstance(value, str):
        advice = "write the division in the formula"
        raise ValueError(f"{name} is {value}, whose decimals do not end; {advice}")
    return text


def is_ratio(text: str) -> bool:
    return "/" in text


def is_pandas_gap(value: Any) -> bool:
    """Whether it is `pandas.NA`, without importing pandas."""
    return type(value).__name__ == "NAType"


def count(name: str, value: Any) -> int:
    """A whole number that is not negative, which may be given as `1e7` or `"1e7"`."""
    try:
        number = Fraction(value)
    except (ValueError, OverflowError):
        number = Fraction(-1)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if number.denominator != 1 or not 0 <= number < 2**63:
        raise ValueError(f"{name} must be a whole number from 0 to 9e18, not {value!r}")
    return int(number)


def optional_count(name: str, value: Any) -> int | None:
    return None if value is None else count(name, value)


def _ratio(numerator: int, denominator: int) -> str:
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    if denominator != 5**fives << twos:
        return f"{numerator:#x}/{denominator:#x}"
    if fives == 0:
        return f"{numerator:#x}p-{twos}"
    places = max(twos, fives)
    return f"{Decimal(numerator * 10**places // denominator)}e-{places}"


def _binary_float(value: Any) -> str:
    """A float of NumPy, mpmath, gmpy2 or vecsum. Its exponent may be too large to multiply out."""
    if callable(value):
        # A constant such as `mpmath.pi` has only the digits that it is asked for.
        value = value(prec=1400)
    if value != value or value in (0, math.inf, -math.inf):
        return float(value).hex()
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return f"{'-' * sign}{int(mantissa):#x}p{exponent}"
    return _ratio(*map(int, value.as_integer_ratio()))
