"""Terms in a GPU's memory."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _core
from ._memory import require
from ._options import chosen
from ._terms import Precision, Shape, Terms, common_shape, planes


def _packed_strides(shape: Shape) -> Shape:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


@dataclass(frozen=True)
class Resident:
    """A view of a column that never changes. It stands in for `Terms` in formulas and reductions.

    As there, the last axis of `shape` holds the terms. `first` and `strides` count numbers.
    """

    column: _core.Column
    device: str
    itemsize: int
    shape: Shape
    first: int
    strides: Shape
    is_whole: bool

    @staticmethod
    def upload(data: Terms, device: str) -> "Resident":
        require(3 * data.nbytes)
        column = _core.Column.upload(chosen(device), planes(data))
        strides = _packed_strides(data.shape[:-1])
        return Resident(column, device, data.itemsize, data.shape, 0, strides, True)

    def download(self) -> Terms:
        out = Precision.of(self).empty(self.shape[:-1])
        require(2 * out.nbytes)
        self.copy().column.download(planes(out))
        return out

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def _whole(self, column: _core.Column, shape: Shape) -> "Resident":
        shape, strides = (*shape, self.shape[-1]), _packed_strides(shape)
        return Resident(column, self.device, self.itemsize, shape, 0, strides, True)

    def _view(self, shape: Shape, strides: Shape, skipped: int = 0) -> "Resident":
        shape = (*shape, self.shape[-1])
        if (shape, strides, skipped) == (self.shape, self.strides, 0):
            return self
        first = self.first + skipped
        return replace(self, shape=shape, first=first, strides=strides, is_whole=False)

    def __getitem__(self, index: int | slice) -> "Resident":
        """Along the first axis, forwards."""
        places, rest = range(len(self))[index], self.shape[1:-1]
        if isinstance(places, int):
            return self._view(rest, self.strides[1:], places * self.strides[0])
        strides = (places.step * self.strides[0], *self.strides[1:])
        return self._view((len(places), *rest), strides, places.start * self.strides[0])

    def copy(self, order: str = "C") -> "Resident":
        """The same numbers in C order, as the whole of a column."""
        return self if self.is_whole else _concatenate([self])

    def reshape(self, *shape: int) -> "Resident":
        return self._whole(self.copy().column, shape[:-1])

    def _broadcast(self, shape: Shape) -> "Resident":
        own = (0 if n == 1 else s for n, s in zip(self.shape, self.strides, strict=False))
        strides = (0,) * (len(shape) + 1 - self.ndim) + tuple(own)
        return self if shape == self.shape[:-1] else self._view(shape, strides)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return _FUNCTIONS[function](*arguments, **keywords)

    def evaluate(self, formula: _core.Formula, inputs: Mapping[str, Any]) -> list[Any]:
        """A formula on this GPU, to which any other inputs go first. Single numbers come back."""
        shape, columns = common_shape(*inputs.values()), []
        for name, data in inputs.items():
            spreads = isinstance(data, np.ndarray) and data.size == data.shape[-1]
            there = Resident.upload(data, self.device) if isinstance(data, np.ndarray) else data
            whole = there if spreads else there._broadcast(shape).copy()
            columns.append((name, whole.column, spreads))
        found = _core.Column.evaluate(chosen(self.device), formula, columns, math.prod(shape))
        if formula.is_total or not shape:
            return [self._whole(column, ()).download() for column in found]
        return [self._whole(column, shape) for column in found]


def _concatenate(parts: Sequence[Resident]) -> Resident:
    like = parts[0]
    views = [(x.column, x.first, list(zip(x.shape, x.strides, strict=False))) for x in parts]
    shape = (sum(map(len, parts)), *like.shape[1:-1]) if like.ndim > 1 else ()
    return like._whole(_core.Column.join(chosen(like.device), views), shape)


def _moveaxis(data: Resident, source: Any, destination: Any) -> Resident:
    # Each axis is told by its length.
    order = np.moveaxis(np.empty(range(data.ndim - 1), "V0"), source, destination).shape
    return data._view(tuple(data.shape[i] for i in order), tuple(data.strides[i] for i in order))


_FUNCTIONS: dict[Any, Callable[..., Resident]] = {
    np.concatenate: _concatenate,
    np.moveaxis: _moveaxis,
    np.expand_dims: lambda data, axes: data.reshape(
        *np.expand_dims(np.empty(data.shape, "V0"), axes).shape
    ),
}


def on_host(data: Terms | Resident) -> Terms:
    return data.download() if isinstance(data, Resident) else data
