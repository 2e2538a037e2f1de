"""The array and number types, and what they take as operands."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._casts import cast_terms
from ._copies import warn_if_copy
from ._dtype import DType
from ._foreign import warn_of_rounding
from ._literals import is_pandas_gap, literal
from ._operand import (
    HOOKS,
    ComplexTextError,
    Dimensioned,
    NotRealError,
    Operand,
    Result,
    Single,
)
from ._quick import quick_operator, quick_power, quick_relation, quick_unary
from ._resident import Resident
from ._terms import (
    TEXTS_AT_ONCE,
    Precision,
    Terms,
    packed,
    planes,
    resized,
    rounded,
    settled,
    texts,
)
from ._warn import LIBRARIES, package_of

# How to make an array on a GPU and how to move one, filled by `_device`.
DEVICE_ARRAYS: dict[str, Callable[..., Any]] = {}

PICKLE_VERSION = 1


class Numeric(Operand[Result]):
    """What real arrays and single numbers share."""

    # Not `_data`, which NumPy's masked arrays would take for the values.
    __slots__ = ("_floats",)
    _floats: Terms

    @property
    def _held(self) -> Any:
        """The terms wherever they are, for their shape and precision."""
        return self._floats

    @property
    def _placed(self) -> Any:
        """The terms on the array's device."""
        return self._floats

    @property
    def device(self) -> str:
        """Where the numbers are: "cpu", or the GPU as it was named."""
        return "cpu"

    def to_device(self, device: str, /) -> Self:
        """A copy on "cpu", "gpu", "gpu:K" or a named adapter, unless it is there already.

        Operators, ufuncs, reductions and `eval` run where their operands are, and leave arrays
        there. A single number always stays on the CPU.
        """
        return cast(Self, DEVICE_ARRAYS["move"](self, device))

    @property
    def terms(self) -> NDArray[np.floating[Any]]:
        """A read-only view of shape (..., N): the floats whose exact sum each number is."""
        view = self._floats.view()
        view.flags.writeable = False
        return view

    @property
    def real(self) -> Self:
        return self

    @property
    def imag(self) -> Any:
        return wrap(np.zeros_like(self._floats))

    def _texts(self) -> Iterator[str]:
        return texts(self._floats, exact=False)

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        """A NumPy array, or a single value, of another type.

        Floats are rounded once. Integers are rounded toward zero, and must fit their type.
        `Fraction`, `Decimal` and texts are exact, and `object` gives `Number`s. The `dtype` of
        one of vecsum's arrays gives an array like that one.
        """
        if isinstance(dtype, DType):
            return HOOKS["retype"](self, dtype, copy)
        if dtype is str or dtype is Decimal:
            return self._objects(map(dtype, texts(self._floats, exact=True)))
        if dtype is Fraction:
            return self._objects(Fraction(*number.as_integer_ratio()) for number in self.flat)
        if np.dtype(dtype) == object:
            return self._objects(self.flat)
        return cast_terms(self._floats, np.dtype(dtype))[()]

    def to_mpmath(self) -> Any:
        """The exact values as `mpmath.mpf`, whatever mpmath's working precision."""
        import mpmath

        def exact(terms: list[float]) -> Any:
            total = mpmath.mpf(0)
            for term in terms:
                total = mpmath.fadd(total, term, exact=True)
            return total

        return self._objects(map(exact, planes(self._floats).T.tolist()))

    def reshape(self, *shape: int | Sequence[int], order: str = "C") -> Any:
        if order != "C":
            return self._view(lambda plane: plane.reshape(*shape, order=order))
        new = np.empty(self.shape, "V0").reshape(*shape).shape  # type: ignore[arg-type]
        data = self._floats if self.ndim else self._floats.copy()
        return self._part(data.reshape(*new, data.shape[-1]))

    def _part(self, data: Terms) -> Any:
        """A view of this array, unless NumPy has copied the terms."""
        return wrap(data, is_view=np.may_share_memory(data, self._floats))

    def _numbers_in_order(self) -> Iterator["Number"]:
        return map(wrap, planes(self._floats).T)

    def __reduce__(self) -> tuple[Any, ...]:
        little_endian = np.ascontiguousarray(self._floats, self._floats.dtype.newbyteorder("<"))
        return _unpickle, (PICKLE_VERSION, self.base, self._floats.shape, little_endian.tobytes())

    def __bool__(self) -> bool:
        return bool(self._floats[..., 0])


