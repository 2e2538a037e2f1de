"""A write reaches the array that it would reach in NumPy, or it warns."""

import numpy as np
import pytest
import vecsum as vs

PLAIN = np.arange(9.0).reshape(3, 3) + 9 * np.eye(3)
RESULTS = {
    "inv": np.linalg.inv,
    "solve": lambda a: np.linalg.solve(a, a),
    "lstsq": lambda a: np.linalg.lstsq(a, a)[0],
    "matmul": lambda a: a @ a,
    "cumsum": lambda a: np.cumsum(a, 1),
    "sum": lambda a: np.stack([a, a], 1).sum(1),
    "max": lambda a: a[:, None].max(1),
    "rows": lambda a: a[[2, 0, 1]],
    "where": lambda a: np.where(PLAIN > 3, a, a[0]),
    "sort": lambda a: np.sort(a, 0),
    "rint": np.rint,
    "stack": lambda a: np.stack([a, a], -1),
}
COPIES = {
    "flip": np.flip,
    "swapaxes": lambda a: np.swapaxes(a, 0, 1),
    "moveaxis": lambda a: np.moveaxis(a, 0, 1),
    "squeeze": lambda a: np.squeeze(a[None]),
    "expand_dims": lambda a: np.expand_dims(a, 0),
    "diagonal": np.diagonal,
    "broadcast_to": lambda a: np.broadcast_to(a, (2, 3, 3)),
}


@pytest.mark.parametrize("device", ["cpu", "gpu"])
@pytest.mark.parametrize("name", RESULTS)
def test_ravel_is_a_view_of_a_new_array(name, device):
    result = RESULTS[name](vs.array(PLAIN, 2, device=device))
    result.ravel()[::2] = 77
    assert np.all(result.astype(float).ravel()[::2] == 77)


@pytest.mark.parametrize("device", ["cpu", "gpu"])
@pytest.mark.parametrize("name", COPIES)
def test_a_write_to_a_copy_warns_where_numpy_has_a_view(name, device):
    x = vs.array(PLAIN, 2, device=device)
    copy = COPIES[name](x)
    with pytest.warns(RuntimeWarning, match=f"np.{name} gave a copy"):
        copy[:1][0] = 5
    with pytest.warns(RuntimeWarning, match="original array unchanged"):
        copy += 1
    assert np.all(copy[0] == 6) and np.array_equal(x, PLAIN)


def test_other_writes_are_quiet():
    x = vs.array(PLAIN, 2)
    for own in np.flip(x).copy(), np.flip(x + 1), np.roll(x, 1), np.diag(x[0]), np.flip(x)[[0]]:
        own[0] = 5
        assert np.all(own[0] == 5)
    with pytest.warns(RuntimeWarning, match="gave a copy"):
        np.flip(np.swapaxes(x, 0, 1))[0] = 5


class Metres(np.ndarray):
    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        return ufunc(*(np.asarray(x) if x is self else x for x in inputs)), "m"

    def __array_function__(self, function, types, arguments, keywords):
        return function.__name__, "m"


def test_a_kind_of_array_with_its_own_dispatch_gets_its_turn():
    x, lengths = vs.array([1, 2, 3], 2), np.full(3, 2.0).view(Metres)
    for product, unit in x * lengths, lengths * x, np.multiply(x, lengths):
        assert unit == "m" and isinstance(product, vs.Array) and product.tolist() == [2, 4, 6]
    assert (x[0] < lengths)[1] == "m"
    assert np.concatenate([x, lengths]) == ("concatenate", "m")
    assert isinstance(x * np.ones(3).view(np.recarray), vs.Array)
