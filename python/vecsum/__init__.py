"""Floating-point arithmetic with 2 to 16 terms (30 to 245 digits) over NumPy-like arrays.

>>> import numpy as np, vecsum as vs
>>> x = vs.array(["0.1", "0.2"], terms=2)
>>> print(np.sqrt(x * x + 1)[0])
1.00498756211208902702192649128
"""

# These register themselves.
from . import _forks, _namespace, _polynomials, _statistics, _text, _ufunc_methods  # noqa: F401
from ._array import Array, Number
from ._complex import Complex, ComplexArray
from ._construction import arange, array, eye, finfo, from_terms, linspace, ones, pi, zeros
from ._core import UndecidedError, __version__
from ._cycles import cycles, locate, windows
from ._dtype import DType
from ._eval import eval
from ._exact import exact, sign
from ._files import load, save
from ._flow import flow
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
    "DType",
    "Interval",
    "Number",
    "Table",
    "UndecidedError",
    "__version__",
    "arange",
    "array",
    "bench",
    "cycles",
    "devices",
    "eval",
    "exact",
    "expm",
    "eye",
    "finfo",
    "flow",
    "from_terms",
    "linspace",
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
