"""Where work is done."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Options(NamedTuple):
    device: str
    check: str
    threads: int | None


_DEFAULT = Options("auto", "sample", None)
_current = ContextVar("vecsum_options", default=_DEFAULT)


def chosen(
    device: str | None = None, check: str | None = None, threads: int | None = None
) -> Options:
    """The options in force, with those that are given in their place."""
    now = _current.get()
    if device is None and check is None and threads is None:
        return now
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return Options(
        now.device if device is None else device,
        now.check if check is None else check,
        now.threads if threads is None else threads,
    )


@contextmanager
def options(
    *, device: str | None = None, check: str | None = None, threads: int | None = None
) -> Iterator[None]:
    """Sets the device, the cross-check and the threads for all that is done in a `with` block.

    `device` is "auto", "cpu", "gpu" or part of an adapter's name, and `check` is "off", "sample"
    or "all". The defaults are "auto", "sample" and all cores. Other threads are not affected.
    """
    token = _current.set(chosen(device, check, threads))
    try:
        yield
    finally:
        _current.reset(token)
