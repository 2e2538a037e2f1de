"""What other libraries get when they ask for an array or a float.

They give no sign of what they want it for, so this goes by the package that is asking.
"""

import sys
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._warn import LIBRARIES, package_of, warn

_PLOTTERS = {"matplotlib", "mpl_toolkits", "seaborn"}

# Through these, users ask for doubles themselves.
_EXPLICIT = {"astype", "to_numpy", "to_numeric"}

# These pass what they get on to one of NumPy's functions.
_FORWARDERS = ("numpy.testing.", "numpy.lib._index_tricks_impl")


def _callers() -> list[FrameType]:
    """The libraries' frames that led here, from the innermost to the one that the user called."""
    frame: FrameType | None = sys._getframe(1)
    found = []
    while frame and (package := package_of(frame)) in (*LIBRARIES, *_PLOTTERS, __package__):
        found += [frame] if package != __package__ else []
        frame = frame.f_back
    return found


def is_for_a_plot() -> bool:
    """A plot needs only doubles."""
    return any(
        package_of(f) in _PLOTTERS or ".plotting" in f.f_globals["__name__"] for f in _callers()
    )


def warn_of_rounding() -> None:
    """Unless it is for a plot, or the user has asked for doubles."""
    callers = _callers()
    if callers and callers[-1].f_code.co_name not in _EXPLICIT and not is_for_a_plot():
        warn(
            f"{package_of(callers[-1])} has rounded vecsum's numbers to doubles; use NumPy's or "
            "vecsum's function to keep the digits, or .astype(float) to round them on purpose"
        )


class _Forwarded(np.ndarray[Any, Any]):
    """An array of objects that turns back into vecsum's own in NumPy's functions."""

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        from ._construction import array

        def own(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(own, value))
            return array(np.asarray(value)) if isinstance(value, _Forwarded) else value

        if function in (np.concatenate, np.isclose):
            return function(*own(arguments), **keywords)
        return super().__array_function__(function, types, arguments, keywords)


def for_caller(objects: NDArray[np.object_]) -> NDArray[np.object_]:
    callers = _callers()
    is_forwarded = callers and callers[0].f_globals["__name__"].startswith(_FORWARDERS)
    return objects.view(_Forwarded) if is_forwarded else objects
