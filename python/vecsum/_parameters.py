"""A map's parameters and starts as exact text."""

import math
import warnings
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ._literals import finite_literal


def is_sequence(value: Any) -> bool:
    return not isinstance(value, str) and np.iterable(value)


def parameters(params: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """Warns of a float such as 0.3, since a chaotic orbit soon tells it from the decimal."""
    for name, value in (params or {}).items():
        if (
            isinstance(value, float)
            and math.isfinite(value)
            and Decimal(value) != Decimal(str(value))
        ):
            message = f"{name} is the double nearest to {value}; for the decimal, give '{value}'"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    return [(name, finite_literal(name, value)) for name, value in (params or {}).items()]


def state(start: Any) -> str | None:
    """From "X,Y", a sequence of numbers, or one number."""
    if start is None:
        return None
    return ",".join(finite_literal("start", x) for x in (start if is_sequence(start) else [start]))


def ranges(box: Any) -> str | None:
    """From "LOW:HIGH,...", a pair, or a pair for each variable."""
    if box is None or isinstance(box, str):
        return box
    pairs = box if is_sequence(box[0]) else [box]
    return ",".join(":".join(finite_literal("box", end) for end in pair) for pair in pairs)
