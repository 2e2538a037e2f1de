"""What the command line does, from Python."""

import doctest
import json
import math
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import vecsum as vs
from support import DATA, ROOT, assert_near, bits, command, fractions, table

HENON = {"a": "1.0:1.4:41", "b": "0.3"}


def test_eval_fuses_broadcasts_and_totals():
    x, y = vs.array(fractions((50, 1))), vs.array(fractions(3, 1))
    assert bits(vs.eval("sqrt(x^2 + y^2)", x=x, y=y)) == bits(np.sqrt(x * x + y * y))
    outputs = vs.eval("m = mean(x*y); n = count()", {"x": x}, y=y)
    assert outputs["n"] == 150 and bits(outputs["m"]) == bits((x * y).mean())
    assert vs.eval("x - max(x)", x=[1, 2]).tolist() == [-1, 0]
    assert vs.eval("x^n + c", x=[-2], n=3, c=Fraction(1, 2))[0] == -7.5
    assert str(vs.eval("sqrt(2)", terms=8)) == command("eval", "sqrt(2)", "--terms", 8).strip()
    assert vs.eval("sum(x)", x=[]) == 0


def test_intervals_enclose_the_exact_inputs():
    low, high = vs.eval(
        "3*x + y", x=[Fraction(1, 3), "0.1"], y=vs.Interval(0, "1e-40"), interval=True
    )
    assert np.all(low < [1, Fraction(3, 10)]) and np.all(high - low < 2e-40)
    assert np.all(high >= np.array([1, Fraction(3, 10)]) + Fraction(1, 10**40))
    assert Fraction(1, 3) in vs.eval("1/3", interval=True) and 3 not in vs.Interval(1, 2)
    with pytest.warns(RuntimeWarning, match="a divisor may be zero"):
        assert np.isnan(vs.eval("1/[-1, 1]", interval=True).lo)


