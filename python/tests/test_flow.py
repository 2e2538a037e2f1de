"""`vs.flow` gives the command's rows."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import gmpy2
import numpy as np
import pandas as pd
import pytest
import vecsum as vs
from support import command, exactly, same_rows, table

FORCED = "q, p -> p, -sin(q) + a*cos(t)"


def test_the_columns_are_the_commands():
    found = vs.flow(FORCED, {"a": "0:1:3"}, start=[1, "1/3"], time=2, every=0.5, spectrum=True)
    options = "--param a=0:1:3 --start 1,1/3 --time 2 --every 0.5 --spectrum"
    rows = table(command("flow", FORCED, *options.split()))
    assert list(found) == list(rows[0]) and len(rows) == 15
    for name in "a", "start", "t", "q", "p", "digits":
        assert list(found[name]) == [Decimal(row[name]) for row in rows]
    assert list(found["lyapunov_1"][1:5]) == [float(row["lyapunov_1"]) for row in rows[1:5]]


def test_starts_keep_their_digits(oracle):
    starts = 1 / vs.array([[3], [7], [-9]], 5)
    for given in {"start": starts}, {"input": pd.DataFrame({"x": starts[:, 0]}), "terms": 5}:
        found = vs.array(vs.flow("x -> x", time=-1, **given)["x"], 5)
        assert np.all(abs(exactly(found) - exactly(starts[:, 0]) * gmpy2.exp(-1)) < 1e-75)


def test_a_stop_is_a_warning_and_a_status():
    with pytest.warns(RuntimeWarning, match="start 1 stopped at t = 1: it blows up"):
        found = vs.flow("x -> x^2", start=[[0.25], [1]], time=2, status=True, terms=2)
    assert list(found["status"]) == ["ok", "blow-up"] and found["x"][0] == Decimal("0.5")
    with pytest.raises(ValueError, match="`abs` is not smooth"):
        vs.flow("x -> abs(x)", start=[1], time=1)


def test_an_executor_writes_the_same_rows_and_files(tmp_path):
    job = {
        "params": {"a": "0:1:2"},
        "start": [[k, 0] for k in range(1, 8)],
        "time": 9,
        "section": "p",
    }
    whole = vs.flow(FORCED, **job, terms=2, output=tmp_path / "a.csv", plot=tmp_path / "a.svg")
    with ThreadPoolExecutor(2) as pool:
        files = {"output": tmp_path / "b.csv", "plot": tmp_path / "b.svg"}
        assert same_rows(vs.flow(FORCED, **job, terms=2, **files, executor=pool, chunk=3), whole)
    assert len(whole["t"]) > 14
    for kind in "csv", "svg":
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()