class Number(Numeric[Any], Single):
    """One number of several terms. It is immutable, and hashes as the equal `Fraction` does."""

    __slots__ = ()
    __module__ = "vecsum"

    def as_integer_ratio(self) -> tuple[int, int]:
        return sum(map(Fraction, self._floats.tolist()), Fraction(0)).as_integer_ratio()

    def __hash__(self) -> int:
        lead = float(self._floats[0])
        if math.isnan(lead):
            return object.__hash__(self)
        return hash(self.astype(Fraction) if math.isfinite(lead) else lead)

    def __float__(self) -> float:
        if package_of(sys._getframe(1)) in LIBRARIES:
            warn_of_rounding()
        terms = self._floats.tolist()
        is_plain = math.isfinite(terms[0]) and 1e-290 < abs(terms[0]) < 1e308
        return math.fsum(terms) if is_plain else float(self.astype(float))

    def __int__(self) -> int:
        return int(self.astype(Fraction))

    __trunc__ = __int__

    def __floor__(self) -> int:
        return int(math.floor(self.astype(Fraction)))

    def __ceil__(self) -> int:
        return int(math.ceil(self.astype(Fraction)))

    def __round__(self, places: int | None = None) -> Any:
        if places is None:
            return round(self.astype(Fraction))
        return wrap(rounded(self._floats, places))

    def __str__(self) -> str:
        return next(self._texts())

    def __repr__(self) -> str:
        return f"vecsum.array({_core.shortest_text(planes(self._floats))!r}{self._suffix()}"

    def __format__(self, spec: str) -> str:
        """With a precision, as in `.40f`, the stored value is rounded; else the digits of `str`."""
        if not spec:
            return str(self)
        if not self or not math.isfinite(self._floats[0]):
            return format(float(self), spec)
        has_precision = re.search(r"\.\d", spec)
        return format(self.astype(Decimal) if has_precision else Decimal(str(self)), spec)


