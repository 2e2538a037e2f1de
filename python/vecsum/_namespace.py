"""The array API standard. Each precision has a namespace, in which it is the usual type of floats.

NumPy's own functions follow the standard, and take vecsum's arrays. So a namespace replaces only
what makes arrays or speaks of types. Integers and booleans are NumPy's arrays.
"""

from functools import cache, partial
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from . import _construction
from ._array import objects_of, precision_in
from ._complex import value_of
from ._dispatch import MAKERS, Function
from ._dtype import DType
from ._functions import can_cast, result_type
from ._operand import HOOKS, Operand
from ._terms import Precision

_VERSIONS = ("2021.12", "2022.12", "2023.12", "2024.12")
_KINDS = {"real floating": "f", "complex floating": "c", "numeric": "fc"}


def _is_own(*values: Any) -> bool:
    return any(isinstance(value, DType | Operand) for value in values)


class Namespace(ModuleType):
    __array_api_version__ = _VERSIONS[-1]

    def __init__(self, precision: Precision) -> None:
        super().__init__("vecsum.array_api")
        self._precision = precision
        self.float64, self.complex128 = DType(*precision), DType(*precision, True)
        self.float32, self.complex64 = DType("f32", 1), DType("f32", 1, True)
        self.pi = _construction.pi(precision.terms, base=precision.base)
        self.e = np.exp(value_of(1, precision))
        frequencies = {name: partial(self._frequencies, name) for name in ("fftfreq", "rfftfreq")}
        self.fft = SimpleNamespace(
            **{name: getattr(np.fft, name) for name in np.fft.__all__} | frequencies
        )
        for name in "zeros", "ones", "eye", "identity", "tri":
            setattr(self, name, partial(self._made, getattr(np, name)))
        self.empty = self.zeros
        for name in "zeros_like", "ones_like", "empty_like", "full_like":
            setattr(self, name, partial(self._made_like, getattr(np, name)))
        self.asanyarray = self.ascontiguousarray = self.asfortranarray = self.asarray

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return namespace, (self._precision, None)

    def _type(self, dtype: Any, like: Any = 0.0) -> Any:
        """One of vecsum's for any type of floats. Without one, that of `like`."""
        if dtype is None and (own := precision_in(like)):
            return DType(*own, value_of(like, own)._is_complex)
        if isinstance(dtype, DType):
            return dtype
        plain = np.dtype(dtype) if dtype is not None else np.asarray(like).dtype
        if plain.kind in "OU" and dtype is None:
            return value_of(like, self._precision).dtype
        return {"f": self.float64, "c": self.complex128}.get(plain.kind, plain)

    def asarray(
        self,
        obj: Any,
        /,
        dtype: Any = None,
        order: Any = None,
        *,
        device: Any = None,
        copy: bool | None = None,
    ) -> Any:
        dtype = self._type(dtype, obj)
        if not isinstance(dtype, DType):
            return np.asarray(obj.astype(dtype) if _is_own(obj) else obj, dtype, copy=copy)
        if copy is False and not (_is_own(obj) and obj.dtype == dtype):
            raise ValueError("these values cannot become such an array without a copy")
        found = value_of(obj, dtype.precision).astype(dtype, copy=bool(copy))
        return found.to_device(device) if device else found

    def array(
        self,
        object: Any,
        dtype: Any = None,
        *,
        copy: bool | None = True,
        order: Any = None,
        subok: Any = None,
        ndmin: int = 0,
    ) -> Any:
        found = self.asarray(object, dtype, copy=copy)
        return found.reshape((1,) * (ndmin - found.ndim) + found.shape)

    def require(self, a: Any, dtype: Any = None, requirements: Any = None) -> Any:
        return self.asarray(a, dtype, copy=bool(requirements) or None)

    def astype(self, x: Any, dtype: Any, /, *, copy: bool = True, device: Any = None) -> Any:
        return self.asarray(x, dtype, device=device, copy=copy or None)

    def from_dlpack(self, x: Any, /, *, device: Any = None, copy: bool | None = None) -> Any:
        return self.asarray(x if _is_own(x) else np.from_dlpack(x), device=device, copy=copy)

    def _made(
        self,
        function: Function,
        *arguments: Any,
        dtype: Any = None,
        device: Any = None,
        **keywords: Any,
    ) -> Any:
        """Zeros and ones, which NumPy's own function has exactly."""
        plain = function(*arguments, **keywords)
        return self.asarray(plain, dtype, device=device)

    def _made_like(
        self,
        function: Function,
        x: Any,
        /,
        *arguments: Any,
        dtype: Any = None,
        device: Any = None,
        **keywords: Any,
    ) -> Any:
        return function(self.asarray(x, dtype, device=device), *arguments, **keywords)

    def full(
        self,
        shape: Any,
        fill_value: Any,
        dtype: Any = None,
        order: Any = None,
        *,
        device: Any = None,
    ) -> Any:
        filled = np.broadcast_to(self.asarray(fill_value, dtype), shape)
        return self.asarray(filled, device=device, copy=True)

    def arange(
        self,
        start: Any,
        /,
        stop: Any = None,
        step: Any = 1,
        *,
        dtype: Any = None,
        device: Any = None,
    ) -> Any:
        dtype = self._type(dtype, [start, stop or 0, step])
        if not isinstance(dtype, DType):
            return np.arange(start, stop, step, dtype=dtype)
        points = _construction.arange(start, stop, step, terms=dtype.terms, base=dtype.base)
        return self.asarray(points, dtype, device=device)

    def linspace(
        self,
        start: Any,
        stop: Any,
        /,
        num: int,
        *,
        dtype: Any = None,
        device: Any = None,
        endpoint: bool = True,
    ) -> Any:
        precision = dtype.precision if isinstance(dtype, DType) else self._precision
        points = _construction.linspace(
            start, stop, num, endpoint, terms=precision.terms, base=precision.base
        )
        return self.asarray(points, dtype, device=device)

    def fromiter(self, iter: Any, dtype: Any, count: int = -1) -> Any:
        return self.asarray(np.fromiter(iter, object, count), dtype)

    def fromfunction(
        self, function: Function, shape: Any, *, dtype: Any = float, **keywords: Any
    ) -> Any:
        return function(*self.asarray(np.indices(shape), dtype), **keywords)

    def loadtxt(self, fname: Any, dtype: Any = float, **keywords: Any) -> Any:
        """The text is read with all its digits."""
        return self.asarray(objects_of(np.loadtxt(fname, dtype=object, **keywords)), dtype)

    def _frequencies(
        self, name: str, n: int, /, d: Any = 1.0, *, dtype: Any = None, device: Any = None
    ) -> Any:
        return self.asarray(np.rint(getattr(np.fft, name)(n) * n), dtype, device=device) / n / d

    def sort(
        self, x: Any, /, *, axis: int = -1, descending: bool = False, stable: bool = True
    ) -> Any:
        return np.take_along_axis(x, self.argsort(x, axis=axis, descending=descending), axis)

    def argsort(
        self, x: Any, /, *, axis: int = -1, descending: bool = False, stable: bool = True
    ) -> Any:
        if not descending:
            return np.argsort(x, axis, stable=True)
        return x.shape[axis] - 1 - np.flip(np.argsort(np.flip(x, axis), axis, stable=True), axis)

    def result_type(self, *given: Any) -> Any:
        """Python's floats have no type of their own, so beside integers they give `float64`."""
        return result_type(*given) if _is_own(*given) else self._type(np.result_type(*given))

    def can_cast(self, from_: Any, to: Any, /) -> bool:
        return can_cast(from_, to) if _is_own(from_, to) else bool(np.can_cast(from_, to))

    def isdtype(self, dtype: Any, kind: Any) -> bool:
        if isinstance(kind, tuple):
            return any(self.isdtype(dtype, each) for each in kind)
        if not _is_own(dtype, kind):
            return np.isdtype(dtype, kind)
        return (
            dtype.kind in _KINDS.get(kind, "")
            if isinstance(kind, str)
            else _is_own(dtype) and dtype == kind
        )

    def finfo(self, type: Any, /) -> Any:
        return (
            _construction.finfo(type)
            if _is_own(type)
            else np.finfo(getattr(type, "dtype", type) if isinstance(type, np.ndarray) else type)
        )

    def __array_namespace_info__(self) -> Any:
        plain, floats = (
            np.__array_namespace_info__(),
            {"real floating": self.float64, "complex floating": self.complex128},
        )

        def dtypes(*, device: Any = None, kind: Any = None) -> dict[str, Any]:
            return {name: getattr(self, name) for name in plain.dtypes(kind=kind)}

        return SimpleNamespace(
            capabilities=plain.capabilities,
            default_device=lambda: "cpu",
            default_dtypes=lambda *, device=None: plain.default_dtypes() | floats,
            devices=lambda: ["cpu"],
            dtypes=dtypes,
        )


_of_precision = cache(Namespace)


def namespace(precision: Precision, version: str | None) -> Namespace:
    if version not in (None, *_VERSIONS):
        raise ValueError(
            f"the array API's version must be one of {', '.join(_VERSIONS)}, not {version!r}"
        )
    return _of_precision(precision)


HOOKS["namespace"] = namespace
MAKERS.update(
    (np.array, np.asarray, np.asanyarray, np.ascontiguousarray, np.asfortranarray, np.require)
)
MAKERS.update((np.zeros, np.ones, np.empty, np.full, np.eye, np.identity, np.tri, np.arange))
MAKERS.update((np.fromiter, np.fromfunction, np.loadtxt))
