"""Arrays in NumPy's files, laid out as the command line reads and writes them."""

import os
import secrets
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import IO, Any

import numpy as np

from ._array import Numeric, precision_in
from ._complex import ComplexNumeric
from ._construction import array, from_terms
from ._dispatch import register
from ._interval import Interval, rounded_outward
from ._tables import Path
from ._terms import Precision


def _stored(value: Any) -> Any:
    if isinstance(value, Interval):
        ends = rounded_outward(value, Precision.checked(None, None, precision_in(*value)))
        return np.stack(np.broadcast_arrays(*map(_stored, ends)), axis=-2)
    if isinstance(value, Numeric | ComplexNumeric):
        return np.ascontiguousarray(np.atleast_2d(value.terms))
    raise TypeError(
        f"only vecsum's arrays, numbers and intervals are saved, not {type(value).__name__}"
    )


def _is_plain(value: Any) -> bool:
    """Whether an archive holds it as it is. `load` would take a float's last axis for terms."""
    return isinstance(value, np.ndarray) and (
        value.dtype.kind in "iu" or value.ndim <= 1 and value.dtype != object
    )


def _write(file: IO[bytes], values: Any, compression: int) -> None:
    if not isinstance(values, Mapping):
        return np.lib.format.write_array(file, _stored(values), allow_pickle=False)
    with zipfile.ZipFile(file, "w", compression) as archive:
        for name, value in values.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(
                    member, value if _is_plain(value) else _stored(value), allow_pickle=False
                )
    return None


def save(file: Path | IO[bytes], values: Any) -> None:
    """Writes an array's terms as `.npy`, losing nothing, or a mapping of arrays as `.npz`.

    The extension is added if it is missing. The file appears whole or not at all. A `Number` is
    one row, and an `Interval` has an axis for its ends before the terms. Ends that are not yet
    vecsum's numbers are rounded outward.
    """
    _save(file, values, zipfile.ZIP_STORED)


def _savez(
    compression: int, file: Any, *arrays: Any, allow_pickle: bool = True, **named: Any
) -> None:
    """NumPy's matrices are saved with one term, so that `load` gives them back."""
    members = {f"arr_{place}": value for place, value in enumerate(arrays)}
    if members.keys() & named.keys():
        raise ValueError("a name is also that of an array that has none")

    def member(value: Any) -> Any:
        if isinstance(value, Interval) or precision_in(value):
            return value if isinstance(value, Interval) else array(value)
        plain = np.asarray(value)
        return plain if plain.ndim <= 1 else array(plain, 2 if plain.dtype.kind in "iu" else 1)

    _save(file, {name: member(value) for name, value in (members | named).items()}, compression)


def _save(file: Path | IO[bytes], values: Any, compression: int) -> None:
    if not isinstance(file, str | os.PathLike):
        return _write(file, values, compression)
    extension, path = ".npz" if isinstance(values, Mapping) else ".npy", os.fspath(file)
    path = os.path.realpath(path if path.lower().endswith(extension) else path + extension)
    draft = os.path.join(os.path.dirname(path), f".vecsum-{secrets.token_hex(6)}")
    with open(draft, "xb") as opened:
        try:
            _write(opened, values, compression)
            opened.close()
            if os.path.exists(path):
                os.chmod(draft, os.stat(path).st_mode)
            os.replace(draft, path)
        except BaseException:
            os.unlink(draft)
            raise
    return None


def _interval(stored: Any, terms: int | None, base: str | None) -> Interval:
    if stored.ndim < 3 or stored.shape[-2] != 2 or stored.dtype.kind != "f":
        found = f"{stored.dtype} of the shape {stored.shape}"
        raise ValueError(f"intervals are floats of the shape (rows, 2, terms), not {found}")
    ends = from_terms(stored)
    precision = Precision.checked(base, terms, precision_in(ends))
    return rounded_outward(Interval(ends[..., 0], ends[..., 1]), precision)


def load(
    file: Path | IO[bytes],
    terms: int | None = None,
    *,
    base: str | None = None,
    interval: bool = False,
) -> Any:
    """Reads a `.npy` file as an `Array`, or a `.npz` file as a dict of them.

    A file of one dimension holds plain numbers. In any other, the last axis holds terms whose exact
    sum is the value; the default precision is then the file's own. An archive's columns of
    integers, such as an orbit's `step`, stay NumPy arrays.

    A file does not say whether it holds intervals. With `interval`, each array is an `Interval`.
    """

    def convert(stored: Any) -> Any:
        if interval:
            return _interval(stored, terms, base)
        if stored.dtype.kind not in "iufc":
            raise ValueError(f"the file holds {stored.dtype}; use floats or integers")
        if stored.ndim <= 1:
            return array(np.asarray(stored), terms, base=base)
        if stored.dtype.kind in "iu":
            return array(stored.astype(object).sum(-1), terms, base=base)
        return from_terms(stored, terms, base=base)

    # Mapping the file refuses a header that claims too much, before anything is allocated.
    is_path = isinstance(file, str | os.PathLike)
    loaded = np.load(file, mmap_mode="r" if is_path else None, allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return convert(loaded)
    with loaded:
        members = {name: loaded[name] for name in loaded.files}
    return {
        name: x if x.dtype.kind in "iu" and x.ndim == 1 or x.dtype.kind in "bSU" else convert(x)
        for name, x in members.items()
    }


register(
    {
        np.save: lambda file, arr, allow_pickle=True: save(file, arr),
        np.savez: partial(_savez, zipfile.ZIP_STORED),
        np.savez_compressed: partial(_savez, zipfile.ZIP_DEFLATED),
    }
)
