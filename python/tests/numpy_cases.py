"""Calls of each of NumPy's functions, as text. `f` is the function, and the arrays are these."""

import numpy as np

_random = np.random.default_rng(7)

ARRAYS = {
    "s": np.float64(0.7),
    "v": np.array([0.3, -1.7, 2.9, 0.0, 0.3, -0.6, 1.1]),
    "w": np.array([0.8, 0.1, 1.9, 2.3, 0.55, 0.45, 1.3]),
    "rising": np.array([-2.1, -0.6, 0.3, 0.3, 1.4, 2.2, 3.1]),
    "u": np.array([0.4, -1.2, 2.6]),
    "a": _random.normal(size=(3, 4)),
    "b": _random.normal(size=(3, 4)),
    "m": _random.normal(size=(3, 3)),
    "t": _random.normal(size=(2, 3, 4)),
    "stack": _random.normal(size=(2, 3, 3)),
    "n": np.array([[0.6, np.nan, -0.0, 2.2], [np.inf, -1.3, 0.9, 0.2], [0.1, 1.6, -2.7, 0.6]]),
    "e": np.zeros((0, 3)),
    "z": _random.normal(size=(3, 4)) + 1j * _random.normal(size=(3, 4)),
}

_ANY = "f(a); f(n); f(e); f(s); f(t.T[::-2])"
_ALONG = "f(a); f(n, -1); f(e, 0); f(e, 1); f(t.T[::-2], axis=-2); f(a, 2)"
_REDUCED = _ALONG + "; f(s); f(t, (0, -1), keepdims=True)"
_OUT = "; f(a, axis=0, out=b[0]); (f(a, axis=0, out=b[0]), b)"
_MASKED = "; f(a, 1, where=b > -0.5)"
_JOINED = "f([a, b]); f((a, n[::-1], 2 * a.T.T)); f([e, e]); f([v, w]); f([a, z]); f([a, t])"
_SETS = "f(v, rising); f(n, v); f(e, v); f(v, [0, 9])"
_SQUARE = "f(m); f(stack); f(m.T[::-1]); f(e[:, :0]); f(z[:, 1:]); f(a)"
_TRANSFORM = "f(a); f(t.T[::-1], 5, -2); f(v, norm='ortho'); f(e, axis=0)"

