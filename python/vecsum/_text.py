"""NumPy's functions that write arrays as text."""

import re
from typing import Any

import numpy as np

from ._dispatch import implements, register

# One of `%`'s specifications, in the parts that `format` has too.
_SPECIFICATION = re.compile(r"%%|%(?P<flags>[-+ 0#]*)(?P<size>\d*(?:\.\d+)?)(?P<kind>[a-zA-Z])")


def _formatted(specification: re.Match[str], number: Any) -> str:
    flags, size, kind = specification.group("flags", "size", "kind")
    if kind not in "eEfFgG":
        return specification[0] % (int(number) if kind in "diouxX" else number)
    sign = "+" if "+" in flags else " " * (" " in flags)
    text = format(number, f"{sign}{size[size.find('.') :] if '.' in size else '.6'}{kind}")
    # As `%` writes an exponent.
    text, width = re.sub(r"(?<=[eE][-+])(\d)$", r"0\1", text), int(size.partition(".")[0] or 0)
    return (
        text.ljust(width)
        if "-" in flags
        else text.zfill(width)
        if "0" in flags
        else text.rjust(width)
    )


@implements(np.savetxt)
def _savetxt(
    fname: Any,
    X: Any,  # noqa: N803
    fmt: Any = None,
    delimiter: str = " ",
    *more: Any,
    **keywords: Any,
) -> None:
    """By default it writes the digits that `str` gives. A format rounds the stored value."""
    if X.ndim not in (1, 2):
        raise ValueError(f"savetxt needs an array of one or two axes, not {X.ndim}")
    rows = X.reshape(len(X), -1) if X.size else X.reshape(len(X), 0)
    formats = ["%s" if fmt is None else fmt] if fmt is None or isinstance(fmt, str) else list(fmt)
    layout = delimiter.join(
        formats * rows.shape[1] if len(formats) == 1 and formats[0].count("%") == 1 else formats
    )
    if sum(found[0] != "%%" for found in _SPECIFICATION.finditer(layout)) != rows.shape[1]:
        raise ValueError(f"the format {fmt!r} does not fit {rows.shape[1]} columns")

    def line(row: Any) -> str:
        numbers = iter(row)
        return _SPECIFICATION.sub(
            lambda found: "%" if found[0] == "%%" else _formatted(found, next(numbers)), layout
        )

    np.savetxt(fname, np.array(list(map(line, rows)), object), "%s", delimiter, *more, **keywords)


@implements(np.array2string, np.array_str)
def _array2string(
    a: Any,
    max_line_width: Any = None,
    precision: Any = None,
    suppress_small: Any = None,
    separator: str = " ",
    prefix: str = "",
    **keywords: Any,
) -> str:
    if precision is not None:
        a = np.round(a, precision)
    texts = np.asarray(a._objects(a._texts()), object)
    keywords.setdefault("formatter", {"all": str})
    return np.array2string(texts, max_line_width, separator=separator, prefix=prefix, **keywords)


register(
    {
        np.array_repr: lambda arr, max_line_width=None, precision=None: repr(
            arr if precision is None else np.round(arr, precision)
        )
    }
)
