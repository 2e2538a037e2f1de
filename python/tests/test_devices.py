"""Arrays that stay on a GPU, and which GPU a process uses."""

import copy
import math
import os
import pickle
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import vecsum as vs
from support import bits, fractions
from vecsum._resident import Resident


def pair(shape, seed=0):
    x = vs.array(fractions(shape, seed), 2)
    return x, x.to_device("gpu")


@pytest.fixture
def moves(monkeypatch):
    """Counts the arrays, of more than one number, that go to the GPU and come back."""
    counts, upload, download = Counter(), Resident.upload, Resident.download

    def counted_upload(data, device):
        counts.update(["up"] * (math.prod(data.shape[:-1]) > 1))
        return upload(data, device)

    def counted_download(data):
        counts.update(["down"] * (math.prod(data.shape[:-1]) > 1))
        return download(data)

    monkeypatch.setattr(Resident, "upload", staticmethod(counted_upload))
    monkeypatch.setattr(Resident, "download", counted_download)
    return counts


def test_twenty_chained_operators_upload_once(moves):
    def chain(x):
        y = x
        for _ in range(5):
            y = y * x + 1
            y /= 7
            y = y - "0.1"
        return y

    values = fractions(5000)
    found = chain(vs.array(values, 2, device="gpu"))
    assert (found.device, found.shape, found.base, len(found)) == ("gpu", (5000,), "f64", 5000)
    assert moves == {"up": 1}
    assert bits(found.to_device("cpu")) == bits(chain(vs.array(values, 2)))
    assert moves == {"up": 1, "down": 1}


STAYING = {
    "ufuncs": lambda x, y: np.sqrt(abs(x)) * np.exp(-y) ** 3,
    "extremes": lambda x, y: np.maximum(x, y) - np.minimum(x, 0.5),
    "eval": lambda x, y: vs.eval("x*y - mean(x) + c", x=x, y=y, c=vs.array("0.1", 2), lazy=True),
    "outputs": lambda x, y: vs.eval("a = x + y; b = x*y", x=x, y=y)["b"],
    "totals": lambda x, y: (x - x.mean()) / x.std() + np.sum(y) + y.max() - y.min(),
    "rows": lambda x, y: x.sum(axis=0) + np.max(y, axis=0) + x.prod(axis=0),
    "columns": lambda x, y: y - x.mean(axis=-1, keepdims=True) * x.var(axis=(0, 2), keepdims=True),
    "copies": lambda x, y: x.copy() + y,
}


@pytest.mark.parametrize("name", STAYING)
def test_what_stays_on_the_device_has_the_cpus_bits(name, moves):
    (x, x_there), (y, y_there) = pair((7, 5, 37)), pair((7, 5, 37), 1)
    found = STAYING[name](x_there, y_there)
    assert found.device == "gpu" and moves == {"up": 2}
    assert bits(found) == bits(STAYING[name](x, y))


THROUGH_THE_HOST = [
    lambda x: x[1:, ::-2] * 2,
    lambda x: x.T @ x,
    lambda x: np.linalg.qr(x).R,
    lambda x: np.fft.fft(x),
    lambda x: (x + 1j) * (2j - x),
    lambda x: (x * 1j).T @ x,
    lambda x: x.reshape(-1).cumsum(),
    lambda x: np.sort(x, axis=0),
    lambda x: np.concatenate([vs.ones((1, 4), terms=2), x]),
    lambda x: divmod(x, 0.3)[1],
    lambda x: x + np.arange(4),
    lambda x: x + vs.ones(4, terms=3),
    lambda x: x ** (2**40 + 1),
    lambda x: vs.eval("x*x", x=x, device="cpu"),
    lambda x: vs.eval("x*x", x=x, terms=3),
    lambda x: vs.array(x, 3),
    lambda x: next(iter(x)),
    lambda x: x[:0] * 2,
    lambda x: x[:0].sum(axis=0),
    lambda x: x[:1, :1] + x,
    lambda x: np.where(x > 0, x, np.nan).max(axis=0),
    lambda x: np.where(x > 0, x, np.nan)[:5].min(axis=0),
]


@pytest.mark.parametrize("work", THROUGH_THE_HOST)
@pytest.mark.filterwarnings("ignore:underflow", "ignore:overflow")
def test_anything_else_works_and_its_result_is_on_the_device(work):
    x, there = pair((6, 4))
    found = work(there)
    assert found.device == "gpu" and bits(found) == bits(work(x))
    assert bits(found + 1) == bits(work(x) + 1)