class Array(Numeric["Array"], Dimensioned["Array"]):
    """An array of one or more dimensions, whose numbers have several terms each.

    Indexing, views, assignment and broadcasting are NumPy's.
    """

    __slots__ = ()
    __module__ = "vecsum"

    def __iter__(self) -> Iterator[Any]:
        return map(self._part, self._floats)

    def _place(self, index: Any) -> tuple[Any, ...]:
        """The index into the terms. It is tried on one plane first, for NumPy's own errors."""
        index = index if isinstance(index, tuple) else (index,)
        if len(index) < self._floats.ndim and set(map(type, index)) == {int}:
            return tuple(index)
        if any(isinstance(part, Operand) for part in index):
            raise IndexError("an index must be made of integers or booleans")
        np.empty(self.shape, "V0")[index]
        return (*index, slice(None))

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int and (floats := self._floats).ndim == 2:
            number = object.__new__(Number)
            number._floats = floats[index].copy()
            return number
        return self._part(self._floats[self._place(index)])

    def __setitem__(self, index: Any, values: Any) -> None:
        place, terms = self._place(index), terms_of(values, Precision.of(self._held))
        warn_if_copy(self._held)
        try:
            self._write(lambda floats: floats.__setitem__(place, terms))
        except ValueError:
            shapes = f"{terms.shape[:-1]} into the shape {self[index].shape}"
            raise ValueError(f"cannot broadcast the shape {shapes}") from None

    def _write(self, write: Callable[[Terms], None]) -> None:
        """Every change to the terms passes through here."""
        write(self._floats)

    def _assign(self, result: Any, where: Any) -> None:
        """Takes a ufunc's result, as its `out`."""
        terms, mask = terms_of(result, Precision.of(self._held)), np.asarray(where)[..., None]
        self._write(lambda floats: np.copyto(floats, terms, where=mask))

    def copy(self, order: str = "C") -> "Array":
        out = Precision.of(self._floats).empty(self.shape)
        out[...] = self._floats
        return cast(Array, wrap(out))

    def transpose(self, *axes: Any) -> "Array":
        # Each axis is told by its length.
        order = np.empty(range(self.ndim), "V0").transpose(*axes).shape
        return cast(Array, self._part(self._floats.transpose(*order, self.ndim)))

    # pandas unpacks what looks like its own wrapper of NumPy's arrays. So a vector becomes a column
    # that keeps its digits, where it would become one of objects.
    @property
    def _typ(self) -> str:
        if self.ndim > 1 or package_of(sys._getframe(1)) != "pandas":
            raise AttributeError("_typ")
        return "npy_extension"

    @property
    def to_numpy(self) -> Callable[[], Any]:
        if package_of(sys._getframe(1)) != "pandas":
            raise AttributeError("use np.asarray(x) for an array of objects, or x.astype(float)")
        from .pandas import VecsumArray

        return lambda: VecsumArray(self.copy())


_core.register_classes(Number, Array)
for _name, _sign in ("add", "+"), ("sub", "-"), ("mul", "*"), ("truediv", "/"), ("mod", "%"):
    for _method, _formula in (f"__{_name}__", f"x {_sign} y"), (f"__r{_name}__", f"y {_sign} x"):
        setattr(Numeric, _method, quick_operator(_formula, getattr(Operand, _method)))
for _method, _formula in ("__neg__", "-x"), ("__abs__", "abs(x)"):
    setattr(Numeric, _method, quick_unary(_formula, getattr(Operand, _method)))
Numeric.__pow__ = quick_power(vars(Operand)["__pow__"])  # type: ignore[misc]
for _name, _holds in {"lt": "<", "le": "<=", "eq": "=", "ge": "=>", "gt": ">", "ne": "<>?"}.items():
    _answers = tuple(np.bool_(order in _holds) for order in "<=>?")
    setattr(Number, f"__{_name}__", quick_relation(_answers, getattr(Operand, f"__{_name}__")))


def wrap(data: Terms | Resident, is_view: bool = False) -> Any:
    """An array or a number of terms that are in form. Only a view is sure to share them."""
    is_number = data.ndim == 1
    if isinstance(data, Resident):
        return wrap(data.download()) if is_number else DEVICE_ARRAYS["wrap"](data)
    value: Numeric[Any] = object.__new__(Number if is_number else Array)
    value._floats = data.copy() if is_number else data if is_view else packed(data)
    return value


def precision_in(*values: Any) -> Precision | None:
    """The widest among vecsum's own numbers in these, which may be nested."""
    widest = None
    for value in values:
        if isinstance(value, Operand):
            found: Precision | None = Precision.of(value._held)
        elif isinstance(value, list | tuple):
            found = precision_in(*value)
        elif isinstance(getattr(getattr(value, "dtype", None), "precision", None), Precision):
            found = value.dtype.precision
        elif hasattr(value, "columns") or getattr(getattr(value, "dtype", 0), "kind", 0) == "O":
            found = precision_in(*np.asarray(value).flat)
        else:
            continue
        if found and found != widest:
            widest = found.widest(widest or found)
    return widest


