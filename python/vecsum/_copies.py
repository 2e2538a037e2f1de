"""Copies that stand where NumPy gives a view. A write to one warns while the original lives."""

import weakref
from typing import Any

import numpy as np

from ._terms import Terms
from ._warn import warn

# By the identity of the memory's owner, so that views of a copy count: who made it, and of what.
_COPIES: dict[int, tuple[str, list[weakref.ref[Any]]]] = {}


def _owner(data: Terms) -> Any:
    return data if data.base is None else data.base


def _living_originals(data: Terms) -> list[weakref.ref[Any]]:
    _, originals = _COPIES.get(id(_owner(data)), ("", []))
    return [original for original in originals if original() is not None]


def note_copy(maker: str, copy: Terms, original: Terms) -> None:
    key = id(_owner(copy))
    _COPIES[key] = maker, [weakref.ref(_owner(original)), *_living_originals(original)]
    weakref.finalize(_owner(copy), _COPIES.pop, key)


def warn_if_copy(data: Any) -> None:
    if _COPIES and isinstance(data, np.ndarray) and _living_originals(data):
        warn(
            f"np.{_COPIES[id(_owner(data))][0]} gave a copy, so this write leaves the original "
            "array unchanged; index the original to change it, or call .copy() if a copy is meant"
        )
