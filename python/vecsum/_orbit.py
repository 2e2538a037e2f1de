"""One orbit of a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._array import precision_in, wrap
from ._interval import interval_of
from ._literals import count
from ._options import chosen
from ._parameters import coordinates, parameters, state, warn_of_floats
from ._tables import Path, output_path
from ._terms import Precision, planes


def orbit(
    map: str,
    params: Mapping[str, Any] | None = None,
    *,
    steps: float,
    start: Any = None,
    every: float = 1,
    interval: bool = False,
    plot: Path | None = None,
    terms: int | None = None,
    base: str | None = None,
    device: str | None = None,
    check: str | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Follows one orbit, and returns the columns of `vecsum orbit`.

    They are `step`, an `Array` for each variable, and `digits`: how many decimals are estimated to
    be still right. With `interval`, each variable has rigorous bounds, `NAME_lo` and `NAME_hi`.
    """
    last, stride = count("steps", steps), count("every", every)
    if stride == 0:
        raise ValueError("every must be at least 1")
    precision = Precision.checked(base, terms, precision_in(start, *(params or {}).values()))
    names = _core.map_names(map)[0]
    shown = np.append(np.arange(0, last, stride, dtype=np.int64), last)
    states = [precision.empty(shown.shape, interval) for _ in names]
    digits = np.empty_like(shown)
    warn_of_floats("start", coordinates(start))
    task = map, parameters(params), state(start), last, stride, interval, output_path(plot)
    _core.orbit(chosen(device, check, threads), task, [planes(data) for data in states], digits)

    columns: dict[str, Any] = {"step": shown}
    for name, data in zip(names, states, strict=True):
        if interval:
            columns[f"{name}_lo"], columns[f"{name}_hi"] = interval_of(data, precision)
        else:
            columns[name] = wrap(data)
    return columns | {"digits": digits}
