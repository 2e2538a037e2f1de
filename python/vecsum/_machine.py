"""What this machine has, and how fast it is."""

import json
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

from . import _core
from ._options import chosen
from ._parameters import is_sequence
from ._terms import Precision


def _report(*arguments: str) -> dict[str, Any]:
    """Another process opens every adapter, so that no driver stays loaded in this one."""
    command = [sys.executable, "-P", "-m", "vecsum", *arguments, "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        message = run.stderr.strip().removeprefix("error: ")
        raise ValueError(message) if run.returncode == 2 else RuntimeError(message)
    report: dict[str, Any] = json.loads(run.stdout)
    return report


def devices() -> dict[str, Any]:
    """The CPU, and each adapter with its self-test, as `vecsum devices --json` lists them."""
    return _report("devices")


def bench(
    *,
    op: str | Sequence[str] | None = None,
    base: str | Sequence[str] | None = None,
    terms: int | Sequence[int] | None = None,
    rows: float | None = None,
    time: float | None = None,
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Measures this machine, as `vecsum bench --json` does."""
    given: dict[str, Any] = {"op": op, "base": base, "terms": terms, "rows": rows, "time": time}
    flags = [
        f"--{name}={','.join(map(str, value if is_sequence(value) else [value]))}"
        for name, value in (given | chosen(device, check, threads)._asdict()).items()
        if value is not None
    ]
    return _report("bench", *flags)


def shader(terms: int | None = None, *, base: str | None = None) -> str:
    """A WGSL library of expansion arithmetic for your own shaders, as `vecsum shader` prints it."""
    return _core.shader(*Precision.checked(base, terms))
