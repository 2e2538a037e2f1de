"""What real and complex values share: their operators, and their place in NumPy's dispatch."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ._terms import Precision, Shape

Axes: TypeAlias = int | tuple[int, ...] | None
Result = TypeVar("Result")

# What NumPy's dispatch calls, filled by `_ufuncs`, `_functions` and `_complex_functions`.
UFUNC_METHODS: dict[str, Callable[..., Any]] = {}
FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}
COMPLEX_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}


class NotRealError(TypeError):
    """A complex number stands where a real one is needed."""


class ComplexTextError(NotRealError, ValueError):
    """Its text does."""


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if not is_operand(other):
            return NotImplemented
        return ufunc(other, self) if reflected else ufunc(self, other)

    return method


def _in_place(ufunc: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda self, other: ufunc(self, other, out=(self,))


def _call(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """NumPy's type hints do not admit arrays that are not its own."""
    return function(*arguments, **keywords)


class Operand(Generic[Result]):
    """A real or complex array, or a single number."""

    __slots__ = ()
    _is_complex = False

    def __init__(self) -> None:
        raise TypeError("use vecsum.array to make arrays and numbers")

    @property
    def _held(self) -> Any:
        """The terms of the real parts wherever they are, for their shape and precision."""
        raise NotImplementedError

    @property
    def flat(self) -> Iterator[Any]:
        raise NotImplementedError

    def reshape(self, *shape: int | Sequence[int]) -> Any:
        raise NotImplementedError

    @property
    def base(self) -> str:
        """The type of the terms: "f64", "f32" or "f16"."""
        return Precision.of(self._held).base

    @property
    def shape(self) -> Shape:
        shape: Shape = self._held.shape
        return shape[:-1]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return int(math.prod(self._held.shape) * self._held.itemsize * (1 + self._is_complex))

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + self.nbytes

    def ravel(self) -> Any:
        return self.reshape(-1)

    def conjugate(self) -> Self:
        return cast(Self, np.conjugate(self))

    conj = conjugate

    def _objects(self, values: Iterator[Any]) -> Any:
        return np.fromiter(values, object, self.size).reshape(self.shape)[()]

    def _suffix(self) -> str:
        base = "" if self.base == "f64" else f", base={self.base!r}"
        return f", terms={self._held.shape[-1]}{base})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.object_]:
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError(f"NumPy would round vecsum's numbers to {dtype}; use .astype for that")
        if copy is False:
            raise ValueError("a NumPy array of vecsum's numbers is always a copy")
        return np.fromiter(self.flat, object, self.size).reshape(self.shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method not in UFUNC_METHODS or not all(map(is_operand, inputs)):
            return NotImplemented
        if any(_overrides(type(out), "__array_ufunc__") for out in keywords.get("out", ())):
            return NotImplemented
        return UFUNC_METHODS[method](ufunc, *inputs, **keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if not all(issubclass(kind, Operand | np.ndarray) for kind in types):
            return NotImplemented
        if any(_overrides(kind, "__array_function__") for kind in types):
            return NotImplemented
        if function in FUNCTIONS and not any(getattr(kind, "_is_complex", 0) for kind in types):
            try:
                return FUNCTIONS[function](*arguments, **keywords)
            except NotRealError:
                if function not in COMPLEX_FUNCTIONS:
                    raise
        if function not in COMPLEX_FUNCTIONS:
            return NotImplemented
        return COMPLEX_FUNCTIONS[function](*arguments, **keywords)

    __add__: Callable[[Any, Any], Result] = _operator(np.add)
    __sub__: Callable[[Any, Any], Result] = _operator(np.subtract)
    __mul__: Callable[[Any, Any], Result] = _operator(np.multiply)
    __truediv__: Callable[[Any, Any], Result] = _operator(np.divide)
    __floordiv__: Callable[[Any, Any], Result] = _operator(np.floor_divide)
    __mod__: Callable[[Any, Any], Result] = _operator(np.remainder)
    __pow__: Callable[[Any, Any], Result] = _operator(np.power)
    __radd__: Callable[[Any, Any], Result] = _operator(np.add, True)
    __rsub__: Callable[[Any, Any], Result] = _operator(np.subtract, True)
    __rmul__: Callable[[Any, Any], Result] = _operator(np.multiply, True)
    __rtruediv__: Callable[[Any, Any], Result] = _operator(np.divide, True)
    __rfloordiv__: Callable[[Any, Any], Result] = _operator(np.floor_divide, True)
    __rmod__: Callable[[Any, Any], Result] = _operator(np.remainder, True)
    __rpow__: Callable[[Any, Any], Result] = _operator(np.power, True)
    __divmod__ = _operator(np.divmod)
    __rdivmod__ = _operator(np.divmod, True)
    __lt__ = _operator(np.less)
    __le__ = _operator(np.less_equal)
    __gt__ = _operator(np.greater)
    __ge__ = _operator(np.greater_equal)
    __eq__ = _operator(np.equal)
    __ne__ = _operator(np.not_equal)

    def __neg__(self) -> Self:
        return cast(Self, np.negative(self))

    def __pos__(self) -> Self:
        return cast(Self, np.positive(self))

    def __abs__(self) -> Self:
        return cast(Self, np.absolute(self))


class Dimensioned(Operand[Result]):
    """A real or complex array of one or more dimensions."""

    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]

    def __getitem__(self, index: Any) -> Any:
        raise NotImplementedError

    def copy(self) -> Any:
        raise NotImplementedError

    def transpose(self, *axes: Any) -> Any:
        raise NotImplementedError

    __matmul__ = _operator(np.matmul)
    __rmatmul__ = _operator(np.matmul, True)
    __imatmul__ = _in_place(np.matmul)
    __iadd__ = _in_place(np.add)
    __isub__ = _in_place(np.subtract)
    __imul__ = _in_place(np.multiply)
    __itruediv__ = _in_place(np.divide)
    __ifloordiv__ = _in_place(np.floor_divide)
    __imod__ = _in_place(np.remainder)
    __ipow__ = _in_place(np.power)

    def __len__(self) -> int:
        return self.shape[0]

    def __contains__(self, value: object) -> bool:
        return bool(np.any(self == value))

    def flatten(self) -> Self:
        return cast(Self, self.copy().ravel())

    @property
    def T(self) -> Self:  # noqa: N802
        return cast(Self, self.transpose())

    def tolist(self) -> list[Any]:
        """Nested lists of single numbers."""
        return list(self.__array__().tolist())

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return _call(np.sum, self, axis, keepdims=keepdims)

    def prod(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return _call(np.prod, self, axis, keepdims=keepdims)

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return _call(np.mean, self, axis, keepdims=keepdims)

    def var(self, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
        return _call(np.var, self, axis, ddof=ddof, keepdims=keepdims)

    def std(self, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
        return _call(np.std, self, axis, ddof=ddof, keepdims=keepdims)

    def min(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return _call(np.min, self, axis, keepdims=keepdims)

    def max(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return _call(np.max, self, axis, keepdims=keepdims)

    def any(self, axis: Axes = None) -> Any:
        return _call(np.any, self, axis)

    def all(self, axis: Axes = None) -> Any:
        return _call(np.all, self, axis)

    def round(self, decimals: int = 0) -> Any:
        return _call(np.round, self, decimals)

    def argmin(self, axis: int | None = None) -> Any:
        return _call(np.argmin, self, axis)

    def argmax(self, axis: int | None = None) -> Any:
        return _call(np.argmax, self, axis)

    def argsort(self, axis: int | None = -1) -> Any:
        return _call(np.argsort, self, axis)

    def cumsum(self, axis: int | None = None) -> Any:
        return _call(np.cumsum, self, axis)

    def dot(self, other: Any) -> Any:
        return _call(np.dot, self, other)

    def _layout(self, quote: Callable[[str], str], separator: str, prefix: str) -> str:
        """NumPy lays out and shortens an array of places, and only those shown are formatted."""
        edge = np.get_printoptions()["edgeitems"]
        is_short = self.size > np.get_printoptions()["threshold"]
        kept = [
            np.r_[: edge + 1, n - edge : n] if is_short and n > 2 * edge else np.arange(n)
            for n in self.shape
        ]
        shown = self[np.ix_(*kept)]
        return np.array2string(
            shown._objects(shown._texts()),
            separator=separator,
            prefix=prefix,
            formatter={"all": lambda text: quote(str(text))},
            threshold=0 if is_short else self.size,
        )

    def __str__(self) -> str:
        return self._layout(str, " ", "")

    def __repr__(self) -> str:
        start = "vecsum.array("
        return start + self._layout(repr, ", ", start) + self._suffix()


def _overrides(kind: type, protocol: str) -> bool:
    """Whether it is a kind of NumPy array with its own dispatch, such as one that has units."""
    is_numpys = issubclass(kind, np.ndarray)
    return is_numpys and getattr(kind, protocol) is not getattr(np.ndarray, protocol)


def is_operand(value: Any) -> bool:
    """Whether an operator takes this. Other types, such as pandas', get their own turn."""
    if _overrides(type(value), "__array_ufunc__"):
        return False
    known = (
        Operand,
        np.ndarray,
        np.number,
        np.bool_,
        int,
        float,
        numbers.Complex,
        str,
        list,
        tuple,
        range,
    )
    return isinstance(value, known) or any(
        hasattr(value, name) for name in ("as_integer_ratio", "_mpf_")
    )