_GROUPS = {
    "all any": _REDUCED + _MASKED,
    "sum prod nansum nanprod": _REDUCED + _OUT + _MASKED + "; f(a, initial=s); f(z, 0)",
    "max min amax amin nanmax nanmin": _REDUCED + _OUT + "; f(a, 1, where=b > 0, initial=s)",
    "mean nanmean": _REDUCED + _OUT + _MASKED + "; f(z, 0); f(a, dtype=a.dtype)",
    "std var nanstd nanvar": _REDUCED + _OUT + _MASKED + "; f(z, 0); f(a, ddof=1); f(a, mean=s)",
    "median nanmedian ptp": _REDUCED + _OUT,
    "count_nonzero": _REDUCED,
    "average": _ANY + "; f(n, -1); f(t, (0, -1), keepdims=True); f(v, weights=w, returned=True); "
    "f(t, 1, u); f(a, weights=u)",
    "argmax argmin nanargmax nanargmin": _ALONG + "; f(v); f(a, 0, keepdims=True)",
    "cumsum cumprod nancumsum nancumprod": _ALONG + "; f(z, 1); f(a, 0, out=b)",
    "cumulative_sum cumulative_prod": "f(v); f(n, axis=-1, include_initial=True); f(e, axis=0)",
    "quantile nanquantile percentile nanpercentile": "f(a, 0.3); f(t, [0, s, 1], (0, -1)); "
    "f(n[::2], 0.4, -1, keepdims=True); f(a, 101); [f(v, 0.37, method=k) for k in METHODS]; "
    "f(v, 0.5, weights=w, method='inverted_cdf')",
    "sort": _ALONG + "; f(z); f(n, None); f(v)",
    "argsort": "f(a); f(n, None, kind='stable'); f(e, 0); f(t.T[::-2], axis=-2); f(z)",
    "partition": "f(v, 3)[3]; f(n, (1, 2), -1)[:, 1:3]; f(t, 0, None)[0]; f(v, 9)",
    "argpartition": "f(w, 3)[3]; f(a, (1, 2), -1)[:, 1:3]",
    "lexsort": "f((w, v)); f(a); f((v, [0, 1, 0, 1, 0, 1, 0]))",
    "searchsorted": "f(rising, n); f(rising, v, 'right'); f(rising, s); f(e.ravel(), v); "
    "f(w, u, sorter=w.argsort()); f(np.repeat(rising, 99), n, 'right'); "
    "f(np.repeat(rising, 99), v)",
    "digitize": "f(n, rising); f(v, rising[::-1], right=True); f(v, [0, 1]); f(e, rising)",
    "unique": _ANY + "; f(v, True, True, True); f(np.stack([v, w, v]), axis=0); f(z)",
    "unique_all unique_counts unique_inverse": _ANY + "; f(v)",
    "unique_values": "np.sort(f(v)); np.sort(f(n)); f(e)",
    "intersect1d setdiff1d setxor1d union1d isin": _SETS,
    "angle argwhere atleast_1d atleast_2d atleast_3d copy imag iscomplex iscomplexobj isreal "
    "isrealobj ndim flatnonzero ones_like ravel real real_if_close shape sinc size squeeze "
    "transpose permute_dims zeros_like diagflat flip": _ANY + "; f(z)",
    "fix isneginf isposinf": _ANY,
    "nan_to_num": "f(a); f(e); f(s); f(n, nan=s, posinf=9); (f(n, False, posinf=1), n)",
    "nonzero sort_complex ediff1d fliplr flipud matrix_transpose linalg.matrix_transpose rot90 "
    "tril "
    "triu unstack fft.fftshift fft.ifftshift": "f(a); f(n); f(e); f(t.T[::-2]); f(z)",
    "around round": _ANY + "; f(a, 2); f(a * 100, -1); f(z, 1)",
    "emath.arccos emath.arcsin emath.arctanh emath.log emath.log10 emath.log2 emath.sqrt": "f(a); "
    "f(w / 3); f(e); f(s); f(z)",
    "emath.logn emath.power": "f(w, v + 0.01); f(2, w); f(-w, 3)",
    "empty_like": "f(a).shape; f(a, shape=5).shape; f(e)",
    "full_like": "f(a, s); f(a, u[:, None]); f(e, 1); f(a, 2, dtype=int); f(z, s, shape=(2,))",
    "astype": "f(a, a.dtype); f(a, z.dtype); f(3 * a, int); f(n, bool)",
    "result_type": "f(a, 1.5) == a.dtype; f(a, z) == z.dtype; f(a.dtype, 1j) == z.dtype",
    "can_cast": "f(a, z.dtype); f(z, a.dtype); f(a, int)",
    "allclose isclose array_equal array_equiv": "f(a, b); f(a, a + 0); f(n, n); f(e, e); f(u, m); "
    "f(z, z)",
    "may_share_memory shares_memory": "f(a, a.T[1:]); f(a, b); f(a[0], a[1]); f(z, z[1:])",
    "concatenate concat": _JOINED + "; f([a, m], -1); f([a, s], None); f([u, [1, 2]], out=v[:5])",
    "stack": _JOINED + "; f([a, b], -1); f([s, 2])",
    "hstack vstack dstack column_stack": _JOINED + "; f([u, [1, 2, 3]])",
    "block": "f([[a, m], [b, np.eye(3)]]); f([s, v, 1]); f([[e], [m]]); f([[a], m])",
    "split array_split hsplit vsplit dsplit": "f(t, 2); f(t.T, [1, 9]); f(n, 3); f(e, [1])",
    "append": "f(a, s); f(a, m, -1); f(e, m, 0); f([1, 2], v); f(a, z)",
    "insert": "f(v, 2, s); f(a, [0, -1], u[:, None], -1); f(e, 0, u, 0); f(v, 99, 1)",
    "delete": "f(v, -2); f(n, [0, 2], -1); f(t, slice(1, None), 1); f(v, v > 0)",
    "resize reshape": "f(a, (2, 6)); f(t.T, 24); f(e, (3, 0)); f(n, (5, 5))",
    "broadcast_to": "f(u, (2, 3)); f(s, 4); f(u, (0, 3)); f(u, 4)",
    "broadcast_arrays": "f(a, u[:, None], 2); f(e, u); f(z, s); f(a, u)",
    "meshgrid": "f(u, v); f(u, [1, 2], v, indexing='ij', sparse=True); f(e, u); f(u)",
    "expand_dims": "f(a, -1); f(s, (0, 1)); f(e, 1); f(a, 5)",
    "moveaxis swapaxes rollaxis": "f(t, -1, 0); f(e, 1, 0); f(n[::-1], 0, -1); f(a, 0, 5)",
    "roll repeat": "f(a, 2); f(t.T, 3, -2); f(e, 2, 0); f(n, [1, 2, 0], 0); f(z, 1)",
    "tile": "f(a, 2); f(s, (2, 1)); f(e, 2); f(n.T, (2, 0, 1))",
    "take": "f(a, [0, -1]); f(t, [[1], [9]], -1, mode='wrap'); f(a, 5); f(a, 99); f(e, [], 0)",
    "take_along_axis": "f(n, b.argsort(-1), -1); f(t, np.array([3, 0]), None)",
    "choose": "f([0, 1, 0], [u, m]); f([2, 0, 9], m, mode='clip'); f(1, [s, 2])",
    "compress": "f([1, 0, 1], a, -1); f(v, w); f([], e, 0)",
    "extract": "f(b > 0, n); f(v, w); f(e, e)",
    "select": "f([a > 0, b > 0], [n, s], 7); f([u > 0], [m])",
    "where": "f(a > 0, n, s); f(v); f(v, w, 0); f(e > 0, e, u); f(a > 0, z, a)",
    "piecewise": "f(v, [v < 0, v > 1], [np.sin, s, lambda x: x * x]); f(n, [n > 0], [np.sqrt])",
    "clip": "f(n, -s, s); f(a, None, b); f(a, u[:, None], None); f(e, 0, 1); f(a, 0, 1, out=b)",
    "diag": "f(u); f(a, 1); f(u, -2); f(e); f(t)",
    "diagonal trace": "f(a); f(t, 1, -1, 1); f(e); f(z); f(v)",
    "linalg.diagonal linalg.trace": "f(a); f(t, offset=-1); f(e); f(z)",
    "diag_indices_from tril_indices_from triu_indices_from": "f(m); f(a); f(v)",
    "trim_zeros": "f(v[3:]); f(v[:4], 'b'); f(0 * v); f(e.ravel()); f(np.pad(v, 2))",
    "pad": "f(n, 1); f(v, (1, 2), constant_values=(s, 3)); f(e, 1); [f(a, 2, k) for k in PADS]; "
    "f(v, 3, 'reflect', reflect_type='odd'); f(v, 3, 'linear_ramp', end_values=s)",
    "copyto": "(f(a, u[:, None], where=b > 0), a); (f(a, a[::-1]), a); (f(z, a), z); f(a, z)",
    "fill_diagonal": "(f(a, s), a); (f(m.T, u), m); (f(e, 1), e); (f(z, 1j), z)",
    "place putmask": "(f(a, b > 0, u), a); (f(v, v, [1, 2]), v)",
    "put": "(f(a.T, [0, -1], u[:2]), a); (f(v, 9, s, 'clip'), v); f(v, 9, 1)",
    "put_along_axis": "(f(a, b.argmax(-1, keepdims=True), s, -1), a)",
    "apply_along_axis": "f(np.sort, -2, t); f(lambda x, k: x.sum() * k, 0, n, s); "
    "f(np.diag, 1, a); "
    "f(np.argmax, 0, a); f(np.sum, 1, e)",
    "apply_over_axes": "f(np.sum, t, [0, -1]); f(np.cumsum, n, 1)",
    "diff": "f(n); f(t, 2, -2); f(v, prepend=0, append=u); f(e, axis=0); f(z); f(a, 9); f(s)",
    "gradient": "f(v); f(a, s); f(v, w.cumsum(), edge_order=2); f(t, 2, axis=-1); f(z, 1, s); f(e)",
    "trapezoid": "f(n); f(v, w); f(t, dx=s, axis=-2); f(a, b); f(e, axis=0); f(t, u, axis=1)",
    "interp": "f(n, w.cumsum() - 2, v); f(v, [0, 1], u[:2], s, 9); f(s, np.sort(w), v); "
    "f(a, w, v, period=2); f(e, rising, v); f(v, np.sort(u), z[:, 0]); f(v, [], [])",
    "convolve correlate": "[f(x, y, k) for x, y in [(v, u), (u, v), (v[1:], u[1:]), (u[1:], v), "
    "(v, w), (z[0], z[:, 1])] for k in ('full', 'same', 'valid')]; f(v, [1, 2]); f(n[0], u); "
    "f(v, [])",
    "unwrap": "f(4 * v); f(5 * t, axis=-2); f(v, period=s + 0.03); f(e)",
    "linspace": "f(s, 2, 5); f(u, m, 4, False, True, axis=-1); f(s, 1, 0); f(s, 2, 1); "
    "f(z[0], 0, 3)",
    "logspace": "f(s, 2, 5); f(u, 1, 4, False, 2, axis=-1); f(0, 1, 3, base=s); f(s, 1, 0)",
    "geomspace": "f(s, 9, 5); f(u, 3 * u, 4, False, axis=-1); f(z[0, 0], z[0, 1], 3); f(s, 0)",
    "cov corrcoef": "f(a); f(v, w); f(t[0], b, rowvar=False); f(z); f(n); f(v)",
    "bincount": "f([0, 2, 2], u); f([1, 1, 0], u, 5); f([0], u)",
    "histogram histogram_bin_edges": "f(a); f(v, 3, (-s, 2)); f(a, rising); f(e, 2); f(n); "
    "f(t, 'sturges'); f(v, 4, weights=w)",
    "histogram2d": "f(v, w, 3); f(v, w, [rising[3:], 2], density=True, weights=w); f(v, w, rising)",
    "histogramdd": "f(a.T, 2); f([v, w], (2, 3), [(-1, 1), None], True); f(v, 3)",
    "dot inner": "f(a.T, m.T); f(v, w); f(t, a[0]); f(s, a); f(e, m); f(z, z.T); f(t, t); f(n, b)",
    "vdot": "f(n, b); f(z, z[::-1]); f(e, e); f(v, u)",
    "outer": "f(n, u); f(e, u); f(z, [1, 2]); f(u, u, out=m)",
    "linalg.outer": "f(v, u); f(z[0], u)",
    "kron": "f(a, m); f(u, t); f(s, n); f(e, m); f(np.eye(2), z)",
    "cross linalg.cross": "f(u, m); f(a, b, axis=0); f(e, u); f(z[:, 0], u); f(a, b)",
    "matmul linalg.matmul": "f(m, n); f(stack, t); f(u, t); f(e, m); f(u, u); f(m, z); f(a, b)",
    "vecdot linalg.vecdot": "f(a, n); f(t, u[:, None], axis=-2); f(z, z[::-1]); f(e, u); f(a, m)",
    "matvec": "f(t, a[0]); f(z, a); f(e, u)",
    "vecmat": "f(u, t); f(z[:, 0], a); f(e, m)",
    "tensordot linalg.tensordot": "f(t, a); f(t, m, axes=(-2, 0)); f(u, v, axes=0); "
    "f(e, m, axes=1); "
    "f(t, t.T, axes=([0, 2], [2, 0])); f(a, m)",
    "einsum": "f('ij,kj', a, b); f('ii', m); f('...ii->...i', stack); f('ijk->kj', t); "
    "f('i,i,i', v, w, v); "
    "f('...j,...j', t, n); f('bij,bjk,kl->bli', stack, t, a.T); f('ij,j', e, u); f(',i', s, u); "
    "f(a, [0, 1], m, [2, 0], [1, 2]); f('ij,jk', z.T, z); f('ij,jk', a, b); "
    "f('ij->j', a, out=b[0])",
    "einsum_path": "f('ij,jk,kl', m, a, b.T)[0]",
    "linalg.multi_dot": "f([m, a, b.T, u]); f([u, a, a[0]]); f([a])",
    "linalg.det linalg.slogdet linalg.inv": _SQUARE,
    "linalg.cond linalg.matrix_rank linalg.pinv linalg.svdvals": "f(m); f(t); f(a.T[::-1]); f(z)",
    "linalg.norm": "f(n); f(t); f(a, 2); f(v, 3); f(t, 1, -1, True); f(e); f(z, 'nuc'); "
    "f(v, -np.inf)",
    "linalg.vector_norm": "f(n); f(t, axis=(0, -1), ord=1); f(e); f(z, keepdims=True)",
    "linalg.matrix_norm": "f(t); f(a, ord=2); f(z, ord=-1, keepdims=True)",
    "linalg.solve": "f(m, u); f(stack, t); f(m.T, z); f(m, e.T); f(a, u); f(0 * m, u)",
    "linalg.lstsq": "f(a.T, b[0]); f(a, u); f(a.T, z.T); f(m, u)[::2]",
    "linalg.matrix_power": "f(m, 5); f(stack, -2); f(m, 0); f(a, 2)",
    "linalg.cholesky": "f(a @ a.T); f(t @ t.mT, upper=True); f(z @ z.conj().T); f(-a @ a.T)",
    "linalg.qr": "[abs(x) for x in f(a.T)]; abs(f(t, 'r')); [abs(x) for x in f(z)]",
    "linalg.svd": "[abs(x) for x in f(a, False)]; f(t, compute_uv=False); [abs(x) for x in f(m.T)]",
    "linalg.eigvalsh": "f(m); f(stack, 'U'); f(z @ z.conj().T); f(a)",
    "linalg.eigh": "[abs(x) for x in f(m)]; [abs(x) for x in f(stack, 'U')]",
    "linalg.eigvals": "np.sort(abs(f(m))); np.sort(f(z[:, 1:])); f(a)",
    "linalg.eig": "np.sort(abs(f(m).eigenvectors)); np.sort(f(z[:, 1:]).eigenvalues)",
    "linalg.tensorinv": "f(m.reshape(3, 1, 3)); f(m.reshape(3, 3, 1), 1)",
    "linalg.tensorsolve": "f(m.reshape(3, 1, 3), u[:, None]); f(m, u, (0,))",
    "fft.fft fft.ifft fft.irfft fft.hfft": _TRANSFORM + "; f(z)",
    "fft.rfft fft.ihfft": _TRANSFORM,
    "fft.fft2 fft.ifft2 fft.fftn fft.ifftn fft.rfft2 fft.rfftn fft.irfft2 fft.irfftn": "f(t); "
    "f(t.T[::-1], (3, 4), (-1, 0), 'forward')",
    "poly": "f(u); f(m); f(z[0]); f(e.ravel())",
    "roots": "np.sort(abs(f(v))); np.sort(f(z[0])); f(u[:1])",
    "polyadd polysub polymul polydiv": "f(v, u); f(u, v); f(v, [1, 2]); f(z[0], u)",
    "polyder polyint": "f(v); f(v, 2); f(z[0]); f(u, 0)",
    "polyval": "f(u, n); f([1, 2], s); f(v, z); f(u, e)",
    "polyfit": "f(w, v, 2); f(w, v, 1, w=w); f(w, v, 1, cov=True); f(u, a, 1)",
    "vander": "f(v); f(u, 5, True); f(e.ravel(), 2); f(z[0])",
    "array2string array_str": "len(f(t).split(']')); len(f(e))",
    "array_repr": "f(t).count('[')",
    "savetxt": "saved(f, n, '%.5e'); saved(f, v, '%+9.3f', header='x'); saved(f, a, '%d', ';'); "
    "saved(f, m, ['%.2f', '%.3e', '%07.1f']); saved(f, t)",
    "save": "reloaded(f, n); reloaded(f, z); reloaded(f, e)",
    "savez savez_compressed": "reloaded(f, x=n, y=z)['y']; reloaded(f, a, k=np.arange(3))['arr_0']",
    "ldexp": "f(n, 3); f(a, [1, -2, 0, 40]); f(e, 1); f(a, b)",
    "zeros ones": "f((2, 3), like=a) + s; f(0, like=a); f(2, int, like=a); f(2, complex, like=a)",
    "empty": "f((2, 3), like=a).shape",
    "eye identity tri": "f(3, like=a) * s; f(0, like=a)",
    "full": "f((2, 3), u, like=a); f(2, 0.5, like=a)",
    "arange": "f(0, 3, s, like=a); f(4, like=a); f(4.0, like=a); f(1, 0, s, like=a)",
    "array asarray asanyarray ascontiguousarray asfortranarray require": "f([[0.5, 2]], like=a) * "
    "s; "
    "f(n.T, like=a); f([s, 1], like=a); f([1, 2], like=a); f([1j], like=a)",
    "fromiter": "f(iter(v), float, like=a)",
    "fromfunction": "f(lambda i, j: i * s + j, (2, 3), like=a)",
    "loadtxt": "f(['0.5 2', '# note', '3 nan'], like=a) * s; "
    "f(['1,2'], delimiter=',', usecols=1, like=a)",
}

