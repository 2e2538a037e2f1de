"""Searches for stable cycles, and proofs of them."""

import itertools
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from typing import Any

from . import _core
from ._literals import count, finite_literal, optional_count
from ._options import chosen
from ._parameters import digits_of, is_sequence, parameters, points, ranges, shard_of, state
from ._parts import Job, parts
from ._tables import Columns, Path, columns_of, output_path
from ._warn import warn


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
    listed = {name: values for name, values in (params or {}).items() if is_sequence(values)}
    if listed and input is not None:
        raise ValueError("give lists of values in `params` or in `input`, not in both")
    if listed:
        for name in listed.keys() - set(_core.map_names(map)[1]):
            raise ValueError(f"the map has no parameter `{name}`")
        grid = list(itertools.product(*listed.values()))
        input = {name: [point[i] for point in grid] for i, name in enumerate(listed)}
    job = Job(
        map=map,
        params=parameters({name: x for name, x in (params or {}).items() if name not in listed}),
        input=None if input is None else points(map, input),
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
    search, options = _core.Sweep(job), chosen(device, check, threads)
    table, picture = output_path(output), output_path(plot)
    with ExitStack() as stack:

        def remote(first: int) -> Any:
            return stack.enter_context(
                closing(parts(executor, job, search, options, first, chunk, in_flight))
            )

        lines = search.run(
            options, (table, picture), collect, progress, None if executor is None else remote
        )
    return columns_of(map, search.columns, lines)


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
        claims: Any = points(map, input)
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
    return columns_of(map, names, lines)