def _out_of_pandas(values: Any) -> Any:
    """Asked for an array, pandas makes floats of integers that stand beside floats or gaps."""
    if isinstance(values, list | tuple):
        if set(map(type, values)) <= {str, int, float, Decimal, Fraction, Number}:
            return values
        return [_out_of_pandas(value) for value in values]
    if hasattr(values, "iloc") and values.ndim == 2:
        columns = [_out_of_pandas(column) for _, column in values.items()]
        return np.array(columns, object).T.reshape(values.shape)
    if not hasattr(values, "isna"):
        return values
    return [math.nan if is_pandas_gap(value) else value for value in values.tolist()]


def objects_of(values: Any) -> NDArray[Any]:
    """A NumPy array in which no value has been rounded, as mixed lists would be by default."""
    if isinstance(values, Operand) and values._is_complex:
        raise NotRealError("a complex number cannot stand here; take its .real or its abs")
    if np.ma.is_masked(values):
        raise TypeError("vecsum has no masked arrays; fill the masked values first")
    if isinstance(getattr(values, "dtype", None), np.dtype) or isinstance(values, float):
        return np.asarray(values)
    found = np.array(_out_of_pandas(values), dtype=object)
    if any(isinstance(value, list | tuple) for value in found.flat):
        raise ValueError("the rows of an array must have equal lengths")
    return found


def terms_of(values: Any, precision: Precision, interval: bool = False) -> Terms:
    """The exact values, rounded once or enclosed. The result may share an array's terms."""
    values = getattr(getattr(values, "array", values), "_numbers", values)
    if isinstance(values, Numeric):
        data = values._floats
        return settled(data, precision, True) if interval else resized(data, precision)
    found = objects_of(values)
    kind = found.dtype.kind
    if kind in "iu" and found.itemsize == 8:
        low = found % 2**32
        return settled(np.stack([found - low, low], axis=-1), precision, interval)
    if kind in "biuf" and found.itemsize <= 8:
        return settled(found[..., None], precision, interval)
    if kind not in "fOUT":
        error = NotRealError if kind == "c" else TypeError
        raise error(f"vecsum cannot take an array of {found.dtype} as real numbers")
    out = precision.empty(found.shape, interval)
    literals = map(literal, found.flat)
    for first in range(0, found.size, TEXTS_AT_ONCE):
        part = planes(out)[:, first : first + TEXTS_AT_ONCE]
        some = list(islice(literals, TEXTS_AT_ONCE))
        try:
            _core.parse(some, interval, part)
        except ValueError as error:
            if any(map(_core.complex_parts, some)):
                raise ComplexTextError(f"{error}; a real number is needed here") from None
            raise
    # One value can have two lists of terms, and later bits depend on which.
    for place, value in enumerate(found.flat if kind == "O" and not interval else ()):
        if isinstance(value, Number):
            planes(out)[:, place] = resized(value._floats, precision)
    return out


def operands(*values: Any) -> list[Terms]:
    """The terms of each, all in the widest precision among them."""
    precision = precision_in(*values) or Precision.checked(None, None)
    return [terms_of(value, precision) for value in values]


def placed_terms(value: Any, precision: Precision) -> Any:
    """`terms_of`, except that an array on a GPU which has this precision stays there."""
    fits = isinstance(value, Numeric) and Precision.of(value._held) == precision
    return value._placed if fits else terms_of(value, precision)


def placed_operands(*values: Any) -> list[Any]:
    """`operands` for a formula or a reduction, which can run on a GPU."""
    precision = precision_in(*values) or Precision.checked(None, None)
    return [placed_terms(value, precision) for value in values]


def check_pickle(version: int) -> None:
    if version != PICKLE_VERSION:
        raise ValueError(
            f"the pickle has version {version}, and this vecsum reads {PICKLE_VERSION}"
        )


def _unpickle(version: int, *state: Any) -> Any:
    """Stored pickles name this function and this module, so neither may move."""
    check_pickle(version)
    base, shape, data = state
    parts = np.frombuffer(data, f"<f{int(base[1:]) // 8}").reshape(shape)
    return wrap(settled(parts, Precision.checked(base, shape[-1])))
