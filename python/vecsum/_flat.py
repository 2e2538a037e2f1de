"""An array's `flat`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np


class Flat(Iterator[Any]):
    """An iterator over the numbers in C order, which can also be indexed and assigned to."""

    def __init__(self, array: Any) -> None:
        self.base = array

    @cached_property
    def _rest(self) -> Iterator[Any]:
        numbers: Iterator[Any] = self.base._numbers_in_order()
        return numbers

    def __iter__(self) -> Iterator[Any]:
        return self._rest

    def __next__(self) -> Any:
        return next(self._rest)

    def __len__(self) -> int:
        return int(self.base.size)

    def _places(self, index: Any) -> tuple[Any, ...]:
        shape = self.base.shape
        return tuple(np.broadcast_to(x, shape).flat[index] for x in np.indices(shape, sparse=True))

    def __getitem__(self, index: Any) -> Any:
        return self.base[self._places(index)]

    def __setitem__(self, index: Any, values: Any) -> None:
        """Too few values are repeated."""
        places = self._places(index)
        self.base[places] = np.resize(
            np.array(values, self.base.dtype, like=self.base), np.shape(places[0])
        )
