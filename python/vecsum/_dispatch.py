"""The tables behind NumPy's dispatch, and the keywords that all its functions share."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ._copies import warn_if_copy
from ._dtype import DType

Function: TypeAlias = Callable[..., Any]
Implementation = TypeVar("Implementation", bound=Function)

# What NumPy's dispatch calls. The modules that `__init__` imports fill them.
UFUNC_METHODS: dict[str, Function] = {}
FUNCTIONS: dict[Function, Function] = {}
COMPLEX_FUNCTIONS: dict[Function, Function] = {}

# These make arrays, and come here only through `like=`.
MAKERS: set[Function] = set()

# These get their `dtype` as it was given.
TAKE_DTYPE: set[Function] = set()

# These say nothing about vecsum's arrays.
_IGNORED = ("subok", "casting", "overwrite_input", "device")

# Older versions of NumPy have no signatures for these.
_PARAMETERS: dict[Function, list[str]] = {
    np.concatenate: ["arrays", "axis", "out"],
    np.dot: ["a", "b", "out"],
    np.empty_like: ["prototype", "dtype", "order", "subok", "shape"],
}


def register(table: Mapping[Any, Function], *, real: bool = True, complex: bool = True) -> None:
    """Makes these serve real operands, complex ones, or both."""
    FUNCTIONS.update(table if real else {})
    COMPLEX_FUNCTIONS.update(table if complex else {})


def implements(
    *functions: Function, complex: bool = True
) -> Callable[[Implementation], Implementation]:
    def decorate(implementation: Implementation) -> Implementation:
        register(dict.fromkeys(functions, implementation), complex=complex)
        return implementation

    return decorate


@cache
def _named_tail(function: Function) -> tuple[int, list[str]]:
    """The place of its `dtype` or its `out`, whichever is first, and the names from there on."""
    try:
        parameters = inspect.signature(function).parameters.values()
        names = [each.name for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
    except ValueError:
        names = _PARAMETERS.get(function, [])
    places = [place for place, name in enumerate(names) if name in ("dtype", "out")]
    return (places[0], names[places[0] :]) if places else (64, [])


def own_dtype(name: str, dtype: Any) -> DType | None:
    """Refuses one of NumPy's types of numbers."""
    if isinstance(dtype, DType) or dtype is None:
        return dtype
    if np.dtype(dtype) != object:
        advice = "leave `dtype` out, or use .astype on the result"
        raise TypeError(f"{name} would round vecsum's numbers to {np.dtype(dtype)}; {advice}")
    return None


def converted(value: Any, dtype: DType | None) -> Any:
    """vecsum's values in this type, if there is one."""
    return value.astype(dtype, copy=False) if dtype and hasattr(value, "_held") else value


def stored(name: str, result: Any, target: Any, where: Any = True) -> Any:
    """Puts a result in its `out`."""
    if hasattr(target, "_assign"):
        warn_if_copy(target._held)
        target._assign(result, where)
    elif isinstance(target, np.ndarray) and (
        target.dtype == object or not hasattr(result, "_held")
    ):
        np.copyto(target, np.asarray(result), where=where)
    else:
        kind = type(target).__name__
        raise TypeError(
            f"the result of {name} cannot go into a {kind}; use a vecsum array as `out`"
        )
    return target


def call(function: Function, implementation: Function, arguments: Any, keywords: Any) -> Any:
    """The implementation gets neither `out` nor `dtype`, and nothing that was left unset."""
    first, names = _named_tail(function)
    if not keywords and len(arguments) <= first:
        return implementation(*arguments)
    given = dict(zip(names, arguments[first:], strict=False)) | keywords
    keywords = {key: x for key, x in given.items() if x is not np._NoValue and key not in _IGNORED}
    name, out = function.__name__, keywords.pop("out", None)
    dtype = None if function in TAKE_DTYPE else own_dtype(name, keywords.pop("dtype", None))
    result = converted(
        implementation(*(converted(x, dtype) for x in arguments[:first]), **keywords), dtype
    )
    if out is None:
        return result
    if np.shape(out) != np.shape(result):
        raise ValueError(f"`out` has the shape {np.shape(out)}, not {np.shape(result)}")
    return stored(name, result, out)
