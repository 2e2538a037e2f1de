"""Hands stacks of matrices to the compiled part, which does all their arithmetic."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._array import wrap
from ._complex import as_complex, joined, parts_of
from ._memory import require
from ._options import chosen
from ._terms import Precision, Shape, planes, resized
from ._warn import warn_of_underflow

# A product holds the residues of at most so many numbers at a time.
_BLOCKS = 2 * 512 * 512


class Output(NamedTuple):
    """One result for each matrix of a stack. By default it is complex if an operand is."""

    shape: Shape
    is_complex: bool | None = None


def working(precision: Precision) -> Precision:
    """Narrow bases lack the range for matrices."""
    return precision.widest(Precision("f64", 1))


def sizes(value: Any) -> Any:
    """The magnitudes, to within a factor of two, as doubles."""
    leads = [np.abs(part._floats[..., 0], dtype=float) for part in parts_of(value)]
    return np.maximum(*leads) if value._is_complex else leads[0]


def run(
    task: str, operands: Sequence[Any], outputs: Sequence[Output], option: float = 0.0
) -> list[Any]:
    """The operands have one precision and two axes or more. Their other axes are broadcast."""
    precision = Precision.of(operands[0]._held)
    inner = working(precision)
    is_complex = any(operand._is_complex for operand in operands)
    stack = np.broadcast_shapes(*(operand.shape[:-2] for operand in operands))
    device = next((x.device for x in operands if x.device != "cpu"), None)
    rooms = [
        [inner.empty((*stack, *shape)) for _ in range(1 + (is_complex if kind is None else kind))]
        for shape, kind in outputs
    ]
    given = []
    for operand in operands:
        parts = parts_of(as_complex(operand) if is_complex and task != "product" else operand)
        places = np.arange(math.prod(operand.shape[:-2]), dtype=np.uintp).reshape(
            operand.shape[:-2]
        )
        floats = [planes(resized(part._floats, inner)) for part in parts]
        given.append((floats, operand.shape[-2:], np.broadcast_to(places, stack).flatten()))

    entries = sum(math.prod(x.shape[-2:]) for x in operands) + sum(
        math.prod(x.shape) for x in outputs
    )
    copies = {"product": 2, "fft": 24}.get(task, 8)
    numbers = copies * entries * (1 + (is_complex or task in ("eig", "fft"))) + 8 * min(
        entries, _BLOCKS
    )
    require(8 * inner.terms * numbers)
    written = [list(map(planes, parts)) for parts in rooms]
    _core.matrices(chosen(device), (task, option), given, written)
    return [joined(*(wrap(resized(part, precision)) for part in parts)) for parts in rooms]


def checked(result: Any, axes: int) -> Any:
    """Warns if all that a matrix gave, on these many last axes, is too small to have its digits."""
    largest = sizes(result).max(tuple(range(-axes, 0)), initial=0)
    precision = Precision.of(result._held)
    if precision.base == "f64" and np.any((largest > 0) & (largest < precision.smallest_whole)):
        warn_of_underflow(precision.smallest_whole)
    return result
