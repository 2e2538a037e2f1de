"""Exact signs and correctly rounded digits."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from . import _core
from ._array import objects_of
from ._eval import by_name, gathered
from ._literals import count, finite_literal, literal, optional_count
from ._memory import require
from ._options import chosen


def _algebraic(name: str, value: Any) -> Any:
    if callable(value) and hasattr(value, "_mpf_"):
        raise ValueError(f"`{name}` is a constant of mpmath, which has no exact value")
    return value


def _parsed(formula: str, numbers: Mapping[str, Any]) -> _core.Formula:
    constants = [(name, literal(_algebraic(name, value))) for name, value in numbers.items()]
    return _core.Formula(formula, constants)


def sign(
    formula: str,
    variables: Mapping[str, Any] | None = None,
    /,
    *,
    input: Any = None,
    strict: bool = True,
    max_bits: float | None = None,
    bound: str = "best",
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
    **more: Any,
) -> Any:
    """The exact sign of an algebraic formula, as `vecsum sign` gives it: -1, 0 or 1.

    Variables are given as for `eval`, and are never rounded. Only a single number may be a fraction
    whose decimals do not end. Over arrays, the result is a NumPy array of `int8`. Several outputs
    come in a dict.

    A value that does not exist raises `ZeroDivisionError` or `ValueError`, and one that needs more
    than `max_bits` raises `UndecidedError`. With `strict=False`, such places are masked instead.
    """
    given = {
        name: objects_of(value) for name, value in gathered(formula, variables, more, input).items()
    }
    shape = np.broadcast_shapes(*(value.shape for value in given.values()))
    texts = {
        name: [
            finite_literal(name, _algebraic(name, x)) for x in np.broadcast_to(value, shape).flat
        ]
        for name, value in given.items()
        if value.ndim
    }
    parsed = _parsed(formula, {name: given[name][()] for name in given.keys() - texts})
    shape = () if parsed.is_total else shape
    decider = optional_count("max_bits", max_bits), bound

    results = []
    size = sum(len(text) + 100 for column in texts.values() for text in column)
    require(size + 100 * math.prod(shape) * len(parsed.outputs))
    columns = parsed.signs(chosen(device, check, threads), list(texts.items()), decider)
    for signs, failures in columns:
        if failures and strict:
            first = min(failures)
            place = f"at {list(map(int, np.unravel_index(first, shape)))}: " if shape else ""
            raise type(failures[first])(f"{place}{failures[first]}")
        values: Any = np.array(signs, np.int8).reshape(shape)
        if not strict:
            mask = np.isin(np.arange(math.prod(shape)), list(failures))
            values = np.ma.array(values, mask=mask.reshape(shape))
        results.append(int(values) if not shape and not failures else values[()])
    return by_name(parsed.outputs, results)


def exact(
    formula: str,
    variables: Mapping[str, Any] | None = None,
    /,
    *,
    digits: float,
    round: str = "nearest",
    max_bits: float | None = None,
    bound: str = "best",
    **more: Any,
) -> Any:
    """An algebraic formula of single numbers, as a correctly rounded `Decimal`.

    `digits` are significant, and `round` is "nearest", "up", "down" or "zero". Several outputs come
    in a dict. Raises as `sign` does.
    """
    parsed = _parsed(formula, gathered(formula, variables, more, None))
    texts = parsed.exact(
        (optional_count("max_bits", max_bits), bound), count("digits", digits), round
    )
    return by_name(parsed.outputs, list(map(Decimal, texts)))
