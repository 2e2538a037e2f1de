"""Cycles, windows, bifurcations, and sweeps over starts."""

import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal, localcontext

import pytest
import vecsum as vs

HENON = {"a": "1.4", "b": "0.3"}


@pytest.mark.parametrize("period", ["6:8", (6, 8), range(6, 9)])
def test_cycles_are_counted(period):
    counts = vs.cycles("x -> 4*x*(1 - x)", period=period, count=True)
    assert (list(counts["period"]), list(counts["cycles"])) == ([6, 7, 8], [9, 18, 30])


def test_cycles_are_listed_and_proved(tmp_path):
    shares = []
    rows = vs.cycles("henon", HENON, period=7, output=tmp_path / "c.csv", progress=shares.append)
    assert list(rows) == ["a", "b", "status", "period", "multiplier", "x", "y"] and shares[-1] == 1
    for table in rows, tmp_path / "c.csv":
        assert list(vs.prove("henon", input=table, unstable=True)["status"]) == ["proved"] * 4


def test_a_window_is_found_and_none_is_a_warning():
    row = vs.windows("henon", {"b": "0.3"}, near={"a": "1.4"}, within="1e-20", prove=True)
    assert row["window_lo"][0] < row["a"][0] < row["window_hi"][0]
    assert row["status"][0] == "proved" and 0 < abs(row["distance"][0]) < Decimal("1e-20")
    with pytest.warns(Warning, match="no window"):
        rows = vs.windows("henon", {"b": "0.3"}, near=("a", "1.4"), within=1e-6, period="1:9")
    assert len(rows["a"]) == 0


def test_a_bifurcation_is_located():
    options = {"for_": "r", "start": 0.5, "multiplier": 0, "digits": 300}
    with localcontext(prec=300):
        assert (
            vs.locate("logistic", {"r": 3.2}, period=2, **options)["r"][0] == 1 + Decimal(5).sqrt()
        )
    with pytest.raises(vs.UndecidedError, match="period 2"):
        vs.locate("logistic", {"r": 3.2}, period=4, **options)


def test_starts_may_be_ranges_also_on_an_executor(tmp_path):
    options = {"start": ["-2:2:5", "0:1:2"], "spectrum": True, "transient": 500, "steps": 500}
    rows = vs.sweep("henon", HENON, plot=tmp_path / "p.png", colour="escape", **options)
    assert list(rows["start_x"][:3]) == [-2, -2, -1] and rows["escape_step"][0] == 5
    assert rows["escape_step"][4] is None and math.isnan(rows["lyapunov_2"][0])
    assert rows["lyapunov_1"][4] + rows["lyapunov_2"][4] == pytest.approx(math.log(0.3), abs=1e-5)
    with ThreadPoolExecutor(2) as pool:
        spread = vs.sweep("henon", HENON, executor=pool, chunk=3, **options)
    assert {name: str(x) for name, x in spread.items()} == {
        name: str(x) for name, x in rows.items()
    }


def test_a_variable_may_have_the_name_of_a_column_that_is_not_there():
    rows = vs.sweep("cycles -> cycles/2 + lyapunov_1", {"lyapunov_1": "0.1"})
    assert (rows["cycles"][0], rows["lyapunov_1"][0]) == (Decimal("0.2"), Decimal("0.1"))
