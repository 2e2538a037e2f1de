"""A column for pandas that keeps all its digits.

A vector that is put in a `Series` or a `DataFrame` becomes one. After `import vecsum.pandas`, its
type also has names, as in `pd.read_csv(path, dtype={"x": "vecsum[f64x4]"})`.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray, ExtensionDtype, register_extension_dtype, take
from pandas.api.indexers import check_array_indexer

from ._array import Array, Number, precision_in, terms_of, wrap
from ._construction import full
from ._foreign import is_for_a_plot, warn_of_rounding
from ._operand import Operand, is_operand
from ._ranks import Ranking
from ._reductions import grouped
from ._terms import Precision

__all__ = ["VecsumArray", "VecsumDtype"]

_COMBINERS = {"sum": np.add, "prod": np.multiply, "min": np.minimum, "max": np.maximum}


@register_extension_dtype
class VecsumDtype(ExtensionDtype):  # type: ignore[misc]
    """The type of a column of vecsum's numbers: "vecsum[f64x4]", or "vecsum" for that default."""

    _metadata = ("precision",)
    _is_numeric = True
    na_value = math.nan
    type = Number

    def __init__(self, terms: int | None = None, *, base: str | None = None) -> None:
        self.precision = Precision.checked(base, terms)

    @property
    def name(self) -> str:
        return "vecsum[{}x{}]".format(*self.precision)

    def __repr__(self) -> str:
        return self.name

    @classmethod
    def construct_array_type(cls) -> Any:
        return VecsumArray

    @classmethod
    def construct_from_string(cls, string: str) -> "VecsumDtype":
        if not isinstance(string, str):
            raise TypeError(f"'construct_from_string' expects a string, got {type(string)}")
        found = re.fullmatch(r"vecsum(?:\[(f\d+)x(\d+)\])?", string)
        if not found:
            raise TypeError(f"Cannot construct a '{cls.__name__}' from '{string}'")
        return cls(found[2] and int(found[2]), base=found[1])  # type: ignore[arg-type]

    def _get_common_dtype(self, dtypes: list[Any]) -> "VecsumDtype | None":
        widest = self.precision
        for dtype in dtypes:
            if not isinstance(dtype, VecsumDtype) and dtype.kind not in "iuf":
                return None
            widest = widest.widest(getattr(dtype, "precision", widest))
        return VecsumDtype(widest.terms, base=widest.base)


def _values(given: Any) -> Any:
    """As vecsum takes them, with NaN for pandas' gaps."""
    given = given.array if isinstance(given, pd.Series | pd.Index) else given
    if isinstance(given, VecsumArray):
        return given._numbers
    if isinstance(given, Operand) or isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
        return given
    found = np.array(given, object)
    found[pd.isna(found)] = math.nan
    return found


def _column(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_column, result))
    if isinstance(result, Operand) and result.ndim:
        return VecsumArray(result) if isinstance(result, Array) else np.asarray(result)
    return result


def _operator(function: Callable[[Any, Any], Any], is_reflected: bool = False) -> Any:
    def method(self: "VecsumArray", other: Any) -> Any:
        if isinstance(other, pd.Series | pd.Index | pd.DataFrame):
            return NotImplemented
        is_column = isinstance(other, ExtensionArray) or other is None or other is pd.NA
        other = _values(other) if is_column else other
        # As with pandas' own columns, a division by zero is quiet.
        with np.errstate(all="ignore"):
            return _column(
                function(other, self._numbers) if is_reflected else function(self._numbers, other)
            )

    return method


