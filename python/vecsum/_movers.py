"""NumPy's functions that only move numbers about, or put in zeros.

NumPy's own code runs on each plane of terms, so they have all its keywords, shapes and errors.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from ._array import Array, wrap
from ._complex import as_complex, joined, parts_of, together, value_of
from ._construction import array
from ._copies import note_copy, warn_if_copy
from ._dispatch import Function, implements, register
from ._operand import HOOKS, Dimensioned, NotRealError, Operand
from ._terms import Precision, Terms

# Each function's first parameters. A name holds numbers, `*name` a sequence of those and `**name`
# nested lists. `?name` is a condition, and `-name` is passed as it is.
_NEW_ARRAYS = {
    "append": "arr values",
    "array_split": "ary",
    "block": "**arrays",
    "choose": "-a *choices",
    "column_stack": "*tup",
    "compress": "?condition a",
    "concatenate": "*arrays",
    "copy": "a",
    "delete": "arr",
    "diagflat": "v",
    "dsplit": "ary",
    "dstack": "*tup",
    "extract": "?condition arr",
    "fliplr": "m",
    "flipud": "m",
    "hsplit": "ary",
    "hstack": "*tup",
    "insert": "arr -obj values",
    "matrix_transpose": "x",
    "ravel": "a",
    "repeat": "a",
    "reshape": "a",
    "resize": "a",
    "roll": "a",
    "rollaxis": "a",
    "rot90": "m",
    "select": "-condlist *choicelist default",
    "split": "ary",
    "stack": "*arrays",
    "take": "a",
    "take_along_axis": "arr",
    "tile": "A",
    "transpose": "a",
    "tril": "m",
    "triu": "m",
    "unstack": "x",
    "vsplit": "ary",
    "vstack": "*tup",
    "where": "?condition x y",
}

# These give a copy where NumPy gives a view. Programs may rely on that, so it stays.
_COPIES = {
    "broadcast_to": "array",
    "diag": "v",
    "diagonal": "a",
    "expand_dims": "a",
    "flip": "m",
    "moveaxis": "a",
    "squeeze": "a",
    "swapaxes": "a",
}

# These write into their first argument.
_WRITERS = {
    "copyto": "dst src",
    "fill_diagonal": "a val",
    "place": "arr ?mask vals",
    "put": "a -ind v",
    "put_along_axis": "arr -indices values",
    "putmask": "a ?mask values",
}


def truth(values: Any) -> Any:
    """Where vecsum's numbers are not zero. Anything else is left as it is."""
    if not isinstance(values, Operand):
        return values
    return np.any([part._floats[..., 0] != 0 for part in parts_of(values)], axis=0)


def _filled(place: Any, planes: list[Any]) -> Any:
    return [_filled(each, planes) for each in place] if isinstance(place, list) else planes[place]


class _Call:
    """A call, with its arguments that hold numbers taken out."""

    def __init__(self, function: Function, roles: str, arguments: Any, keywords: Any) -> None:
        self.function, self.values = function, list[Any]()
        self.given: dict[int | str, Any] = dict(enumerate(arguments)) | keywords
        self.holders: list[int | str] = []
        for place, role in enumerate(roles.split()):
            key = place if place < len(arguments) else role.lstrip("*?-")
            if key in self.given and role[0] == "?":
                self.given[key] = truth(self.given[key])
            elif key in self.given and role[0] != "-":
                self.given[key] = self._taken(self.given[key], role.count("*"))
                self.holders.append(key)

    def _taken(self, value: Any, stars: int) -> Any:
        if stars == 1 or stars == 2 and isinstance(value, list):
            return [self._taken(item, 2 * (stars - 1)) for item in value]
        self.values.append(value)
        return len(self.values) - 1

    def on(self, planes: list[Any]) -> Any:
        given = self.given | {key: _filled(self.given[key], planes) for key in self.holders}
        keywords = {key: value for key, value in given.items() if isinstance(key, str)}
        return self.function(*(x for key, x in given.items() if isinstance(key, int)), **keywords)


def _alike(values: list[Any]) -> Iterator[list[Terms]]:
    """The terms of all real parts, and then of all imaginary ones if there are any."""
    if any(value._is_complex for value in values):
        values = list(map(as_complex, values))
    for parts in zip(*map(parts_of, values), strict=True):
        yield [part._floats for part in parts]


def _of_planes(results: list[Any], source: Terms, copier: str | None) -> Any:
    """One result from that of each plane. It is a view of `source` if they are."""
    first = results[0]
    if isinstance(first, list | tuple):
        return type(first)(
            _of_planes(list(each), source, copier) for each in zip(*results, strict=True)
        )
    is_view = np.may_share_memory(first, source) and source.ndim > 1
    if is_view and not copier:
        shape, strides = (*first.shape, len(results)), (*first.strides, source.strides[-1])
        return wrap(
            as_strided(first, shape, strides, writeable=first.flags.writeable), is_view=True
        )
    out = Precision.of(source).empty(np.shape(first))
    for term, plane in enumerate(results):
        out[..., term] = plane
    result = wrap(out)
    if is_view and copier and isinstance(result, Array):
        note_copy(copier, out, source)
    return result


def _paired(real: Any, imag: Any = None) -> Any:
    is_many = isinstance(real, list | tuple) and imag is not None
    return type(real)(map(_paired, real, imag)) if is_many else joined(real, imag)


