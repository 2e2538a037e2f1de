"""Products of vectors and matrices."""

from typing import Any

import numpy as np

from ._array import wrap
from ._complex import together
from ._matrices import Output, run, sizes
from ._terms import Precision, apply
from ._warn import warn_of_specials, warn_of_underflow


def _warn_of_range(a: Any, b: Any, product: Any) -> None:
    found, least = sizes(product), Precision.of(a._held).smallest_whole
    has_small, has_large = found.min(initial=1) < least, not np.isfinite(found.max(initial=0))
    if not (has_small or has_large):
        return
    left, right = sizes(a), sizes(b)
    if has_large:
        is_finite, is_number = (
            test(left).all(-1)[..., None] & test(right).all(-2)[..., None, :]
            for test in (np.isfinite, lambda x: ~np.isnan(x))
        )
        warn_of_specials(
            bool(np.any(is_finite & ~np.isfinite(found))), bool(np.any(is_number & np.isnan(found)))
        )
    if a.base == "f64" and np.any(found < least):
        with np.errstate(all="ignore"):
            smallest = [x.min(initial=1, where=x > 0) for x in (left, right)]
            is_at_risk = smallest[0] * smallest[1] < least
            if is_at_risk and np.any((left @ right < least) & (np.sign(left) @ np.sign(right) > 0)):
                warn_of_underflow(least)


def matmul(left: Any, right: Any) -> Any:
    a, b = together(left, right)
    if a.ndim == 0 or b.ndim == 0:
        raise ValueError("a matrix product needs arrays; use * for a single number")
    if a.shape[-1] != b.shape[-min(b.ndim, 2)]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not fit a matrix product")
    if a.ndim == b.ndim == 1:
        # A formula's total, which stays on a GPU.
        if a._is_complex or b._is_complex:
            return np.sum(a * b)
        return wrap(apply("sum(x*y)", a._placed, b._placed))
    if a.ndim == 1:
        return matmul(a[None], b)[..., 0, :]
    if b.ndim == 1:
        return matmul(a, b[:, None])[..., 0]
    (product,) = run("product", [a, b], [Output((a.shape[-2], b.shape[-1]))])
    _warn_of_range(a, b, product)
    return product


def dot(a: Any, b: Any) -> Any:
    x, y = together(a, b)
    if x.ndim == 0 or y.ndim == 0:
        return x * y
    if y.ndim > 2 and x.ndim > 1:
        return matmul(x.reshape(*x.shape[:-1], *[1] * (y.ndim - 1), x.shape[-1]), y)[..., 0, :]
    return matmul(x, y)


def vdot(a: Any, b: Any) -> Any:
    x, y = together(a, b)
    return matmul(x.conj().ravel(), y.ravel())


def outer(a: Any, b: Any) -> Any:
    x, y = together(a, b)
    return x.reshape(-1, 1) * y.ravel()
