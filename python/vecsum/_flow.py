"""Differential equations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from . import _core
from ._array import precision_in
from ._literals import literal
from ._options import chosen
from ._parameters import coordinates, grid, is_sequence, points, shard_of, warn_of_floats
from ._parts import run
from ._tables import Columns, Path, Source, columns_of
from ._terms import Precision


@dataclass(frozen=True)
class FlowJob:
    """A flow's settings. `None` is the default."""

    system: str
    params: Sequence[tuple[str, str]]
    input: Source | None
    start: str | None
    time: str
    every: str | None
    transient: str | None
    section: str | None
    direction: str
    spectrum: bool
    status: bool
    axes: str | None
    shard: tuple[int, int]
    terms: int
    digits: str | None
    first_row: int = 0

    def open(self) -> _core.Ensemble:
        return _core.Ensemble.flow(self)

    def with_input(self, source: Source, first_row: int) -> Self:
        return replace(self, input=source, first_row=first_row)


def _text(name: str, value: Any) -> str:
    warn_of_floats(name, [value])
    return literal(value)


def _time(value: Any) -> str:
    """A float stands for the decimal that it is written as, which its rows then show."""
    return str(value) if isinstance(value, float | np.floating) else literal(value)


def flow(
    system: str,
    params: Mapping[str, Any] | None = None,
    *,
    time: Any,
    start: Any = None,
    input: Any = None,
    every: Any = None,
    section: str | None = None,
    direction: str = "both",
    transient: Any = None,
    spectrum: bool = False,
    status: bool = False,
    shard: tuple[int, int] | str = (0, 1),
    terms: int | None = None,
    digits: int | str | None = None,
    output: Path | None = None,
    plot: Path | None = None,
    axes: str | Sequence[str] | None = None,
    collect: bool = True,
    progress: Callable[[float], object] | None = None,
    executor: Any = None,
    chunk: int | None = None,
    in_flight: int | None = None,
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
) -> Columns:
    """Integrates differential equations, and returns the columns of `vecsum flow`.

    A parameter, a variable of `start` or a time is a number or a constant expression, such as
    "8/3". A parameter may also be a range "FROM:TO:COUNT" or a sequence. `input` lists starts: a
    path, a `Table`, or columns such as a `DataFrame`. So does a `start` with a row for each.
    Those lists hold only numbers. The options up to `axes` are the command's, and the others are
    those of `sweep`.

    Parameters, times and variables are exact `Decimal`s, which `array` takes. An orbit that stops
    early, or loses all its digits, gives a warning.
    """
    variables, names = _core.system_names(system)
    like = precision_in(start, *(params or {}).values())
    if is_sequence(start) and len(start) and is_sequence(start[0]):
        if input is not None or any(len(row) != len(variables) for row in start):
            raise ValueError(
                f"each start needs {', '.join(variables)}, and there can be no `input` too"
            )
        start, input = None, dict(zip(variables, zip(*start, strict=True), strict=True))
    fixed, input = grid("system", names, params, input)
    job = FlowJob(
        system=system,
        params=[(name, _text(name, value)) for name, value in fixed.items()],
        input=None if input is None else points(names, input),
        start=None if start is None else ",".join(_text("start", x) for x in coordinates(start)),
        time=_time(time),
        every=None if every is None else _time(every),
        transient=None if transient is None else _time(transient),
        section=section,
        direction=direction,
        spectrum=spectrum,
        status=status,
        axes=axes if axes is None or isinstance(axes, str) else ",".join(axes),
        shard=shard_of(shard),
        terms=Precision.checked("f64", terms, like).terms,
        digits=None if digits is None else str(digits),
    )
    options, remote = chosen(device, check, threads), (executor, chunk, in_flight)
    return columns_of(
        (variables, names), *run(job, options, (output, plot), collect, progress, remote)
    )