def _moved(
    function: Function, roles: str, copier: str | None, /, *arguments: Any, **keywords: Any
) -> Any:
    call = _Call(function, roles, arguments, keywords)
    if not call.values:
        return call.on([])
    parts = []
    for all_terms in _alike(together(*call.values)):
        planes = ([data[..., k] for data in all_terms] for k in range(all_terms[0].shape[-1]))
        parts.append(_of_planes(list(map(call.on, planes)), all_terms[0], copier))
    return _paired(*parts)


def view(move: Function, value: Any) -> Any:
    """What `move` makes of each plane."""
    return _moved(move, "a", None, value)


def _written(function: Function, roles: str, /, *arguments: Any, **keywords: Any) -> None:
    call = _Call(function, roles, arguments, keywords)
    target = call.values[0]
    if isinstance(target, np.ndarray) and target.dtype == object:
        return call.on([target, *map(np.asarray, call.values[1:])])  # type: ignore[no-any-return]
    if not isinstance(target, Dimensioned):
        raise TypeError(
            f"{function.__name__} would round vecsum's numbers; write into a vecsum array"
        )
    # A copy, since the planes are written one at a time.
    values = [value_of(value, Precision.of(target._held)).copy() for value in call.values[1:]]
    if not target._is_complex and any(value._is_complex for value in values):
        raise NotRealError("a complex number cannot stand here; take its .real or its abs")
    warn_if_copy(target._held)
    for part, all_terms in zip(parts_of(target), _alike([target, *values]), strict=True):

        def write(floats: Terms, others: list[Terms] = all_terms[1:]) -> None:
            for k in range(floats.shape[-1]):
                call.on([data[..., k] for data in (floats, *others)])

        part._write(write)
    return None


def _leads(value: Any) -> Any:
    return parts_of(value)[0]._floats[..., 0] if isinstance(value, Operand) else value


def _each_apart(function: Function, /, *values: Any, **keywords: Any) -> Any:
    """A function with a result for each argument, which is of that argument's kind."""
    stand_ins = list(map(_leads, values))
    plain = function(*stand_ins, **keywords)

    def own(place: int, plane: Any) -> Any:
        found = function(*stand_ins[:place], plane, *stand_ins[place + 1 :], **keywords)
        return found[place] if isinstance(found, list | tuple) else found

    if not isinstance(plain, list | tuple):
        return view(partial(own, 0), values[0])
    pairs = enumerate(zip(values, plain, strict=True))
    return type(plain)(
        view(partial(own, k), x) if isinstance(x, Operand) else y for k, (x, y) in pairs
    )


def _on_leads(function: Function, /, *arguments: Any, **keywords: Any) -> Any:
    return function(*map(_leads, arguments), **keywords)


def _on_truth(function: Function, a: Any, *more: Any, **keywords: Any) -> Any:
    return function(truth(a), *more, **keywords)


@implements(np.trim_zeros)
def _trim_zeros(filt: Any, *arguments: Any, **keywords: Any) -> Any:
    # Each number that is not zero is told by its place.
    places = np.arange(1, filt.size + 1).reshape(filt.shape) * truth(filt)
    kept = np.trim_zeros(places, *arguments, **keywords)
    first = (
        np.unravel_index(np.max(kept, initial=1) - 1, filt.shape) if filt.size else (0,) * filt.ndim
    )
    inside = np.unravel_index(np.argmax(kept), kept.shape) if kept.size else first
    return filt[
        tuple(slice(a - b, a - b + n) for a, b, n in zip(first, inside, kept.shape, strict=True))
    ]


@implements(np.pad)
def _pad(values: Any, pad_width: Any, mode: Any = "constant", **keywords: Any) -> Any:
    if (
        mode in ("constant", "edge", "empty", "wrap", "reflect", "symmetric")
        and keywords.get("reflect_type") != "odd"
    ):
        mode = "constant" if mode == "empty" else mode
        return _moved(
            np.pad,
            "array -pad_width -mode constant_values",
            None,
            values,
            pad_width,
            mode,
            **keywords,
        )
    # The others compute, so NumPy gets numbers that can.
    if mode == "linear_ramp":
        keywords["end_values"] = np.asarray(together(values, keywords.get("end_values", 0))[1])
    return array(
        np.pad(np.asarray(values), pad_width, mode, **keywords),
        values.dtype.terms,
        base=values.base,
    )


def _functions(names: str) -> list[Function]:
    """Those that this version of NumPy has."""
    return [getattr(np, name) for name in names.split() if hasattr(np, name)]


HOOKS["view"] = view
for _name, _roles in (_NEW_ARRAYS | _COPIES).items():
    register(
        {
            f: partial(_moved, f, _roles, _name if _name in _COPIES else None)
            for f in _functions(_name)
        }
    )
for _name, _roles in _WRITERS.items():
    register({f: partial(_written, f, _roles) for f in _functions(_name)})
for _mechanism, _names in (
    (_each_apart, "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"),
    (_on_leads, "may_share_memory shares_memory einsum_path"),
    (_on_leads, "diag_indices_from tril_indices_from triu_indices_from"),
    (_on_truth, "all any argwhere count_nonzero flatnonzero nonzero"),
):
    register({f: partial(_mechanism, f) for f in _functions(_names)})
register({f: partial(_on_leads, f) for f in _functions("isneginf isposinf")}, complex=False)
for _function in np.linalg.diagonal, np.linalg.matrix_transpose, sliding_window_view:
    register({_function: partial(_moved, _function, "x", None)})
