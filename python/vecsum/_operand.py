"""What real and complex values share: their operators, and their place in NumPy's dispatch."""

import math
import numbers
import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ._dispatch import COMPLEX_FUNCTIONS, FUNCTIONS, MAKERS, UFUNC_METHODS, call
from ._dtype import DType
from ._flat import Flat
from ._foreign import for_caller, is_for_a_plot
from ._refusals import ATTRIBUTES, refusal, refused_attribute
from ._terms import Precision, Shape

Axes: TypeAlias = int | tuple[int, ...] | None
Result = TypeVar("Result")

# How to make a view, another type, and the array API's namespace, filled by the modules of those.
HOOKS: dict[str, Callable[..., Any]] = {}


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


def _method(function: Any) -> Callable[..., Any]:
    """One of NumPy's functions, as the method of its first argument."""

    def method(self: Any, *arguments: Any, **keywords: Any) -> Any:
        return function(self, *arguments, **keywords)

    method.__name__, method.__doc__ = function.__name__, f"As `np.{function.__name__}`."
    return method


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

    def _numbers_in_order(self) -> Iterator[Any]:
        raise NotImplementedError

    @property
    def flat(self) -> Flat:
        """The numbers, in C order."""
        return Flat(self)

    def reshape(self, *shape: int | Sequence[int], order: str = "C") -> Any:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        raise NotImplementedError

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        raise NotImplementedError

    @property
    def dtype(self) -> DType:
        return DType(*Precision.of(self._held), self._is_complex)

    @property
    def itemsize(self) -> int:
        return self.dtype.itemsize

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

    def ravel(self, order: str = "C") -> Any:
        return self.reshape(-1, order="C" if order == "K" else order)

    def flatten(self, order: str = "C") -> Any:
        return self.ravel(order).copy()

    def item(self, *index: Any) -> Any:
        """One number, which keeps its terms."""
        # NumPy's own method checks the index, and finds each axis's part of it.
        axes = (np.broadcast_to(axis, self.shape) for axis in np.indices(self.shape, sparse=True))
        np.broadcast_to(0, self.shape).item(*index)
        return self[tuple(axis.item(*index) for axis in axes)]

    def tolist(self) -> Any:
        """Nested lists of single numbers."""
        return self._objects(self.flat).tolist() if self.ndim else self

    def dumps(self) -> bytes:
        return pickle.dumps(self)

    def dump(self, file: Any) -> None:
        if hasattr(file, "write"):
            return pickle.dump(self, file)
        with open(file, "wb") as opened:
            return pickle.dump(self, opened)

    def clip(self, min: Any = None, max: Any = None, out: Any = None) -> Any:
        return np.clip(cast(Any, self), min, max, out)

    def compress(self, condition: Any, axis: int | None = None, out: Any = None) -> Any:
        return np.compress(condition, self, axis, out)

    all, any, nonzero = _method(np.all), _method(np.any), _method(np.nonzero)
    sum, prod, cumsum, cumprod = map(_method, (np.sum, np.prod, np.cumsum, np.cumprod))
    mean, var, std = _method(np.mean), _method(np.var), _method(np.std)
    min, max, argmin, argmax = map(_method, (np.min, np.max, np.argmin, np.argmax))
    argsort, argpartition, searchsorted = map(
        _method, (np.argsort, np.argpartition, np.searchsorted)
    )
    round, dot, trace = map(_method, (np.round, np.dot, np.trace))
    repeat, take = _method(np.repeat), _method(np.take)

    def _view(self, move: Callable[[Any], Any]) -> Any:
        """What one of `ndarray`'s methods makes of each plane. It is a view where that is."""
        return HOOKS["view"](move, self)

    def squeeze(self, axis: Axes = None) -> Any:
        return self._view(lambda plane: plane.squeeze(axis))

    def __array_namespace__(self, *, api_version: str | None = None) -> Any:
        """The array API's namespace, in which `float64` stands for this precision."""
        return HOOKS["namespace"](Precision.of(self._held), api_version)

    def conjugate(self) -> Self:
        return cast(Self, np.conjugate(self))

    conj = conjugate

    def _objects(self, values: Iterator[Any]) -> Any:
        return np.fromiter(values, object, self.size).reshape(self.shape)[()]

    def _suffix(self) -> str:
        base = "" if self.base == "f64" else f", base={self.base!r}"
        return f", terms={self._held.shape[-1]}{base})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if is_for_a_plot():
            return np.asarray(self.astype(complex if self._is_complex else float), dtype)
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError(f"NumPy would round vecsum's numbers to {dtype}; use .astype for that")
        if copy is False:
            raise ValueError("a NumPy array of vecsum's numbers is always a copy")
        return for_caller(np.fromiter(self.flat, object, self.size).reshape(self.shape))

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
        if function in MAKERS:
            return getattr(self.__array_namespace__(), function.__name__)(*arguments, **keywords)
        if function in FUNCTIONS and not any(getattr(kind, "_is_complex", 0) for kind in types):
            try:
                return call(function, FUNCTIONS[function], arguments, keywords)
            except NotRealError:
                if function not in COMPLEX_FUNCTIONS:
                    raise
        if function not in COMPLEX_FUNCTIONS:
            raise refusal(function, function in FUNCTIONS)
        return call(function, COMPLEX_FUNCTIONS[function], arguments, keywords)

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


class Single(Operand[Any]):
    """A real or complex number. Like NumPy's scalars, it can stand for an array of no axes."""

    __slots__ = ()
    __iter__ = None

    def __getitem__(self, index: Any) -> Any:
        return self._view(lambda plane: plane.copy()[index])

    def copy(self, order: str = "C") -> Self:
        return self

    def transpose(self, *axes: Any) -> Self:
        return self

    T = property(copy)


class Dimensioned(Operand[Result]):
    """A real or complex array of one or more dimensions."""

    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]

    def __setitem__(self, index: Any, values: Any) -> None:
        raise NotImplementedError

    def copy(self, order: str = "C") -> Any:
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

    @property
    def T(self) -> Self:  # noqa: N802
        return cast(Self, self.transpose())

    @property
    def mT(self) -> Self:  # noqa: N802
        return cast(Self, np.matrix_transpose(self))

    def swapaxes(self, axis1: int, axis2: int) -> Any:
        return self._view(lambda plane: plane.swapaxes(axis1, axis2))

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
        return self._view(lambda plane: plane.diagonal(offset, axis1, axis2))

    put = _method(np.put)

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, *arguments: Any, **keywords: Any) -> None:
        self[...] = np.sort(self, *arguments, **keywords)

    def partition(self, *arguments: Any, **keywords: Any) -> None:
        self[...] = np.partition(self, *arguments, **keywords)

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


numbers.Number.register(Single)
for _name in ATTRIBUTES:
    setattr(Dimensioned, _name, refused_attribute(_name))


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
