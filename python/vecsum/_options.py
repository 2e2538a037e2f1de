"""Where work is done."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Options(NamedTuple):
    # Without one, VECSUM_DEVICE decides in the process that does the work.
    device: str | None
    check: str
    threads: int | None


_DEFAULT = Options(None, "sample", None)
CURRENT = ContextVar("vecsum_options", default=_DEFAULT)


def chosen(
    device: str | None = None, check: str | None = None, threads: int | None = None
) -> Options:
    """The options in force, with those that are given in their place."""
    now = CURRENT.get()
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

    `device` is "auto", "cpu", "gpu", "gpu:K" or part of an adapter's name, and `check` is "off",
    "sample" or "all". The defaults are `VECSUM_DEVICE` or else "auto", "sample" and all cores.
    Other threads are not affected, and an array on a GPU is still worked on there.
    """
    token = CURRENT.set(chosen(device, check, threads))
    try:
        yield
    finally:
        CURRENT.reset(token)