class VecsumArray(ExtensionArray):  # type: ignore[misc]
    """The values of such a column. `vecsum.array(column)` gives an `Array` of them."""

    __array_priority__ = 1000

    def __init__(self, numbers: Array) -> None:
        self._numbers = numbers.to_device("cpu")

    def __reduce__(self) -> tuple[Any, ...]:
        """Stored pickles name this class and this module, so neither may move."""
        return VecsumArray, (self._numbers,)

    @classmethod
    def _from_sequence(
        cls, scalars: Any, *, dtype: Any = None, copy: bool = False
    ) -> "VecsumArray":
        values = _values(scalars)
        precision = pd.api.types.pandas_dtype(dtype).precision if dtype else precision_in(values)
        return cls(
            wrap(terms_of(values, precision or Precision.checked(None, None))).ravel().copy()
        )

    _from_sequence_of_strings = _from_sequence

    @classmethod
    def _from_scalars(cls, scalars: Any, *, dtype: Any) -> "VecsumArray":
        """The results of a function stay what they are, unless they are vecsum's numbers."""
        if not all(
            isinstance(x, Number) or isinstance(x, float) and math.isnan(x) for x in scalars
        ):
            raise TypeError("these are not vecsum's numbers")
        return cls._from_sequence(scalars, dtype=None if precision_in(list(scalars)) else dtype)

    @classmethod
    def _from_factorized(cls, values: Any, original: "VecsumArray") -> "VecsumArray":
        return cls._from_sequence(values, dtype=original.dtype)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence["VecsumArray"]) -> "VecsumArray":
        return cls(np.concatenate([column._numbers for column in to_concat]))  # type: ignore[arg-type]

    @property
    def dtype(self) -> VecsumDtype:
        return VecsumDtype(self._numbers.dtype.terms, base=self._numbers.base)

    @property
    def nbytes(self) -> int:
        return self._numbers.nbytes

    def __len__(self) -> int:
        return len(self._numbers)

    def _place(self, index: Any) -> Any:
        if isinstance(index, tuple) and all(part is not None for part in index):
            (index,) = [part for part in index if part is not ...] or [...]
        return check_array_indexer(self, index)

    def __getitem__(self, index: Any) -> Any:
        found = self._numbers[self._place(index)]
        if found.ndim == 0:
            # pandas knows only a float's NaN.
            return found if found == found else math.nan
        return VecsumArray(found) if found.ndim == 1 else np.asarray(found)

    def __setitem__(self, index: Any, values: Any) -> None:
        self._numbers[self._place(index)] = _values(values)

    def isna(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self._numbers.terms[:, 0]))

    def copy(self) -> "VecsumArray":
        return VecsumArray(self._numbers.copy())

    def take(
        self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None
    ) -> "VecsumArray":
        places = take(np.arange(len(self)), indices, allow_fill=allow_fill, fill_value=-1)
        found = VecsumArray(full(len(places), _values(fill_value), self.dtype.precision))
        found._numbers[places >= 0] = self._numbers[places[places >= 0]]
        return found

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if dtype is None and is_for_a_plot():
            dtype = float
        if dtype is None or np.dtype(dtype) == object:
            objects: NDArray[Any] = self._numbers.astype(object)
            objects[self.isna()] = math.nan
            return objects
        if np.dtype(dtype).kind == "f":
            warn_of_rounding()
        return np.asarray(self._numbers.astype(dtype))

    def _values_for_json(self) -> NDArray[Any]:
        """Text, since JSON's readers round its numbers."""
        return np.array([None if x != x else str(x) for x in self], object)

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        return str

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        given = [_values(x) if isinstance(x, ExtensionArray) else x for x in inputs]
        if not all(map(is_operand, given)):
            return NotImplemented
        if "out" in keywords:
            keywords["out"] = tuple(getattr(x, "_numbers", x) for x in keywords["out"])
        return _column(getattr(ufunc, method)(*given, **keywords))

    def __getattr__(self, name: str) -> Any:
        """Programs take a column's `values` for an array, so it has an array's other methods."""
        if name.startswith("_") or not callable(getattr(np.ndarray, name, None)):
            raise AttributeError(name)
        return getattr(self._numbers, name)

    def __neg__(self) -> "VecsumArray":
        return VecsumArray(-self._numbers)

    def __abs__(self) -> "VecsumArray":
        return VecsumArray(abs(self._numbers))

    __pos__ = copy

    def round(self, decimals: int = 0, *arguments: Any, **keywords: Any) -> "VecsumArray":
        return VecsumArray(self._numbers.round(decimals))

    def _values_for_argsort(self) -> NDArray[np.float64]:
        return Ranking(self._numbers).ranks[0]

    def factorize(self, use_na_sentinel: bool = True) -> tuple[NDArray[np.intp], "VecsumArray"]:
        ranking = Ranking(self._numbers)
        codes, ranks = pd.factorize(ranking.ranks[0], use_na_sentinel=use_na_sentinel)
        return codes, VecsumArray(ranking.numbers(ranks))

    def unique(self) -> "VecsumArray":
        return self.factorize(False)[1]

    def value_counts(self, dropna: bool = True) -> Any:
        codes, distinct = self.factorize(dropna)
        return pd.Series(
            np.bincount(codes[codes >= 0], minlength=len(distinct)),
            pd.Index(distinct),
            name="count",
        )

    def searchsorted(self, value: Any, side: Any = "left", sorter: Any = None) -> Any:
        return self._numbers.searchsorted(_values(value), side, sorter)

    def interpolate(
        self,
        *,
        method: str,
        index: Any,
        limit: Any,
        limit_direction: str,
        limit_area: Any,
        **keywords: Any,
    ) -> "VecsumArray":
        if method not in ("linear", "index", "values"):
            raise NotImplementedError(f"the method {method!r} needs doubles; use .astype(float)")
        # pandas' own rules say which gaps are filled.
        marks = pd.Series(np.where(self.isna(), math.nan, 0.0))
        is_filled = (
            self.isna()
            & marks.interpolate(limit=limit, limit_direction=limit_direction, limit_area=limit_area)
            .notna()
            .to_numpy()
        )
        places, found = np.arange(len(self)) if method == "linear" else _values(index), self.copy()
        if is_filled.any():
            known = np.flatnonzero(~self.isna())
            known = known[np.argsort(places[known])]
            found._numbers[is_filled] = np.interp(
                places[is_filled], places[known], self._numbers[known]
            )
        return found

    def _quantile(self, qs: Any, interpolation: Any) -> "VecsumArray":
        x: Any = self._numbers[~self.isna()]
        found: Any = np.quantile(x if len(x) else np.append(x, math.nan), qs, method=interpolation)
        return VecsumArray(found)

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **keywords: Any
    ) -> Any:
        x = self._numbers[~self.isna()] if skipna else self._numbers
        if name in ("any", "all"):
            answer = getattr(np, name)(x)
            return np.array([answer]) if keepdims else answer
        with np.errstate(all="ignore"):
            found = VecsumArray(np.full_like(x, _statistic(name, x, **keywords), shape=1))  # type: ignore[arg-type]
        return found if keepdims else found[0]

    def _accumulate(self, name: str, *, skipna: bool = True, **keywords: Any) -> "VecsumArray":
        found, counts = self.copy(), ~self.isna() if skipna else slice(None)
        found._numbers[counts] = _COMBINERS[name.removeprefix("cum")].accumulate(
            self._numbers[counts]
        )
        return found

    def _groupby_op(
        self,
        *,
        how: str,
        min_count: int,
        ngroups: int,
        ids: Any,
        skipna: bool = True,
        **keywords: Any,
    ) -> Any:
        counts = (ids >= 0) & ~(self.isna() & skipna)
        x, groups = self._numbers[counts], ids[counts]
        sizes = np.bincount(groups, minlength=ngroups)
        if how in ("rank", "idxmin", "idxmax", "any", "all"):
            # These need only the order, or the zeros, and pandas' own floats have the same method.
            doubles = (
                self._numbers.terms[:, 0].astype(float)
                if how[0] == "a"
                else self._values_for_argsort()
            )
            keywords.update(how=how, min_count=min_count, ngroups=ngroups, ids=ids, skipna=skipna)
            found = pd.array(doubles, dtype="Float64")._groupby_op(**keywords)
            return found.to_numpy() if isinstance(found, ExtensionArray) else found
        if how in _COMBINERS or how == "mean":
            ufunc = _COMBINERS.get(how, np.add)
            found = grouped(
                ufunc, x, groups, ngroups, math.nan if ufunc.identity is None else ufunc.identity
            )
            found[sizes < max(min_count, how == "mean")] = math.nan
            return VecsumArray(found / sizes if how == "mean" else found)
        members = np.split(
            np.flatnonzero(counts)[np.argsort(groups, kind="stable")], np.cumsum(sizes)[:-1]
        )[:ngroups]
        if how in ("first", "last"):
            places = [
                own[-(how == "last")] if len(own) >= max(min_count, 1) else -1 for own in members
            ]
            return self.take(places, allow_fill=True)
        if how.startswith("cum"):
            found = self.take(np.full(len(self), -1), allow_fill=True)
            for own in members:
                found[own] = self[own]._accumulate(how, skipna=False)
            return found
        options = {key: keywords[key] for key in keywords.keys() & {"ddof"}}
        return self._from_sequence(
            [self[own]._reduce(how, skipna=False, **options) for own in members], dtype=self.dtype
        )


