"""Formulas over arrays."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from . import _core
from ._array import placed_terms, precision_in, terms_of, wrap
from ._complex import value_of
from ._complex_formulas import complex_names, evaluate_complex
from ._device import beside
from ._interval import Interval, balls_of, interval_of
from ._literals import is_ratio, literal
from ._operand import NotRealError
from ._options import options
from ._tables import is_file, source_of
from ._terms import Precision, evaluate

# Where a table has rows but the formula needs none of its columns, this stands for them.
ROWS = "(rows)"


def gathered(
    formula: str, given: Mapping[str, Any] | None, more: Mapping[str, Any], table: Any
) -> dict[str, Any]:
    """All variables by name. From a table come only those that the formula needs."""
    variables = dict(given if given is not None else {})
    for name in more.keys() & variables.keys():
        raise ValueError(f"`{name}` is given twice")
    for name in more.keys() - set(re.findall(r"\w+", formula)):
        raise TypeError(f"`{name}` is neither an option nor a name in the formula")
    variables.update(more)
    if table is None:
        return variables

    constants = [(name, "1") for name, value in variables.items() if constant(value) is not None]
    wanted = [name for name in _core.Formula(formula, constants).variables if name not in variables]
    if is_file(table):
        names, cells, rows = _core.read_table(source_of(table), wanted)
        columns: dict[str, Any] = {name: np.array(cells[name], object) for name in cells}
    else:
        names = list(table.keys())
        columns = {name: table[name] for name in wanted if name in names}
        rows = len(table[names[0]]) if names else 0
    for name in variables.keys() & names:
        raise ValueError(f"`{name}` is both a variable and a column of `input`")
    return variables | (columns or {ROWS: np.zeros(rows)})


def constant(value: Any) -> str | None:
    """The text of a single number that can stand in a formula, as an exponent must."""
    if not isinstance(value, str | int | float | np.integer | Decimal):
        return None
    text = literal(value)
    return None if is_ratio(text) or _core.complex_parts(text) else text


def converter(device: str | None) -> Callable[[Any, Precision], Any]:
    """What gives a variable's terms. Those on a GPU stay there, unless another device is named."""

    def convert(value: Any, precision: Precision) -> Any:
        stays = device is None or device.lower() in ("auto", getattr(value, "device", None))
        return placed_terms(value, precision) if stays else terms_of(value, precision)

    return convert


def by_name(names: list[str], results: list[Any]) -> Any:
    return results[0] if len(results) == 1 else dict(zip(names, results, strict=True))


def eval(
    formula: str,
    variables: Mapping[str, Any] | None = None,
    /,
    *,
    input: Any = None,
    interval: bool = False,
    lazy: Any = None,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
    **more: Any,
) -> Any:
    """Evaluates a formula in one fused pass, as `vecsum eval` does.

    Variables are given by keyword, in a mapping, or as the columns of `input`: a path, a `Table` or
    a `DataFrame`. They are taken as by `array`, and broadcast together. Totals range over all axes.

    Returns an `Array` or a `Number`, or a dict of them if there are several outputs. With
    `interval`, each is an `Interval` that contains the exact result, and variables may be too.
    Without `interval`, variables may be complex.
    If a variable is on a GPU, the formula runs there, and its arrays stay there.

    With `lazy`, numbers are put in form less often. From 2 terms that is faster, and the error of a
    sum is relative to the summands. In a formula that uses the name `lazy`, the keyword gives that
    variable instead.
    """
    if lazy is not None and "lazy" in re.findall(r"\w+", formula):
        more["lazy"], lazy = lazy, None
    given = gathered(formula, variables, more, input)
    if not interval and any(isinstance(value, Interval) for value in given.values()):
        raise ValueError("an Interval needs interval=True")
    ends = [list(value) if isinstance(value, Interval) else value for value in given.values()]
    precision = Precision.checked(base, terms, precision_in(*ends))
    constants = {name: text for name in given if (text := constant(given[name])) is not None}
    parsed = _core.Formula(formula, list(constants.items()), bool(lazy))
    with options(device=device, check=check, threads=threads):
        convert = balls_of if interval else converter(device)
        varying = {name: given[name] for name in given if name not in constants}
        try:
            inputs = {name: convert(value, precision) for name, value in varying.items()}
        except NotRealError:
            if interval:
                raise
            values = {name: value_of(value, precision) for name, value in varying.items()}
            if device is not None and device.lower() != "auto":
                values = {
                    n: x if x.device == device.lower() else x.to_device("cpu")
                    for n, x in values.items()
                }
            parsed = _core.Formula(
                formula, list(constants.items()), bool(lazy), complex_names(values)
            )
            found = evaluate_complex(parsed, values)
            return by_name(list(found), [beside(given.values(), x) for x in found.values()])
        outputs = evaluate(parsed, inputs, precision, interval)
    results = [interval_of(out, precision) if interval else wrap(out) for out in outputs]
    return by_name(parsed.outputs, [beside(given.values(), result) for result in results])
