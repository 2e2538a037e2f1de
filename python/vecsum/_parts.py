"""Runs a sweep or a flow, here or on an executor. Scheduling and retries are the executor's."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Protocol, Self

from . import _core
from ._literals import count
from ._options import Options
from ._tables import Path, Source, output_path
from ._warn import warn

# A task is about a second of a core at two terms, but fills the vector lanes if it can.
_STEPS_IN_A_TASK = 5e8
_ORBITS_IN_A_TASK = 256
_MOST_POINTS_IN_A_TASK = 1 << 15


class Job(Protocol):
    """The settings of a sweep or a flow."""

    def open(self) -> _core.Ensemble: ...

    def with_input(self, source: Source, first_row: int) -> Self:
        """With some rows of its input, the first of which has this number."""


@dataclass(frozen=True)
class Task:
    """A run of points, with all that a machine without the client's files needs for it."""

    job: Job
    options: Options
    first: int
    end: int
    version: str


def run_part(task: Task) -> tuple[list[str], list[str]]:
    """The rows, and any warnings."""
    if task.version != _core.__version__:
        raise RuntimeError(f"a worker has vecsum {_core.__version__}, not {task.version}")
    return task.job.open().part(task.options, task.first, task.end)


def _tasks(
    job: Job, search: _core.Ensemble, options: Options, edges: range
) -> Iterator[tuple[Task, int]]:
    """Each task, with the point that follows it. It carries only its own lines of an input."""
    listing = search.listing()
    for first in edges:
        end, offset, own = min(first + edges.step, edges.stop), 0, job
        if listing:
            header, lines, combinations = listing
            offset = first - first % combinations
            needed = lines[first // combinations : (end - 1) // combinations + 1]
            own = job.with_input(Source(None, "\n".join([header, *needed])), first // combinations)
        yield Task(own, options, first - offset, end - offset, _core.__version__), end


def _parts(
    executor: Any,
    job: Job,
    search: _core.Ensemble,
    options: Options,
    first: int,
    chunk: int | None,
    in_flight: int | None,
) -> Generator[tuple[list[str], int], None, None]:
    """From `first` on, the rows of each task in order, with the point that follows them."""
    is_dask = hasattr(executor, "nthreads")
    submit = partial(executor.submit, pure=False) if is_dask else executor.submit
    if in_flight is None:
        threads = sum(executor.nthreads().values()) if is_dask else os.cpu_count() or 1
        in_flight = max(32, 4 * threads)
    if count("in_flight", in_flight) == 0 or (chunk is not None and count("chunk", chunk) == 0):
        raise ValueError("chunk and in_flight must be at least 1")
    end, (starts, steps) = search.points[1], search.effort
    if chunk is None:
        orbits = max(_ORBITS_IN_A_TASK, _STEPS_IN_A_TASK / steps)
        chunk = max(
            1, int(min(orbits / starts, _MOST_POINTS_IN_A_TASK, 4 * (end - first) / in_flight))
        )

    # The executor has a worker for each core already.
    options = options._replace(threads=options.threads or 1)
    tasks = _tasks(job, search, options, range(first, end, int(chunk)))
    pending: deque[tuple[Any, int]] = deque()
    warned: set[str] = set()
    try:
        while True:
            for task, after in islice(tasks, int(in_flight) - len(pending)):
                pending.append((submit(run_part, task), after))
            if not pending:
                return
            lines, messages = pending[0][0].result()
            for message in set(messages) - warned:
                warn(message)
            warned.update(messages)
            yield lines, pending.popleft()[1]
    finally:
        for future, _ in pending:
            future.cancel()


def run(
    job: Job,
    options: Options,
    files: tuple[Path | None, Path | None],
    collect: bool,
    progress: Callable[[float], object] | None,
    remote: tuple[Any, int | None, int | None],
) -> tuple[list[str], list[str]]:
    """The columns' names, and the lines. `remote` is the executor, `chunk` and `in_flight`."""
    search, (executor, chunk, in_flight) = job.open(), remote
    paths = output_path(files[0]), output_path(files[1])
    with ExitStack() as stack:

        def parts(first: int) -> Any:
            return stack.enter_context(
                closing(_parts(executor, job, search, options, first, chunk, in_flight))
            )

        return search.columns, search.run(
            options, paths, collect, progress, None if executor is None else parts
        )
