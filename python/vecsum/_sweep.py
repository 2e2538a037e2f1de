"""Searches for stable cycles, and proofs of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from . import _core
from ._literals import count, finite_literal, optional_count
from ._options import chosen
from ._parameters import digits_of, grid, parameters, points, ranges, shard_of, state
from ._parts import run
from ._tables import Columns, Path, Source, columns_of
from ._warn import warn


@dataclass(frozen=True)
class SweepJob:
    """A sweep's settings. `None` is the default."""

    map: str
    params: Sequence[tuple[str, str]]
    input: Source | None
    start: str | None
    starts: int | None
    start_box: str | None
    seed: int | None
    transient: int | None
    steps: int | None
    max_period: int | None
    escape: str | None
    prove: bool
    spectrum: bool
    colour: str | None
    shard: tuple[int, int]
    base: str
    terms: int
    digits: str | None

    def open(self) -> _core.Ensemble:
        return _core.Ensemble.sweep(self)

    def with_input(self, source: Source, first_row: int) -> Self:
        return replace(self, input=source)


def sweep(
    map: str,
    params: Mapping[str, Any] | None = None,
    *,
    input: Any = None,
    start: Any = None,
    starts: float | None = None,
    box: Any = None,
    seed: int | None = None,
    transient: float | None = None,
    steps: float | None = None,
    max_period: float | None = None,
    escape: Any = None,
    prove: bool = False,
    spectrum: bool = False,
    shard: tuple[int, int] | str = (0, 1),
    terms: int | None = None,
    base: str = "f64",
    digits: int | str | None = None,
    output: Path | None = None,
    plot: Path | None = None,
    colour: str | None = None,
    collect: bool = True,
    progress: Callable[[float], object] | None = None,
    executor: Any = None,
    chunk: int | None = None,
    in_flight: int | None = None,
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
) -> Columns:
    """Searches a grid of parameters for stable cycles, and returns the columns of `vecsum sweep`.

    Each of `params` is a number, a range "FROM:TO:COUNT" or a sequence of numbers. `input` lists
    points: a path, a `Table`, or columns such as a sweep's result. A variable of `start` may be a
    range too, and varies faster than the parameters. The options up to `colour` are the
    command's; with `output`, a sweep that was stopped carries on. `collect=False` returns no rows,
    which keeps memory flat. `progress` gets the share that is done.

    `executor` is a `dask.distributed.Client` or a `concurrent.futures.Executor`. It runs tasks of
    `chunk` points, at most `in_flight` at a time, and the rows are those of a local run.

    Parameters and variables are exact `Decimal`s. A cell that does not apply is `None`, or NaN in
    `lyapunov` and `multiplier`.
    """
    names = _core.map_names(map)
    fixed, input = grid("map", names[1], params, input)
    job = SweepJob(
        map=map,
        params=parameters(fixed),
        input=None if input is None else points(names[1], input),
        start=state(start),
        starts=optional_count("starts", starts),
        start_box=ranges(box),
        seed=optional_count("seed", seed),
        transient=optional_count("transient", transient),
        steps=optional_count("steps", steps),
        max_period=optional_count("max_period", max_period),
        escape=None if escape is None else finite_literal("escape", escape),
        prove=prove,
        spectrum=spectrum,
        colour=colour,
        shard=shard_of(shard),
        base=base,
        terms=_core.check_terms(base, terms, 2),
        digits=None if digits is None else str(digits),
    )
    remote = executor, chunk, in_flight
    return columns_of(
        names, *run(job, chosen(device, check, threads), (output, plot), collect, progress, remote)
    )


def prove(
    map: str,
    params: Mapping[str, Any] | None = None,
    *,
    start: Any = None,
    period: int | None = None,
    input: Any = None,
    window: str | None = None,
    unstable: bool = False,
    terms: int | None = None,
    digits: int | None = None,
    threads: int | None = None,
) -> Columns:
    """Tries to prove stable cycles, and returns the columns of `vecsum prove`, as `sweep` does.

    Give a `start` and a `period`, or an `input` with a cycle in each row, such as a sweep's result.
    With `unstable`, only the cycle's existence is proved.
    A cycle that is not proved has the status "undecided", and a warning gives the reason.
    """
    point = state(start)
    if input is not None and point is None and period is None:
        claims: Any = points(_core.map_names(map)[1], input)
    elif input is None and point is not None and period is not None:
        claims = point, count("period", period)
    else:
        raise TypeError("give either `start` and `period`, or `input`")
    settings = digits_of(terms, digits), window, unstable
    names, lines, doubts = _core.prove(
        chosen("cpu", None, threads), map, parameters(params), claims, settings
    )
    for doubt in doubts:
        warn(doubt)
    return columns_of(_core.map_names(map), names, lines)