def _statistic(name: str, x: Any, min_count: int = 0, ddof: int = 1) -> Any:
    """As pandas defines each. Too few numbers give NaN."""
    count = len(x)
    least = {"sum": min_count, "prod": min_count, "skew": 3, "kurt": 4} | dict.fromkeys(
        ("var", "std", "sem"), ddof + 1
    )
    if count < least.get(name, 1):
        return math.nan
    if name in ("var", "std", "sem"):
        variance = x.var(ddof=ddof)
        return (
            variance if name == "var" else np.sqrt(variance / count if name == "sem" else variance)
        )
    if name in ("skew", "kurt"):
        scores = (x - x.mean()) / (x.std(ddof=1) or 1)
        if name == "skew" or not scores.any():
            return (scores**3).sum() * count / ((count - 1) * (count - 2))
        return ((scores**4).sum() * count * (count + 1) / (count - 1) - 3 * (count - 1) ** 2) / (
            (count - 2) * (count - 3)
        )
    if name not in (*_COMBINERS, "mean", "median"):
        raise TypeError(f"a column of vecsum's numbers has no `{name}`; use .astype(float)")
    return getattr(np, name)(x)


for _name in "add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "divmod", "matmul":
    _function = getattr(operator, _name, divmod)
    setattr(VecsumArray, f"__{_name}__", _operator(_function))
    setattr(VecsumArray, f"__r{_name}__", _operator(_function, True))
for _name in "lt", "le", "eq", "ne", "ge", "gt":
    setattr(VecsumArray, f"__{_name}__", _operator(getattr(operator, _name)))
