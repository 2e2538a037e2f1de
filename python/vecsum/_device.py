"""Arrays that stay on a GPU."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import wraps
from threading import RLock
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ._array import DEVICE_ARRAYS, Array, Number, wrap
from ._complex import ComplexArray, joined, parts_of
from ._operand import Operand
from ._resident import Resident
from ._terms import Terms


def _keeping_device(method: Callable[..., Any]) -> Any:
    @wraps(method)
    def kept(self: "DeviceArray", *arguments: Any, **keywords: Any) -> Any:
        return beside([self], method(self, *arguments, **keywords))

    return kept


@dataclass
class _Family:
    """The arrays that share a mirror."""

    members: WeakValueDictionary[int, "DeviceArray"] = field(default_factory=WeakValueDictionary)
    # Whether `terms` or an iterator may still be reading it.
    is_lent: bool = False
    # Transfers let other threads run.
    lock: RLock = field(default_factory=RLock)


class DeviceArray(Array):
    """An array whose formulas and reductions run on a GPU, and whose results stay there.

    It has its terms on the GPU, or in a mirror on the host, or in both, and fetches whichever is
    needed. Views share a mirror, so a write to one of them outdates what each has on the GPU.
    """

    __slots__ = ("__weakref__", "_device", "_family", "_mirror", "_resident")
    __module__ = "vecsum"
    _device: str
    _mirror: Terms | None
    _resident: Resident | None
    _family: _Family

    @staticmethod
    def _of(data: Terms | Resident, device: str, parent: Any = None) -> "DeviceArray":
        self = object.__new__(DeviceArray)
        self._device = device
        self._mirror, self._resident = (None, data) if isinstance(data, Resident) else (data, None)
        self._family = _Family() if parent is None else parent._family
        with self._family.lock:
            self._family.members[id(self)] = self
        return self

    @property
    def device(self) -> str:
        return self._device

    @property
    def _floats(self) -> Terms:  # type: ignore[override]
        with self._family.lock:
            if self._mirror is None:
                self._mirror = self._held.download()
            return self._mirror

    @property
    def _held(self) -> Any:
        with self._family.lock:
            return self._resident if self._mirror is None else self._mirror

    @property
    def _placed(self) -> Any:
        with self._family.lock:
            if self._resident is None:
                self._resident = Resident.upload(self._floats, self._device)
            return self._resident

    @property
    def terms(self) -> Terms:
        self._family.is_lent = True
        return super().terms

    def _numbers_in_order(self) -> Iterator[Number]:
        self._family.is_lent = True
        return super()._numbers_in_order()

    def _write(self, write: Callable[[Terms], None]) -> None:
        with self._family.lock:
            super()._write(write)
            for array in self._family.members.values():
                array._resident = None

    def _assign(self, result: Any, where: Any) -> None:
        """A whole result that is on this GPU takes the place of the terms there."""
        fits = where is True and isinstance(result, DeviceArray) and _form(result) == _form(self)
        with self._family.lock:
            if fits and len(self._family.members) == 1 and not self._family.is_lent:
                self._mirror = None
            else:
                super()._assign(result, where)
            self._resident = result._placed if fits else None

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        result = super().__array_ufunc__(ufunc, method, *inputs, **keywords)
        return result if "out" in keywords else beside([self], result)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return beside([self], super().__array_function__(function, types, arguments, keywords))

    def __iter__(self) -> Iterator[Any]:
        self._family.is_lent = True
        return (beside([self], part) for part in super().__iter__())

    def copy(self, order: str = "C") -> Array:
        data = self._floats.copy(order="K") if self._resident is None else self._resident
        return DeviceArray._of(data, self._device)

    def _suffix(self) -> str:
        return f"{super()._suffix()[:-1]}, device={self._device!r})"


for _name in "__getitem__", "_view", "reshape", "transpose":
    setattr(DeviceArray, _name, _keeping_device(getattr(Array, _name)))


def _form(array: DeviceArray) -> tuple[Any, ...]:
    return array.device, array.base, array._held.shape


def beside(operands: Iterable[Any], result: Any) -> Any:
    """A result on the GPU of the first operand that has one. It goes there when it is needed."""
    parts = (part for x in operands if isinstance(x, Operand) for part in parts_of(x))
    like = next((part for part in parts if isinstance(part, DeviceArray)), None)
    if like is None:
        return result
    if isinstance(result, tuple | list):
        return getattr(result, "_make", type(result))(beside([like], part) for part in result)
    if isinstance(result, ComplexArray):
        return joined(*(beside([like], part) for part in parts_of(result)))
    if type(result) is not Array:
        return result
    is_view = like._mirror is not None and np.may_share_memory(like._mirror, result._floats)
    return DeviceArray._of(result._floats, like.device, like if is_view else None)


def _to_device(value: Array | Number, device: str) -> Any:
    device = device.lower()
    if device == "auto":
        try:
            return _to_device(value, "gpu:0")
        except (ValueError, RuntimeError):
            device = "cpu"
    if device == value.device or isinstance(value, Number):
        return value
    if device != "cpu":
        return wrap(Resident.upload(value._floats, device))
    data = value._held
    return wrap(data.download() if isinstance(data, Resident) else data.copy(order="K"))


DEVICE_ARRAYS.update(
    wrap=lambda data: DeviceArray._of(data, data.device), move=_to_device, beside=beside
)
