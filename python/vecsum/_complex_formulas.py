"""Formulas and ufuncs of complex values. The compiler turns each into a real formula."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from . import _core
from ._array import wrap
from ._comparisons import relate
from ._complex import joined, parts_of, split, together
from ._refusals import refusal
from ._terms import Precision, evaluate
from ._warn import warn_of_specials

# Each of their steps counts, so the warnings of the real formula are right.
_PLAIN = {"x + y", "x - y", "x*y", "-x", "x"}

# How the answers for the two parts are combined.
_TESTS: dict[np.ufunc, np.ufunc] = {
    np.isnan: np.logical_or,
    np.isinf: np.logical_or,
    np.isfinite: np.logical_and,
}


def complex_names(values: Mapping[str, Any]) -> list[str]:
    return [name for name, value in values.items() if value._is_complex]


def _outputs(formula: _core.Formula, values: Mapping[str, Any]) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    for name, value in values.items():
        names = (f"{name}.re", f"{name}.im") if value._is_complex else (name,)
        inputs.update(zip(names, (part._placed for part in parts_of(value)), strict=True))
    precision = Precision.of(next(iter(inputs.values())))
    parts: dict[str, list[Any]] = {}
    for name, out in zip(formula.outputs, evaluate(formula, inputs, precision, False), strict=True):
        parts.setdefault(name.removesuffix(".re").removesuffix(".im"), []).append(wrap(out))
    return {name: joined(*both) for name, both in parts.items()}


def evaluate_complex(formula: _core.Formula, values: Mapping[str, Any]) -> dict[str, Any]:
    """The outputs by name, on values of one precision.

    A complex function computes branches that it does not take, so only its results are warned of.
    """
    signals: list[str] = []
    with np.errstate(all="call", call=lambda signal, _: signals.append(signal)):
        outputs = _outputs(formula, values)
    for output in outputs.values() if signals else ():
        were_finite: Any = True
        for value in values.values():
            were_finite = were_finite & np.isfinite(value)
        were_finite = np.all(were_finite) if formula.is_total else were_finite
        warn_of_specials(
            bool(np.any(np.isinf(output) & were_finite)),
            bool(np.any(np.isnan(output) & ~np.isinf(output) & were_finite)),
            is_pole="divide by zero" in signals and "overflow" not in signals,
        )
    return outputs


@lru_cache(maxsize=256)
def _parsed(text: str, names: tuple[str, ...]) -> _core.Formula:
    return _core.Formula(text, [], False, names)


def apply_complex(text: str, *inputs: Any) -> Any:
    """A formula in `x` and `y`."""
    values = dict(zip("xy", together(*inputs), strict=False))
    try:
        formula = _parsed(text, tuple(complex_names(values)))
    except ValueError as error:
        raise TypeError(f"{error}; take their .real or their abs") from None
    (result,) = (_outputs if text in _PLAIN else evaluate_complex)(formula, values).values()
    return result


def complex_ufunc(ufunc: np.ufunc, inputs: tuple[Any, ...], formula: str | None) -> Any:
    if ufunc in (np.equal, np.not_equal):
        pairs = zip(*map(split, inputs), strict=True)
        own = together(*inputs)[0].real
        answers = (relate(ufunc, x, y, Precision.of(own._held)) for x, y in pairs)
        return (np.logical_and if ufunc is np.equal else np.logical_or)(*answers)
    z = together(*inputs)[0]
    if ufunc in _TESTS:
        return _TESTS[ufunc](ufunc(z.real), ufunc(z.imag))
    if ufunc is np.conjugate:
        return joined(+z.real, -z.imag)
    if ufunc is np.rint:
        return joined(np.rint(z.real), np.rint(z.imag))
    if ufunc is np.sign:
        return apply_complex("if(abs(x) == 0, x, x/abs(x))", z)
    if formula is None:
        raise refusal(ufunc, True)
    return apply_complex(formula, *inputs)
