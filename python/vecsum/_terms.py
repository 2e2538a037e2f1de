"""NumPy arrays whose last axis holds the terms of each number.

New ones keep each term's plane contiguous, since the kernels take them that way.
"""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._memory import require
from ._options import chosen

Terms: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]

_DTYPES = {"f64": np.float64, "f32": np.float32, "f16": np.float16}
_BASES = {8: "f64", 4: "f32", 2: "f16"}
_BITS = {"f64": 53, "f32": 24, "f16": 11}

TRUNCATION = "if(x < 0, ceil(x), floor(x))"

# Texts pass to and from the compiled part so many at a time.
TEXTS_AT_ONCE = 1 << 12


class Precision(NamedTuple):
    base: str
    terms: int

    @staticmethod
    def of(data: Any) -> "Precision":
        return Precision(_BASES[data.itemsize], data.shape[-1])

    @staticmethod
    def checked(
        base: str | None, terms: int | None, like: "Precision | None" = None
    ) -> "Precision":
        """What is asked for. The rest is enough to hold `like`, or else the default."""
        base = base or (like.base if like else "f64")
        usual = like.terms_in(base) if like and base in _BITS else 4
        return Precision(base, _core.check_terms(base, terms, usual))

    def terms_in(self, base: str) -> int:
        return -(-_BITS[self.base] * self.terms // _BITS[base])

    @property
    def bound(self) -> float:
        """The relative error that one operation is promised to stay within."""
        return math.ldexp(1.0, -(_BITS[self.base] - 2) * self.terms)

    @property
    def smallest_whole(self) -> float:
        """A number below this has no room for all its terms."""
        least = float(np.finfo(self.empty(()).dtype).smallest_subnormal)
        return math.ldexp(least, _BITS[self.base] * self.terms)

    def widest(self, other: "Precision") -> "Precision":
        base = max(self.base, other.base)
        return Precision(base, max(self.terms_in(base), other.terms_in(base)))

    def empty(self, shape: Shape, interval: bool = False) -> Terms:
        """Room for numbers, or for balls, which have a radius after their terms."""
        planes = np.empty((self.terms + interval, *shape), _DTYPES[self.base])
        return planes.transpose(*range(1, planes.ndim), 0)


def planes(data: Terms) -> Terms:
    """The numbers in C order, as the compiled part takes them. It is a view if it can be."""
    flat = data.reshape(-1, data.shape[-1]).T
    is_plain = flat.strides[1] == flat.itemsize or flat.shape[1] == 1
    return flat if is_plain and flat.flags.aligned else np.array(flat, order="C")


def packed(data: Terms) -> Terms:
    """The same numbers with each plane in C order, so that any reshaping gives a view."""
    if data[..., 0].flags.c_contiguous:
        return data
    out = Precision.of(data).empty(data.shape[:-1])
    out[...] = data
    return out


def spread(data: Terms, shape: Shape) -> Terms:
    """`planes` after broadcasting. A single number stays one row."""
    if data.shape[:-1] == shape or data.size == data.shape[-1]:
        return planes(data)
    full = Precision.of(data).empty(shape)
    full[...] = data
    return planes(full)


def common_shape(*operands: Terms) -> Shape:
    shapes = {operand.shape[:-1] for operand in operands}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def settled(
    parts: Terms, precision: Precision, interval: bool = False, quiet: bool = False
) -> Terms:
    """The exact sums along the last axis, rounded once or enclosed. `quiet` ignores underflow."""
    out = precision.empty(parts.shape[:-1], interval)
    _core.settle(planes(parts.astype(np.float64, copy=False)), interval, quiet, planes(out))
    return out


def texts(data: Terms, exact: bool) -> Iterator[str]:
    """Each number in C order: in full, or with the digits that one operation gets right."""
    numbers = planes(data)
    for first in range(0, numbers.shape[1], TEXTS_AT_ONCE):
        part = numbers[:, first : first + TEXTS_AT_ONCE]
        require(3000 * part.shape[1])
        yield from _core.texts(part, exact)


def rounded(data: Terms, places: int) -> Terms:
    """To this many decimal places, with ties to even."""
    out = Precision.of(data).empty(data.shape[:-1])
    _core.round(planes(data), max(-(2**31), min(2**31, operator.index(places))), planes(out))
    return out


def resized(data: Terms, precision: Precision) -> Terms:
    return data if Precision.of(data) == precision else settled(data, precision)


def evaluate(
    formula: _core.Formula, inputs: Mapping[str, Terms], precision: Precision, interval: bool
) -> list[Terms]:
    """The outputs of a formula, on inputs that have this precision already.

    If any input is on a GPU, the formula runs there.
    """
    for data in inputs.values():
        if not isinstance(data, np.ndarray):
            return data.evaluate(formula, inputs)
    shape = common_shape(*inputs.values())
    columns = [(name, spread(data, shape)) for name, data in inputs.items()]
    outputs = [
        precision.empty(() if formula.is_total else shape, interval) for _ in formula.outputs
    ]
    formula.evaluate(chosen(), columns, math.prod(shape), interval, list(map(planes, outputs)))
    return outputs


@lru_cache(maxsize=256)
def _parsed(text: str) -> _core.Formula:
    return _core.Formula(text, [])


def apply(text: str, x: Terms, y: Terms | None = None) -> Terms:
    """A formula in `x` and `y`, which have one precision."""
    if y is x:
        # One pass less over memory.
        text, y = re.sub(r"\by\b", "x", text), None
    inputs = {"x": x} if y is None else {"x": x, "y": y}
    return evaluate(_parsed(text), inputs, Precision.of(x), False)[0]


def compare(x: Terms, y: Terms) -> NDArray[np.float64]:
    """The exact sign of x - y, or NaN if they are unordered. They have one precision."""
    shape = common_shape(x, y)
    signs = np.empty(shape)
    _core.compare(spread(x, shape), spread(y, shape), signs.reshape(1, -1))
    return signs


def select(condition: Any, yes: Terms, no: Terms) -> Terms:
    return np.where(np.asarray(condition)[..., None], yes, no)
