"""Operations on single numbers and short arrays, which stay in the compiled part.

Each gives `None` for operands that it does not serve, and for a result that deserves a warning.
"""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any

from . import _core
from ._options import CURRENT

Method = Callable[[Any, Any], Any]

_HERE = frozenset({None, "cpu", "auto"})


@cache
def _compiled(formula: str) -> Method:
    return _core.Quick(formula).run


@lru_cache(maxsize=256)
def _power(exponent: int) -> Method:
    return _core.Quick(f"x^({exponent})").run


def quick_power(general: Method) -> Method:
    options = CURRENT.get

    def method(self: Any, other: Any) -> Any:
        is_served = type(other) is int and -(2**31) < other < 2**31 and options()[0] in _HERE
        result = _power(other)(self, self) if is_served else None
        return general(self, other) if result is None else result

    return method


def quick_unary(formula: str, general: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A change of sign, for which no device is worth asking."""
    run = _compiled(formula)

    def method(self: Any) -> Any:
        result = run(self, self)
        return general(self) if result is None else result

    return method


def quick_ufuncs(formulas: Mapping[Any, str], general: Callable[..., Any]) -> Callable[..., Any]:
    """An `__array_ufunc__`, from each ufunc's formula in `x` and `y`."""
    runs, options = {ufunc: _compiled(text) for ufunc, text in formulas.items()}.get, CURRENT.get

    def method(self: Any, ufunc: Any, name: str, *inputs: Any, **keywords: Any) -> Any:
        run = runs(ufunc)
        if run and name == "__call__" and not keywords and options()[0] in _HERE:
            result = run(inputs[0], inputs[-1])
            if result is not None:
                return result
        return general(self, ufunc, name, *inputs, **keywords)

    return method


def quick_operator(formula: str, general: Method) -> Method:
    """With `x` for the object itself."""
    run, options = _compiled(formula), CURRENT.get

    def method(self: Any, other: Any) -> Any:
        result = run(self, other) if options()[0] in _HERE else None
        return general(self, other) if result is None else result

    return method


def quick_relation(answers: tuple[Any, ...], general: Method) -> Method:
    """`answers` are those for below, equal, above and unordered."""
    order = _core.quick_order

    def method(self: Any, other: Any) -> Any:
        place = order(self, other)
        return general(self, other) if place is None else answers[place]

    return method