def test_numbers_truths_and_files_are_on_the_host(tmp_path, moves):
    x, there = pair(3000)
    assert bits(there @ there) == bits(x @ x) and bits(np.dot(there, there)) == bits(x @ x)
    assert there.sum().device == "cpu" and moves == {"up": 1}
    assert there[3] == x[3] and there[3].to_device("gpu").device == "cpu"
    assert np.array_equal(there > 0, x > 0) and str(there) == str(x)
    assert repr(there) == repr(x)[:-1] + ", device='gpu')"
    vs.save(tmp_path / "x.npy", there)
    for stored in [
        vs.load(tmp_path / "x.npy"),
        pickle.loads(pickle.dumps(there)),
        copy.copy(there),
    ]:
        assert stored.device == "cpu" and bits(stored) == bits(x)
    assert x.to_device("cpu") is x and there.to_device("GPU") is there
    assert vs.zeros(3, device="gpu").device == vs.ones(3, device="gpu").device == "gpu"


def test_writes_reach_the_device_and_every_view():
    def write(x):
        before, row, transposed = x.copy(), x[1], x.T
        sums = [(array + 0).to_device("cpu") for array in (x, row, transposed)]
        x[1, 0] = 5
        row[1:] += 1
        x *= 2
        np.negative(x, out=x, where=np.eye(3, 4, dtype=bool))
        away = x.to_device("cpu").copy()
        away[0] = 0
        return [*sums, *(array + 0 for array in (x, row, transposed, before))]

    for found, right in zip(*map(write, reversed(pair((3, 4)))), strict=True):
        assert bits(found) == bits(right)


def test_threads_may_write_their_own_rows():
    x = vs.zeros((4, 200_000), terms=2, device="gpu")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda row: x.__setitem__(row, row + 1), range(4)))
    assert x.sum(axis=1).tolist() == [200_000, 400_000, 600_000, 800_000]


@pytest.mark.parametrize("reader", [lambda x: x.terms[:, 0], lambda x: x.flat, iter])
def test_what_reads_an_array_sees_it_change_in_place(reader):
    x = vs.array([1, 2, 3], device="gpu")
    reading = reader(x)
    x += 1
    assert list(reading) == [2, 3, 4] and (x * 1).tolist() == [2, 3, 4]


def test_an_array_that_was_printed_is_still_updated_on_the_device(moves):
    x, there = pair(100)
    str(there), there[:5]
    for _ in range(3):
        x += 1
        there += 1
    assert moves == {"up": 1, "down": 1} and bits(there) == bits(x)


def test_a_device_that_is_not_there_is_named():
    for name, cause in [("gpu:99", "no device matches `gpu:99`"), ("gpu:x", "as in `gpu:0`")]:
        with pytest.raises(ValueError, match=cause):
            vs.array([1, 2], device=name)
    has_hardware = any(adapter["number"] == 0 for adapter in vs.devices()["adapters"])
    assert vs.array([1, 2], device="auto").device == ("gpu:0" if has_hardware else "cpu")


def test_the_variable_gives_the_default_device(monkeypatch):
    monkeypatch.setenv("VECSUM_DEVICE", "abacus")
    with pytest.raises(ValueError, match="no device matches `abacus`"):
        vs.eval("1/3")
    assert vs.eval("1/4", device="cpu") == 0.25


FORKING = """
import os, numpy as np, vecsum as vs
x = vs.array(np.arange(200_000), 2)
there = x.to_device("gpu") * 2
if os.fork() == 0:
    for _ in range(3):
        assert np.exp(x / 1e5)[0] == 1
    for refused in [lambda: there + 1, lambda: x.to_device("gpu"), lambda: there[0]]:
        try:
            refused()
        except RuntimeError as error:
            print("spawn" in str(error), flush=True)
    del there, refused
    os._exit(0)
print(os.wait()[1], there[4])
"""


def test_a_forked_child_works_on_the_cpu_and_leaves_its_parents_gpu_alone():
    without_desktop = {k: v for k, v in os.environ.items() if not k.startswith(("XDG", "WAYLAND"))}
    line = [sys.executable, "-W", "ignore", "-c", FORKING]
    run = subprocess.run(line, capture_output=True, text=True, timeout=300, env=without_desktop)
    assert (run.stdout, run.stderr) == ("True\nTrue\nTrue\n0 8\n", "")