_UFUNCS = {
    1: _ANY + "; f(w)",
    2: "f(a, b); f(n, n[::-1]); f(t.T, u[:, None]); f(e, u); f(2, w); f(s, [1, 2.5]); f(a, u)",
}
_WITH_OUT = {1: "; f(a, out=b, where=a > 0)", 2: "; f(a, s, out=b, where=a > 0); f.outer(u, w)"}

# By the name under `np`.
CASES = {name: calls for names, calls in _GROUPS.items() for name in names.split()}
for _name in np.__all__:
    if isinstance(_ufunc := getattr(np, _name), np.ufunc) and _name not in CASES:
        CASES[_name] = _UFUNCS[_ufunc.nin] + _WITH_OUT[_ufunc.nin] * (_ufunc.nout == 1)
        CASES[_name] += ["; f(z)", "; f(z, a)"][_ufunc.nin - 1] * ("D" in "".join(_ufunc.types))
for _name in "add", "multiply", "maximum", "fmin", "subtract", "hypot", "logaddexp":
    CASES[_name] += (
        "; f.reduce(n, -1); f.accumulate(t, 1); f.reduceat(v, [0, 4, 2]); f.reduce(e); "
        "(f.at(v, [0, 1, 0], u), v)"
    )

# Calls of an array's attributes, by name.
ATTRIBUTES = {
    "T mT real imag shape size ndim device": "t.f; e.f; z.f",
    "all any argmax argmin argsort conj conjugate copy cumprod cumsum flatten max mean min nonzero "
    "prod ravel round squeeze std sum tolist trace transpose var diagonal": "a.f(); t[:1].T.f()",
    "sum max std cumsum argmin squeeze": "t[:, :1].f(-2); n.f(axis=0)",
    "ravel flatten copy": "t.f('F'); z.f(order='F')",
    "argpartition": "w.f(3)[3]",
    "partition": "(v.f(3), v[3])",
    "sort": "(n.f(), n); (t.T.f(0), t)",
    "astype": "a.f(int); a.f(z.dtype)",
    "clip": "a.f(0, s); a.f(max=s)",
    "compress repeat take": "a.f([1, 0, 1], 0)",
    "dot": "m.f(a)",
    "dtype": "a.f == b.f; a.f == z.f; z.f.kind; np.zeros_like(e, a.f)",
    "itemsize nbytes": "z.f // a.f",
    "base": "a[1:].f is None",
    "dump": "reloaded(lambda file, x: x.f(file), n)",
    "dumps": "pickle.loads(z.f())",
    "fill": "(a[1].f(s), a); (z.f(1j), z)",
    "flat": "list(a.T.f); a.T.f[5]; z.f[1::5]; next(a.f); len(t.f); "
    "(m.T.f.__setitem__(slice(0, 9, 2), u), m)",
    "item": "a.f(-2); a.f(1, 2); u[1:2].f(); s.f(); z.f((0, 1)); a.f()",
    "put": "(a.f([1, 5], s), a)",
    "reshape": "a.f(2, -1); a.f((4, 3), order='F'); e.f(0, 9); s.f(1, 1); a.f(5)",
    "searchsorted": "rising.f(v)",
    "swapaxes": "t.f(0, -1); (t.f(0, 1)[0].fill(s), t)",
    "to_device": "a.f('cpu')",
}

# These take no array of floats, so NumPy asks no array how to run them.
WITHOUT_ARRAYS = """base_repr binary_repr broadcast_shapes datetime_data diag_indices frompyfunc
get_include get_printoptions getbufsize geterr geterrcall indices info isdtype issubdtype
mask_indices mintypecode printoptions promote_types set_printoptions setbufsize seterr seterrcall
show_config show_runtime test tril_indices triu_indices typename""".split()  # noqa: SIM905

# NumPy gives these no way to reach vecsum. The manual names what to use.
OUT_OF_REACH = {
    "they make doubles from integers or from files": "bartlett blackman hamming hanning kaiser "
    "fft.fftfreq fft.rfftfreq fromregex load",
    "they need one of NumPy's own arrays": "asarray_chkfinite asmatrix bmat from_dlpack isfortran "
    "nested_iters format_float_positional format_float_scientific",
}
CASES |= {"isscalar": "f(s); f(a)", "iterable": "f(s); f(a)", "row_stack": "f([a, b])"}
