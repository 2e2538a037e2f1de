"""Asks for memory ahead of the compiled part, which has a reserve only for small requests."""

import numpy as np


def require(size: int) -> None:
    """Raises `MemoryError` unless this many bytes are to be had."""
    if size > 1 << 20:
        try:
            np.empty(min(size, 2**62), np.uint8)
        except MemoryError:
            raise MemoryError(f"this needs about {size / 2**20:,.0f} MiB more memory") from None
