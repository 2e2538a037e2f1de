"""All cycles of a map, its windows, and its bifurcations."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import _core, _literals
from ._literals import finite_literal
from ._options import chosen
from ._parameters import digits_of, is_sequence, parameters, ranges, shard_of, state
from ._tables import Columns, Path, columns_of, output_path


@dataclass(frozen=True)
class Search:
    """A search's settings. It is for windows if it has `near`."""

    map: str
    params: Sequence[tuple[str, str]]
    periods: tuple[int, int] | None
    seed_box: str | None
    digits: int | None
    prove: bool
    count: bool = False
    near: tuple[str, str, str] | None = None
    shard: tuple[int, int] = (0, 1)


def _periods(period: Any) -> tuple[int, int]:
    """From P, "FROM:TO", a pair that includes both ends, or a `range`."""
    if isinstance(period, range):
        if period.step != 1 or not period:
            raise ValueError(f"a range of periods must rise in steps of one, not be {period}")
        return period[0], period[-1]
    if isinstance(period, str):
        period = period.split(":")
    ends = [_literals.count("period", end) for end in (period if is_sequence(period) else [period])]
    if len(ends) not in (1, 2):
        raise ValueError(f"period must be P, 'FROM:TO' or (FROM, TO), not {period!r}")
    return ends[0], ends[-1]


def cycles(
    map: str,
    params: Mapping[str, Any] | None = None,
    *,
    period: Any,
    box: Any = None,
    count: bool = False,
    prove: bool = False,
    terms: int | None = None,
    digits: int | None = None,
    output: Path | None = None,
    progress: Callable[[float], object] | None = None,
    threads: int | None = None,
) -> Columns:
    """Finds the cycles of a map, stable or not, and returns the columns of `vecsum cycles`.

    `period` is P, "FROM:TO" or (FROM, TO). With `count`, the columns are `period` and `cycles`.
    Neither the list nor a count is proved complete.
    """
    if count and prove:
        raise TypeError("give `count` or `prove`, not both")
    wanted = digits_of(terms, digits)
    job = Search(map, parameters(params), _periods(period), ranges(box), wanted, prove, count)
    table = _core.search(chosen("cpu", None, threads), job, output_path(output), progress)
    return columns_of("x -> x" if count else map, *table)


def windows(
    map: str,
    params: Mapping[str, Any] | None = None,
    *,
    near: Mapping[str, Any] | tuple[str, Any],
    within: Any,
    period: Any = None,
    box: Any = None,
    prove: bool = False,
    shard: tuple[int, int] | str = (0, 1),
    terms: int | None = None,
    digits: int | None = None,
    output: Path | None = None,
    progress: Callable[[float], object] | None = None,
    threads: int | None = None,
) -> Columns:
    """Finds windows near a parameter's value, and returns the columns of `vecsum windows`.

    `near` names that value, as in `{"a": "1.4"}`. With a `period`, as in `cycles`, it returns all
    windows that it finds, nearest first, and without, one. If there is none, a warning says so.
    """
    centre = parameters(near if isinstance(near, Mapping) else dict([near]))
    if len(centre) != 1:
        raise ValueError("`near` must name one parameter")
    job = Search(
        map,
        parameters(params),
        None if period is None else _periods(period),
        ranges(box),
        digits_of(terms, digits),
        prove,
        near=(*centre[0], finite_literal("within", within)),
        shard=shard_of(shard),
    )
    table = _core.search(chosen("cpu", None, threads), job, output_path(output), progress)
    return columns_of(_core.map_names(map), *table)


def locate(
    map: str,
    params: Mapping[str, Any],
    *,
    for_: str,
    start: Any,
    period: int,
    multiplier: int,
    terms: int | None = None,
    digits: int | None = None,
) -> Columns:
    """Solves for the parameter `for_`, so that a cycle has the `multiplier` 0, 1 or -1.

    Its value in `params` and the `start` are guesses. Returns the one row of `vecsum locate`, or
    raises `UndecidedError`.
    """
    guess = [(for_, finite_literal(for_, params[for_]))] if for_ in params else []
    fixed = parameters({name: value for name, value in params.items() if name != for_})
    cycle = state(start) or "", _literals.count("period", period), operator.index(multiplier)
    return columns_of(
        map, *_core.locate((map, for_), guess + fixed, cycle, digits_of(terms, digits))
    )
