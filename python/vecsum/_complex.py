"""Complex arrays and numbers, as pairs of real ones."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._array import (
    DEVICE_ARRAYS,
    PICKLE_VERSION,
    Numeric,
    check_pickle,
    objects_of,
    precision_in,
    terms_of,
    wrap,
)
from ._dtype import DType
from ._literals import is_complex_number
from ._operand import HOOKS, Dimensioned, NotRealError, Operand, Result, Single
from ._terms import Precision, planes


def _spelled(real: str, imag: str) -> str:
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"


class ComplexNumeric(Operand[Result]):
    """What complex arrays and single numbers share."""

    __slots__ = ("_parts",)
    _parts: tuple[Any, Any]
    _is_complex = True

    @property
    def _held(self) -> Any:
        return self.real._held

    @property
    def real(self) -> Any:
        """The real parts. For an array, this is a view."""
        return self._parts[0]

    @property
    def imag(self) -> Any:
        """The imaginary parts. For an array, this is a view."""
        return self._parts[1]

    def _each(self, function: Callable[[Any], Any]) -> Any:
        return joined(*map(function, self._parts))

    @property
    def device(self) -> str:
        """Where the numbers are: "cpu", or the GPU as it was named."""
        return str(self.real.device)

    def to_device(self, device: str, /) -> Self:
        """As for a real array."""
        return cast(Self, self._each(lambda part: part.to_device(device)))

    @property
    def terms(self) -> NDArray[np.complexfloating[Any, Any]]:
        """A copy of shape (..., N): NumPy's complex numbers, whose exact sum each number is."""
        terms = np.empty(self._held.shape, np.complex128 if self.base == "f64" else np.complex64)
        terms.real, terms.imag = self.real.terms, self.imag.terms
        return terms

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        """NumPy's complex numbers, rounded once; exact texts for `str`; or `Complex` objects."""
        if isinstance(dtype, DType):
            return _retyped(self, dtype, copy)
        if dtype is str:
            texts = (np.ravel(part.astype(str)).tolist() for part in self._parts)
            return self._objects(map(_spelled, *texts))
        if dtype is object:
            return self._objects(self.flat)
        if np.dtype(dtype).kind != "c":
            raise TypeError(f"complex numbers do not fit {dtype}; take their .real or their abs")
        out = np.empty(self.shape, dtype)
        out.real, out.imag = (part.astype(out.real.dtype) for part in self._parts)
        return out[()]

    def to_mpmath(self) -> Any:
        """The exact values as `mpmath.mpc`, whatever mpmath's working precision."""
        import mpmath

        pairs = zip(*(np.ravel(part.to_mpmath()) for part in self._parts), strict=True)
        return self._objects(mpmath.mp.make_mpc((x._mpf_, y._mpf_)) for x, y in pairs)

    def reshape(self, *shape: int | Sequence[int], order: str = "C") -> Any:
        return self._each(lambda part: part.reshape(*shape, order=order))

    def _numbers_in_order(self) -> Iterator["Complex"]:
        return map(joined, self.real.flat, self.imag.flat)

    def _texts(self) -> Iterator[str]:
        return map(_spelled, self.real._texts(), self.imag._texts())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (PICKLE_VERSION, *self._parts)

    def __bool__(self) -> bool:
        return any(self._parts)


class Complex(ComplexNumeric[Any], Single):
    """One complex number whose parts have several terms each. It is immutable."""

    __slots__ = ()
    __module__ = "vecsum"

    def __hash__(self) -> int:
        # Python's own rule for complex numbers, which wraps around at the width of a word.
        half = 1 << sys.hash_info.width - 1
        return (hash(self.real) + sys.hash_info.imag * hash(self.imag) + half) % (2 * half) - half

    def __complex__(self) -> complex:
        return complex(self.astype(complex))

    def __str__(self) -> str:
        return next(self._texts())

    def __repr__(self) -> str:
        text = _spelled(*(_core.shortest_text(planes(part.terms)) for part in self._parts))
        return f"vecsum.array({text!r}{self._suffix()}"

    def __format__(self, spec: str) -> str:
        """Each part, as a real number is formatted."""
        return _spelled(format(self.real, spec), format(self.imag, spec).lstrip("+ "))


