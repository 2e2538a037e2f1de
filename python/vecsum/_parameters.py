"""A map's parameters and starts as exact text."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from . import _core
from ._literals import count, finite_literal
from ._tables import Source, is_file, source_of
from ._warn import warn


def is_sequence(value: Any) -> bool:
    return not isinstance(value, str) and np.iterable(value)


def warn_of_floats(name: str, values: Iterable[Any]) -> None:
    """Warns of a float such as 0.3, since a chaotic orbit soon tells it from the decimal."""
    for value in values:
        is_float = isinstance(value, float | np.floating) and math.isfinite(value)
        if is_float and Decimal(float(value)) != Decimal(str(value)):
            return warn(f"{name} has the float nearest to {value}; for the decimal, give '{value}'")
    return None


def parameters(params: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    for name, value in (params or {}).items():
        warn_of_floats(name, [value])
    return [(name, finite_literal(name, value)) for name, value in (params or {}).items()]


def coordinates(start: Any) -> Iterable[Any]:
    """A map of one variable may have a bare number for its start."""
    return start if is_sequence(start) else [start]


def state(start: Any) -> str | None:
    """From "X,Y", a sequence of numbers, or one number."""
    if start is None:
        return None
    return ",".join(finite_literal("start", x) for x in coordinates(start))


def grid(
    noun: str, names: Sequence[str], params: Mapping[str, Any] | None, table: Any
) -> tuple[dict[str, Any], Any]:
    """The parameters that are no lists, and a table of all combinations of those that are."""
    listed = {name: values for name, values in (params or {}).items() if is_sequence(values)}
    if listed and table is not None:
        raise ValueError(
            "give lists of values in `params` or in `input`, not in both; a range goes with either"
        )
    for name in listed.keys() - set(names):
        raise ValueError(f"the {noun} has no parameter `{name}`")
    if listed:
        combinations = list(itertools.product(*listed.values()))
        table = {name: [point[i] for point in combinations] for i, name in enumerate(listed)}
    return {name: x for name, x in (params or {}).items() if name not in listed}, table


def points(names: Sequence[str], table: Any) -> Source:
    """A table with columns for these parameters."""
    for name in () if is_file(table) else names:
        warn_of_floats(name, table.get(name, ()))
    return source_of(table)


def ranges(box: Any) -> str | None:
    """From "LOW:HIGH,...", a pair, or a pair for each variable."""
    if box is None or isinstance(box, str):
        return box
    pairs = box if is_sequence(box[0]) else [box]
    return ",".join(":".join(finite_literal("box", end) for end in pair) for pair in pairs)


def shard_of(shard: Any) -> tuple[int, int]:
    pair = shard.split("/") if isinstance(shard, str) else shard
    if len(pair) != 2:
        raise ValueError(f"shard must be (I, K) or 'I/K', not {shard!r}")
    return count("shard", pair[0]), count("shard", pair[1])


def digits_of(terms: int | None, digits: int | None) -> int | None:
    """Those that either option asks for."""
    of_terms = None if terms is None else _core.digits_of_terms(_core.check_terms("f64", terms, 4))
    return of_terms if digits is None else count("digits", digits)
