"""Terms as NumPy's own types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._terms import TRUNCATION, Precision, Terms, apply, compare, settled, texts


def cast_terms(data: Terms, dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind == "b":
        return np.asarray(data[..., 0] != 0)
    if dtype.kind in "iu":
        return _integers(data, dtype)
    if dtype.kind == "f" and dtype.itemsize <= 8:
        rounded = settled(data, Precision(f"f{8 * dtype.itemsize}", 1), quiet=True)
        return rounded[..., 0].astype(dtype, copy=False)
    if dtype.kind not in "fUT":
        raise TypeError(f"cannot convert to {dtype}; use a type of real numbers or of text")
    exact = list(texts(data, exact=True))
    if dtype.kind == "f":
        return np.array([np.longdouble(text) for text in exact], dtype).reshape(data.shape[:-1])
    longest = max(map(len, exact), default=0)
    if dtype.kind == "U" and 0 < dtype.itemsize < 4 * longest:
        raise ValueError(f"{dtype} would cut a number of {longest} characters short")
    return np.array(exact, dtype).reshape(data.shape[:-1])


def _integers(data: Terms, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Rounded toward zero."""
    if np.isnan(data[..., 0]).any():
        raise ValueError(f"cannot convert NaN to {dtype}")
    whole = settled(apply(TRUNCATION, data), Precision("f64", 2))
    limits = np.iinfo(dtype)
    low, beyond = (np.array([float(end), 0.0]) for end in (limits.min, limits.max + 1))
    if np.any(compare(whole, low) < 0) or np.any(compare(whole, beyond) >= 0):
        raise OverflowError(f"a number lies outside {dtype}, from {limits.min} to {limits.max}")
    high, rest = (part.astype(np.int64).sum(-1, keepdims=True) for part in np.divmod(whole, 2**32))
    integers: NDArray[Any] = ((high << 32) + rest).astype(dtype)
    return integers[..., 0]