def test_tables_go_through_the_one_reader(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("Run 7\n\nX;note;y\n1,500;a;2\n")
    with pytest.raises(ValueError, match="1,500"):
        vs.eval("x + y", input=file)
    assert vs.eval("x + y + z", input=vs.Table(file, decimal="comma"), z=1).tolist() == [4.5]
    assert list(vs.sign("x - 1500", input=vs.Table(file, decimal="point"))) == [0]
    bare = file.with_name("bare.txt")
    bare.write_text("1 2\n3 4\n")
    assert vs.eval("x", input=vs.Table(bare, header=0, columns={"x": 2})).tolist() == [2, 4]
    assert vs.eval("count()", input=pd.DataFrame({"note": ["a", "b"]})) == 2
    with pytest.raises(FileNotFoundError):
        vs.eval("x", input=tmp_path / "absent.csv")


def test_signs_and_digits_are_exact():
    assert vs.sign("sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)") == 0
    signs = vs.sign("x - c", x=[["0.1", 0.1], [Decimal("0.09"), Fraction(1, 10)]], c="0.1")
    assert signs.tolist() == [[0, 1], [-1, 0]]
    assert list(vs.sign("x - 1", x=1 + vs.array([0, "1e-200"]))) == [0, 1]
    assert vs.sign("1/x", x=[2, 0], strict=False).tolist() == [1, None]
    assert (
        vs.sign("3*x - 1", x=Fraction(1, 3))
        == 0
        == vs.exact("x + 1/3", x=Fraction(-1, 3), digits=5)
    )
    assert vs.exact("x = 3*x; y = 27^_t", x="2/3", _t=Fraction(-1, 3), digits=2) == {
        "x": 2,
        "y": Decimal("0.33"),
    }
    root = vs.exact("sqrt(x)", x=2, digits=2000, round="down")
    assert root.as_tuple().digits == tuple(map(int, str(math.isqrt(2 * 10**3998))))


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: vs.eval("x +"), ValueError, r"\^"),
        (lambda: vs.eval("x + y", x=[1]), ValueError, "`y` has no value"),
        (lambda: vs.eval("x + y", x=[1, 2], y=[1, 2, 3]), ValueError, "broadcast"),
        (lambda: vs.eval("1", check="some"), ValueError, "no check"),
        (lambda: vs.sign("1/x", x=[1, 0]), ZeroDivisionError, r"at \[1\]"),
        (lambda: vs.exact("x", x=mpmath.pi, digits=500), ValueError, "no exact value"),
        (lambda: vs.sign("x", x=[1, mpmath.e]), ValueError, "no exact value"),
        (lambda: vs.sweep("logistic", input={"r": [Fraction(1, 3)]}), ValueError, "1/3"),
        (lambda: vs.sign("sqrt(-1)"), ValueError, "negative"),
        (lambda: vs.sign("sin(1)"), ValueError, "not algebraic"),
        (lambda: vs.eval("x/3", x=1, term=8), TypeError, "`term`"),
        (lambda: vs.sign("x", x=vs.Interval(1, 2)), TypeError, "Interval"),
        (lambda: vs.sweep("henon", {"a": [1], "b": 1, "c": [1, 2]}), ValueError, "`c`"),
        (lambda: vs.sweep("henon", HENON, output="absent/rows.csv"), FileNotFoundError, "absent"),
        (lambda: vs.sign("x", x=[Fraction(1, 3)]), ValueError, "do not end"),
        (lambda: vs.exact("sqrt(2)", digits=100, max_bits=128), vs.UndecidedError, "128 bits"),
        (lambda: vs.sweep("henon", {"a": 1}), ValueError, "`b`"),
        (lambda: vs.sweep("henon", HENON, transient=-1), ValueError, "transient"),
        (lambda: vs.sweep("henon", HENON, output="/dev/full"), OSError, "No space"),
        (lambda: vs.prove("henon", {"a": 1, "b": 1}), TypeError, "period"),
        (lambda: vs.bench(op="none"), ValueError, "none"),
    ],
)
def test_errors_are_pythons(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_an_orbit_has_its_known_digits(tmp_path):
    right = table((DATA / "henon_orbit.csv").read_text())[-1]
    steps, params = int(right["n"]), {"a": "1.4", "b": Decimal("0.3")}
    rows = vs.orbit("henon", params, steps=steps, every=300, terms=16, plot=tmp_path / "a.png")
    assert list(rows["step"]) == [*range(0, steps, 300), steps]
    assert_near(rows["x"][-1], Fraction(right["x"]), min(39, int(rows["digits"][-1])), scale=1)
    assert rows["digits"][-1] > 30 and (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"
    frame = pd.DataFrame(vs.orbit("logistic", {"r": 3}, start=["0.1"], steps=1, interval=True))
    assert frame["x_lo"][1] < Fraction(27, 100) < frame["x_hi"][1]
    assert vs.orbit("logistic", {"r": vs.array(3, 8)}, steps=1)["x"].terms.shape == (2, 8)


@pytest.mark.parametrize(
    "call",
    [
        lambda: vs.orbit("logistic", {"r": 1.4}, steps=1),
        lambda: vs.orbit("logistic", {"r": 0.25}, start=1.4, steps=1),
        lambda: vs.sweep("logistic", {"r": np.array([1.5, 1.4])}),
        lambda: vs.prove("logistic", input=pd.DataFrame({"r": [1.4], "x": [0.3], "period": [1]})),
    ],
)
def test_a_float_that_looks_like_a_decimal_is_warned_of(call):
    with pytest.warns(RuntimeWarning, match="for the decimal, give '1.4'") as caught:
        call()
    assert caught[0].filename == __file__


def test_a_sweep_has_the_commands_cells(tmp_path):
    shares = []
    rows = vs.sweep("henon", HENON, output=tmp_path / "rows.csv", progress=shares.append)
    printed = command("sweep", "henon", "--param", "a=1.0:1.4:41", "--param", "b=0.3")
    assert (tmp_path / "rows.csv").read_text() == printed and shares[-1] == 1
    assert list(rows) == printed.partition("\n")[0].split(",")
    assert list(rows["x"]) == [Decimal(row["x"]) for row in table(printed)]
    known = table((DATA / "henon_sweep.csv").read_text())
    right = [None if row["period"] == "none" else int(row["period"]) for row in known]
    assert list(rows["period"]) == right
    frame = pd.DataFrame(rows)
    assert frame[frame["period"] == 14]["a"].tolist() == [Decimal("1.26")]


def test_points_may_be_listed_and_cycles_proved():
    rows = vs.sweep("henon", {"a": ["1.3", Fraction(7, 5)], "b": "0.3"}, starts=3, box=(0, "0.25"))
    assert list(rows["period"]) == [7, None] and list(rows["starts"]) == [3, 3]
    unused = {"r": [2], "note": [Fraction(1, 3)]}
    assert list(vs.sweep("logistic", input=unused)["period"]) == [1]
    refined = vs.sweep("henon", input=pd.DataFrame(rows), digits=100, prove=True)
    assert refined["status"][0] == "proved" and len(refined["x"][0].as_tuple().digits) == 100
    proofs = vs.prove("henon", input=rows, window="a")
    assert abs(proofs["x"][0] - refined["x"][0]) <= proofs["radius"][0]
    assert proofs["window_lo"][0] < Decimal("1.3") < proofs["window_hi"][0]
    with pytest.warns(RuntimeWarning, match="not stable"):
        saddle = vs.prove("henon", {"a": "1.4", "b": "0.3"}, start=["0.63", "0.19"], period=1)
    assert list(saddle["status"]) == ["undecided"]


def test_the_machine_and_the_shader():
    assert vs.devices() == json.loads(command("devices", "--json"))
    assert vs.shader(2, base="f32") == command("shader", "--base", "f32", "--terms", 2)
    report = vs.bench(op=["add", "mul"], base="f64", terms=2, time=0.001, device="cpu")
    assert [row["op"] for row in report["cpu"]["results"]] == ["add", "mul"]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/matrices.md",
        "docs/flows.md",
        "python/vecsum/__init__.py",
    ],
)
def test_the_manuals_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r'^(```|""")$', "", (ROOT / page).read_text(), flags=re.M)
    test = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    assert test.examples and doctest.DocTestRunner().run(test).failed == 0


def test_lazy_sums_are_close_and_leave_the_name_to_a_formula_that_uses_it():
    x = np.sqrt(vs.array(np.arange(2, 200), terms=2))
    strict, lazy = (vs.eval("1 + x - 1.4*x^2", x=x, lazy=flag) for flag in (False, True))
    assert (strict != lazy).any() and (abs(strict - lazy) < 1e-28).all()
    assert vs.eval("lazy + 1", lazy=2) == 3 and vs.eval("lazy + 1", {"lazy": 4}) == 5
