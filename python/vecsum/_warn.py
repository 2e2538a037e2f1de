"""Warnings that point at the user's own line, and follow `np.errstate`."""

import inspect
import sys
import warnings
from types import FrameType
from typing import Any

import numpy as np

INVALID = "invalid value encountered"

# These compute in doubles. A warning points past them, at the line that called them.
LIBRARIES = frozenset({"numpy", "pandas", "scipy", "sklearn", "statsmodels", "xarray"})

# By the words that start a message: its keyword in `np.errstate`, and NumPy's flag.
_SIGNALS = {
    "divide by zero": ("divide", 1),
    "overflow": ("over", 2),
    "invalid value": ("invalid", 8),
}


def package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def warn_of_specials(is_infinite: bool, is_invalid: bool, is_pole: bool = False) -> None:
    """For results that finite operands gave."""
    if is_infinite:
        warn(f"{'divide by zero' if is_pole else 'overflow'} encountered")
    if is_invalid:
        warn(INVALID)


def warn_of_underflow(limit: float) -> None:
    warn(
        f"underflow may have cost digits: a result fell below about {limit:.0e}; scale the problem"
    )


def warn(message: str) -> None:
    signal = message.partition(" encountered")[0]
    settings: Any = np.geterr()
    mode = settings[_SIGNALS[signal][0]] if signal in _SIGNALS else "warn"
    handler: Any = np.geterrcall()
    if mode == "raise":
        raise FloatingPointError(message)
    if mode == "call":
        handler(signal, _SIGNALS[signal][1])
    elif mode in ("log", "print"):
        (handler if mode == "log" else sys.stderr).write(f"Warning: {message}\n")
    elif mode == "warn":
        frame, level = inspect.currentframe(), 1
        while frame and package_of(frame) in (__package__, *LIBRARIES):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, RuntimeWarning, stacklevel=level)
