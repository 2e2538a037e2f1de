"""NumPy's statistics: sums, extremes, quantiles, covariances and histograms."""

import math
import operator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ._complex import together
from ._dispatch import Function, implements, register
from ._operand import Axes, Operand
from ._ranks import Ranking
from ._reductions import accumulate, average, axes_of, grouped, place_of, reduce, variance
from ._warn import warn

# Hyndman and Fan's α and β.
_CONTINUOUS: dict[str, tuple[Any, Any]] = {
    "linear": (1, 1),
    "interpolated_inverted_cdf": (0, 1),
    "hazen": (0.5, 0.5),
    "weibull": (0, 0),
    "median_unbiased": (Fraction(1, 3), Fraction(1, 3)),
    "normal_unbiased": (0.375, 0.375),
}


def _deviation(a: Any, axis: Axes = None, **keywords: Any) -> Any:
    return np.sqrt(variance(a, axis, **keywords))


def _skipping_nan(
    function: Function, a: Any, axis: Axes = None, *, where: Any = True, **keywords: Any
) -> Any:
    return function(a, axis, where=where & ~np.isnan(a), **keywords)


def _accumulate_without_nan(ufunc: np.ufunc, a: Any, axis: int | None = None) -> Any:
    return accumulate(ufunc, np.where(np.isnan(a), ufunc.identity, a), axis)


def _cumulative(
    ufunc: np.ufunc, x: Any, /, *, axis: int | None = None, include_initial: bool = False
) -> Any:
    x = np.atleast_1d(x)
    if axis is None and x.ndim > 1:
        raise ValueError("an array of more than one axis needs `axis`")
    result = accumulate(ufunc, x, axis or 0)
    return np.insert(result, 0, ufunc.identity, axis or 0) if include_initial else result


@implements(np.average)
def _weighted(
    a: Any,
    axis: Axes = None,
    weights: Any = None,
    returned: bool = False,
    *,
    keepdims: bool = False,
) -> Any:
    x, w = together(a, 1 if weights is None else weights)
    if weights is not None and w.shape != x.shape:
        if axis is None:
            raise TypeError("`axis` is needed where the weights and the array differ in shape")
        axes = axes_of(axis, x.ndim)
        if w.shape != tuple(x.shape[i] for i in axes):
            raise ValueError(f"weights of the shape {w.shape} do not fit {x.shape} along {axis}")
        w = w.transpose(np.argsort(axes)).reshape(
            [n if i in axes else 1 for i, n in enumerate(x.shape)]
        )
    total = np.sum(np.broadcast_to(w, x.shape), axis, keepdims=keepdims)
    if weights is not None and np.any(total == 0):
        raise ZeroDivisionError("the weights sum to zero")
    mean = np.sum(x * w, axis, keepdims=keepdims) / total
    return (mean, total) if returned else mean


def _sorted_rows(a: Any, axis: Axes, skips_nan: bool) -> tuple[Any, Any]:
    """The numbers along these axes, sorted on the last one, and how many of each row count."""
    axes = axes_of(axis, a.ndim)
    moved, rest = np.moveaxis(a, axes, range(-len(axes), 0)), a.ndim - len(axes)
    rows = np.sort(moved.reshape(*moved.shape[:rest], math.prod(moved.shape[rest:])))
    counts = np.count_nonzero(~np.isnan(rows), axis=-1, keepdims=True)
    if np.any(counts == 0) and (skips_nan or rows.shape[-1] == 0):
        warn("a slice has no numbers, so its result is NaN")
    # A row that does not count points at the NaN after its end.
    ends = np.full((*rows.shape[:-1], 1), math.nan)
    return np.concatenate([rows, ends], -1), counts if skips_nan else counts * (
        counts == rows.shape[-1]
    )


def _at(rows: Any, counts: Any, places: Any) -> Any:
    return np.take_along_axis(rows, np.where(counts > 0, np.clip(places, 0, counts - 1), -1), -1)


