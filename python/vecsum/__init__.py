"""Floating-point arithmetic with 2 to 16 terms (30 to 245 digits) over NumPy-like arrays.

>>> import numpy as np, vecsum as vs
>>> x = vs.array(["0.1", "0.2"], terms=2)
>>> print(np.sqrt(x * x + 1)[0])
1.00498756211208902702192649128
"""

from . import _complex_functions, _forks, _functions, _ufuncs  # noqa: F401  They register themselves.
from ._array import Array, Number
from ._complex import Complex, ComplexArray
from ._construction import array, eye, from_terms, ones, pi, zeros
from ._core import UndecidedError, __version__
from ._cycles import cycles, locate, windows
from ._eval import eval
from ._exact import exact, sign
from ._files import load, save
from ._interval import Interval
from ._linalg import expm, lstsq, solve
from ._machine import bench, devices, shader
from ._options import options
from ._orbit import orbit
from ._sweep import prove, sweep
from ._tables import Table

__all__ = [
    "Array",
    "Complex",
    "ComplexArray",
    "Interval",
    "Number",
    "Table",
    "UndecidedError",
    "__version__",
    "array",
    "bench",
    "cycles",
    "devices",
    "eval",
    "exact",
    "expm",
    "eye",
    "from_terms",
    "load",
    "locate",
    "lstsq",
    "ones",
    "options",
    "orbit",
    "pi",
    "prove",
    "save",
    "shader",
    "sign",
    "solve",
    "sweep",
    "windows",
    "zeros",
]
