"""The type of an array's numbers, and its limits."""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ._terms import Precision


@dataclass(frozen=True, repr=False)
class DType:
    """The precision of real or complex numbers. NumPy's own arrays hold those as objects."""

    __module__ = "vecsum"

    base: str
    terms: int
    is_complex: bool = False

    # What NumPy takes this for.
    dtype: ClassVar[np.dtype[Any]] = np.dtype(object)
    char: ClassVar[str] = "O"

    @property
    def precision(self) -> Precision:
        return Precision(self.base, self.terms)

    @property
    def kind(self) -> str:
        return "c" if self.is_complex else "f"

    @property
    def itemsize(self) -> int:
        return self.precision.empty(()).nbytes * (1 + self.is_complex)

    @property
    def name(self) -> str:
        return f"{'complex ' * self.is_complex}{self.base}x{self.terms}"

    @property
    def type(self) -> Any:
        """As for NumPy's types, a class whose call makes a number of this type."""
        return _maker(self)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"vecsum.DType({self.base!r}, {self.terms}{', True' * self.is_complex})"


@cache
def _maker(dtype: DType) -> type:
    def make(_: type, value: Any = 0) -> Any:
        from ._complex import value_of

        return value_of(value, dtype.precision).astype(dtype)

    return type(dtype.name, (), {"__new__": make})