def _median(skips_nan: bool, a: Any, axis: Axes = None, *, keepdims: bool = False) -> Any:
    rows, counts = _sorted_rows(a, axis, skips_nan)
    low, high = (_at(rows, counts, (counts - back) // 2)[..., 0] for back in (1, 0))
    middle = np.where(low == high, low, low / 2 + high / 2)
    return np.expand_dims(middle, axes_of(axis, a.ndim)) if keepdims else middle


def _quantile(
    skips_nan: bool,
    whole: int,
    a: Any,
    q: Any,
    axis: Axes = None,
    *,
    method: Any = "linear",
    keepdims: bool = False,
    weights: Any = None,
) -> Any:
    a, shares = together(a, q)
    shares = shares / whole
    if not np.all((shares >= 0) & (shares <= 1)):
        raise ValueError(f"q must be from 0 to {whole}")
    rough = shares.astype(float)
    if weights is not None:
        ranking, function = Ranking(a), np.nanquantile if skips_nan else np.quantile
        weights = together(weights)[0].astype(float)
        return ranking.numbers(
            function(
                ranking.ranks[0], rough, axis, method=method, keepdims=keepdims, weights=weights
            )
        )
    rows, counts = _sorted_rows(a, axis, skips_nan)
    if method in _CONTINUOUS:
        alpha, beta = _CONTINUOUS[method]
        places = shares.ravel() * counts + shares.ravel() * (1 - alpha - beta) + alpha - 1
    else:
        # These pick a number or the middle of two, so NumPy's own answer for the places is exact.
        places = np.zeros_like(rows, shape=(*counts.shape[:-1], shares.size))
        for count in np.unique(counts):
            places[counts[..., 0] == count] = np.quantile(
                np.arange(max(count, 1.0)), np.ravel(rough), method=method
            )
    below = np.floor(places)
    low, high = (_at(rows, counts, below.astype(np.intp) + step) for step in (0, 1))
    is_exact = (places == below) | (low == high)
    found = low + np.where(is_exact, 0, high - np.where(is_exact, 0, low)) * (places - below)
    found = np.moveaxis(found, -1, 0).reshape(shares.shape + rows.shape[:-1])
    return (
        np.expand_dims(found, [shares.ndim + i for i in axes_of(axis, a.ndim)])
        if keepdims
        else found
    )


@implements(np.cov)
def _covariance(
    m: Any,
    y: Any = None,
    rowvar: bool = True,
    bias: bool = False,
    ddof: Any = None,
    fweights: Any = None,
    aweights: Any = None,
) -> Any:
    *given, frequencies, weights = together(
        m, *[y] * (y is not None), *(1 if w is None else w for w in (fweights, aweights))
    )
    if any(x.ndim > 2 for x in given):
        raise ValueError("a covariance needs arrays of at most two axes")
    if np.any(frequencies < 0) or np.any(weights < 0):
        raise ValueError("weights must not be negative")
    rows = np.concatenate([np.atleast_2d(x if rowvar else x.T) for x in given])
    both = np.broadcast_to(frequencies * weights, rows.shape[1:])
    total, ddof = both.sum(), int(not bias) if ddof is None else ddof
    centred = rows - ((rows * both).sum(1) / total)[:, None]
    freedom = np.maximum(total - ddof * (both * weights).sum() / total, 0)
    return (centred @ (centred * both).T.conj() / freedom).squeeze()


@implements(np.corrcoef)
def _correlation(x: Any, y: Any = None, rowvar: bool = True) -> Any:
    covariance = _covariance(x, y, rowvar)
    spread = np.sqrt(np.atleast_2d(covariance).diagonal().real)
    found = (covariance / spread[:, None] / spread).reshape(covariance.shape)
    return found if found._is_complex else np.clip(found, -1, 1)


@implements(np.bincount)
def _bincount(x: Any, /, weights: Any = None, minlength: int = 0) -> Any:
    if isinstance(x, Operand):
        raise TypeError("bincount counts integers; use .astype(int), or np.histogram")
    count = len(np.bincount(x, minlength=minlength))
    if weights.shape != np.shape(x):
        raise ValueError("the weights and the list differ in length")
    return grouped(np.add, weights, np.asarray(x, np.intp), count, 0)


@implements(np.histogram_bin_edges, complex=False)
def _edges(a: Any, bins: Any = 10, range: Any = None, weights: Any = None) -> Any:
    if np.ndim(bins) == 1:
        edges = together(a, bins)[1]
        if np.any(edges[:-1] > edges[1:]):
            raise ValueError("the edges of the bins must rise")
        return edges
    a, (low, high) = together(a, (0, 1) if range is None else range)
    low, high = (a.min(), a.max()) if range is None and a.size else (low, high)
    if not (np.isfinite(low) and np.isfinite(high) and low <= high):
        raise ValueError(f"the range from {low} to {high} is not finite and rising")
    low, high = (low - 0.5, high + 0.5) if low == high else (low, high)
    if isinstance(bins, str):
        bins = (
            len(np.histogram_bin_edges((a - low).astype(float), bins, (0, float(high - low)))) - 1
        )
    if operator.index(bins) < 1:
        raise ValueError(f"there must be at least one bin, not {bins}")
    return np.linspace(low, high, bins + 1)


@implements(np.histogramdd, complex=False)
def _histogram(
    sample: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> Any:
    sample = np.atleast_2d(sample.T) if hasattr(sample, "shape") else sample
    *columns, masses = together(*sample, 1 if weights is None else weights)
    bins = bins if np.iterable(bins) and not isinstance(bins, str) else [bins] * len(columns)
    edges = [
        _edges(*each) for each in zip(columns, bins, range or [None] * len(columns), strict=True)
    ]
    places = [
        np.searchsorted(own, x, "right") - 1 - (x == own[-1])
        for x, own in zip(columns, edges, strict=True)
    ]
    shape = [len(own) - 1 for own in edges]
    is_inside = np.all(
        [(own >= 0) & (own < n) for own, n in zip(places, shape, strict=True)], axis=0
    )
    cells = np.ravel_multi_index([own[is_inside] for own in places], shape)
    counts = np.bincount(
        cells, None if weights is None else masses[is_inside], math.prod(shape)
    ).reshape(shape)
    if density:
        counts = counts / math.prod(np.meshgrid(*map(np.diff, edges), indexing="ij")) / counts.sum()
    return counts, edges


@implements(np.histogram, complex=False)
def _histogram1d(
    a: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> Any:
    counts, (edges,) = _histogram(
        [together(a, bins)[0].ravel() if np.ndim(bins) else np.ravel(a)],
        [bins],
        [range],
        density,
        None if weights is None else np.ravel(weights),
    )
    return counts, edges


@implements(np.histogram2d, complex=False)
def _histogram2d(
    x: Any, y: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> Any:
    is_shared = np.iterable(bins) and len(list(bins)) != 2
    counts, edges = _histogram([x, y], [bins, bins] if is_shared else bins, range, density, weights)
    return counts, *edges


register(
    {
        np.sum: partial(reduce, np.add),
        np.prod: partial(reduce, np.multiply),
        np.cumsum: partial(accumulate, np.add),
        np.cumprod: partial(accumulate, np.multiply),
        np.nancumsum: partial(_accumulate_without_nan, np.add),
        np.nancumprod: partial(_accumulate_without_nan, np.multiply),
        np.mean: average,
        np.var: variance,
        np.std: _deviation,
    }
)
for _name in "sum", "prod", "mean", "var", "std":
    register({getattr(np, f"nan{_name}"): partial(_skipping_nan, getattr(np, _name))})
for _name, _ufunc in ("cumulative_sum", np.add), ("cumulative_prod", np.multiply):
    register({getattr(np, _name, _name): partial(_cumulative, _ufunc)})
register(
    {
        np.min: partial(reduce, np.minimum),
        np.amin: partial(reduce, np.minimum),
        np.max: partial(reduce, np.maximum),
        np.amax: partial(reduce, np.maximum),
        np.nanmin: partial(reduce, np.fmin),
        np.nanmax: partial(reduce, np.fmax),
        np.argmin: partial(place_of, np.minimum),
        np.argmax: partial(place_of, np.maximum),
        np.ptp: lambda a, axis=None, **keywords: (
            np.max(a, axis, **keywords) - np.min(a, axis, **keywords)
        ),
        np.median: partial(_median, False),
        np.nanmedian: partial(_median, True),
        np.quantile: partial(_quantile, False, 1),
        np.nanquantile: partial(_quantile, True, 1),
        np.percentile: partial(_quantile, False, 100),
        np.nanpercentile: partial(_quantile, True, 100),
    },
    complex=False,
)
