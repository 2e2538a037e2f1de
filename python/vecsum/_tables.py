"""Tables that are read, and rows that are returned."""

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._literals import finite_literal, is_pandas_gap

Path: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Table:
    """A file for `input=`, with the options that settle what is ambiguous in it.

    They are the command line's: `separator` such as "semicolon", `decimal` "point" or "comma",
    `columns` from a name to a heading or a number from 1, lines to `skip`, the `comment` mark or
    a list of them, and the line of the `header`. Lines count from 1. `skip=[]`, or a 0 among the
    lines, keeps a row labelled Total. `comment=""` means no comments, and `header=0` no header.
    """

    __module__ = "vecsum"

    path: Path
    _: KW_ONLY
    separator: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    skip: Sequence[int] | None = None
    comment: str | Sequence[str] | None = None
    header: int | None = None


@dataclass(frozen=True)
class Source:
    """A table as the compiled part takes it: a file, or else text."""

    path: str | None
    text: str = ""
    separator: str | None = "comma"
    decimal: str | None = "point"
    columns: Sequence[tuple[str, str]] = ()
    skip: Sequence[int] | None = ()
    comment: Sequence[str] | None = ()
    header: int | None = 1


def output_path(path: Path | None) -> str | None:
    """Raises the usual exception if its folder is missing."""
    if path is not None:
        os.stat(os.path.dirname(path) or ".")
    return None if path is None else os.fspath(path)


def is_file(table: Any) -> bool:
    return isinstance(table, Table | str | os.PathLike)


def source_of(table: Any) -> Source:
    """From a path, a `Table`, or columns by name, such as a `DataFrame` or a sweep's result."""
    if not is_file(table):
        return _text_of({str(name): column for name, column in table.items()})
    table = table if isinstance(table, Table) else Table(table)
    path = os.fspath(table.path)
    if path != "-":
        os.stat(path)  # For the usual exception.
    columns = [(name, str(heading)) for name, heading in table.columns.items()]
    marks = [table.comment] if isinstance(table.comment, str) else table.comment
    return Source(
        path, "", table.separator, table.decimal, columns, table.skip, marks, table.header
    )


def _cell(name: str, value: Any) -> str:
    if value is None or is_pandas_gap(value) or (isinstance(value, float) and math.isnan(value)):
        return ""
    try:
        return finite_literal(name, value)
    except (TypeError, ValueError) as error:
        # The reader refuses it, if its column is needed.
        return str(value) if isinstance(error, ValueError) else type(value).__name__


def _text_of(columns: Mapping[str, Iterable[Any]]) -> Source:
    if any(isinstance(column, str) for column in columns.values()):
        raise TypeError("each column of `input` must be a sequence")
    cells = [[_cell(name, value) for value in column] for name, column in columns.items()]
    if len({len(column) for column in cells}) > 1:
        raise ValueError("the columns of `input` must have equal lengths")
    text = io.StringIO()
    # With a column of numbers beside them, no row is empty, which the reader would pass over.
    rows = ((*row, place) for place, row in enumerate(zip(*cells, strict=True)))
    csv.writer(text).writerows([(*columns, "(row)"), *rows])
    return Source(None, text.getvalue())


def columns_of(own: Sequence[Sequence[str]], names: Sequence[str], lines: Sequence[str]) -> Columns:
    """The rows of a search or a proof, with every digit that the command would print.

    `own` has the names of the variables, and those of the parameters.
    """
    cells = list(zip(*(line.split(",") for line in lines), strict=True)) or [()] * len(names)
    return {
        name: _column("" if any(name in group for group in own) else name, column)
        for name, column in zip(names, cells, strict=True)
    }


def _column(name: str, cells: Sequence[str]) -> NDArray[Any]:
    if name == "status":
        return np.array(cells, str)
    if name in ("starts", "cycles", "start", "digits"):
        return np.array([int(cell or 0) for cell in cells], np.int64)
    if name == "multiplier" or name.startswith("lyapunov"):
        return np.array([float(cell or "nan") for cell in cells], float)
    kind = int if name in ("period", "escape_step") else Decimal
    return np.array([kind(cell) if cell else None for cell in cells], object)