class ComplexArray(ComplexNumeric["ComplexArray"], Dimensioned["ComplexArray"]):
    """An array of complex numbers whose parts have several terms each.

    Indexing, views, assignment and broadcasting are NumPy's.
    """

    __slots__ = ()
    __module__ = "vecsum"

    def __setattr__(self, name: str, values: Any) -> None:
        if name in ("real", "imag"):
            getattr(self, name)[...] = values
        else:
            super().__setattr__(name, values)

    def __iter__(self) -> Iterator[Any]:
        return map(joined, *self._parts)

    def __getitem__(self, index: Any) -> Any:
        return self._each(lambda part: part[index])

    def _own_parts(self, values: Any) -> tuple[Any, Any]:
        return split(value_of(values, Precision.of(self._held)))

    def __setitem__(self, index: Any, values: Any) -> None:
        self.real[index], self.imag[index] = self._own_parts(values)

    def _assign(self, result: Any, where: Any) -> None:
        """Takes a ufunc's result, as its `out`."""
        for part, values in zip(self._parts, self._own_parts(result), strict=True):
            part._assign(values, where)

    def copy(self, order: str = "C") -> "ComplexArray":
        return cast(ComplexArray, self._each(lambda part: part.copy()))

    def transpose(self, *axes: Any) -> "ComplexArray":
        return cast(ComplexArray, self._each(lambda part: part.transpose(*axes)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        result = super().__array_ufunc__(ufunc, method, *inputs, **keywords)
        return result if "out" in keywords else DEVICE_ARRAYS["beside"]([self], result)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        result = super().__array_function__(function, types, arguments, keywords)
        return DEVICE_ARRAYS["beside"]([self], result)

    def _suffix(self) -> str:
        return str(self.real._suffix())


def joined(real: Any, imag: Any = None) -> Any:
    """The value that has these parts, which have one shape and precision. It shares them."""
    if imag is None:
        return real
    value: ComplexNumeric[Any] = object.__new__(ComplexArray if real.ndim else Complex)
    value._parts = real, imag
    return value


def parts_of(value: Operand[Any]) -> tuple[Any, ...]:
    return value._parts if isinstance(value, ComplexNumeric) else (value,)


def _item_parts(item: Any) -> Sequence[Any]:
    if isinstance(item, str):
        return _core.complex_parts(item) or (item, 0)
    return (item.real, item.imag) if is_complex_number(item) else (item, 0)


def split(values: Any) -> tuple[Any, Any]:
    """The real and the imaginary parts of anything that `array` takes, with nothing rounded."""
    found: Any = values if isinstance(values, Operand) else objects_of(values)
    if isinstance(found, Operand) or found.dtype.kind not in "OUT":
        return found.real, found.imag
    pairs = [_item_parts(item) for item in found.flat]
    real, imag = (np.fromiter((pair[k] for pair in pairs), object, found.size) for k in (0, 1))
    return real.reshape(found.shape), imag.reshape(found.shape)


def value_of(values: Any, precision: Precision) -> Any:
    """A real or complex value of this precision. One that has it already is left where it is."""
    if isinstance(values, Operand) and Precision.of(values._held) == precision:
        return values
    try:
        return wrap(terms_of(values, precision))
    except NotRealError:
        return joined(*(wrap(terms_of(part, precision)) for part in split(values)))


def together(*values: Any) -> list[Any]:
    """Each as a real or complex value, in the widest precision among them."""
    precision = precision_in(*values) or Precision.checked(None, None)
    return [value_of(value, precision) for value in values]


def as_complex(value: Any) -> Any:
    return joined(value, value.imag) if isinstance(value, Numeric) else value


def _retyped(value: Any, dtype: DType, copy: bool) -> Any:
    if value.dtype == dtype:
        return value.copy() if copy else value
    if value._is_complex and not dtype.is_complex:
        raise TypeError(f"complex numbers do not fit {dtype}; take their .real or their abs")
    found = value_of(value, dtype.precision)
    found = found.copy() if found is value else found
    return DEVICE_ARRAYS["beside"]([value], as_complex(found) if dtype.is_complex else found)


HOOKS["retype"] = _retyped


def _unpickle(version: int, *parts: Any) -> Any:
    """Stored pickles name this function and this module, so neither may move."""
    check_pickle(version)
    return joined(*parts)
