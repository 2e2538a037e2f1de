import os
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import vecsum as vs
from support import assert_near, fractions

LINEAR_SETS = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
LINEAR_SETS += [f"Wampler{i}" for i in range(1, 6)]


def hilbert(size):
    return [[Fraction(1, i + j + 1) for j in range(size)] for i in range(size)]


@pytest.mark.parametrize("method", [vs.solve, vs.lstsq])
@pytest.mark.parametrize(("size", "terms", "digits"), [(8, 2, 19), (20, 4, 32), (70, 16, 138)])
def test_a_hilbert_system_loses_only_its_condition(method, size, terms, digits):
    matrix, right = np.array(hilbert(size)), fractions((size, 2))
    assert_near(method(vs.array(matrix, terms), matrix @ right), right, digits, scale=1)


def test_scales_and_zero_pivots_do_no_harm():
    scales = np.array([Fraction(10) ** k for k in (-150, 0, 150)])
    matrix, x = np.array([[0, 2, 1], [3, 0, 1], [1, 1, 0]]), fractions(3)
    assert_near(vs.solve(matrix * scales[:, None], matrix @ x * scales), x, 59)
    assert_near(vs.solve(matrix * scales, matrix @ x), x / scales, 59)
    assert_near(vs.lstsq(matrix * scales, matrix @ x), x / scales, 59)
    assert_near(
        np.linalg.inv(vs.array(matrix, base="f32")) @ matrix, np.eye(3, dtype=int), 25, scale=1
    )


def test_small_and_huge_unknowns_keep_their_digits():
    right = vs.array(["1e200", "1e-200"])
    assert (vs.solve(np.eye(2), right) == right).all()
    assert_near(vs.lstsq(np.eye(2), right), right.astype(Fraction), 60)
    assert str(vs.solve([["1e-200", 0], [0, 1]], ["1e200", 1])) == "[inf 1]"


def test_the_residual_of_a_fit_is_orthogonal():
    a, b = fractions((200, 5)), fractions(200, 1)
    x, squares, rank, _ = np.linalg.lstsq(vs.array(a), b)
    residual = a @ x.astype(Fraction) - b
    assert max(abs(a.T @ residual)) < 1e-58 and rank == 5
    assert_near(squares, [residual @ residual], 59)


@pytest.mark.parametrize(
    ("method", "a", "b", "error", "cause"),
    [
        (vs.solve, [[1, 2, 3], [4, 5, 6], [7, 8, 9]], [1, 2, 3], np.linalg.LinAlgError, "singular"),
        (vs.solve, vs.array(hilbert(30), 2), [1] * 30, np.linalg.LinAlgError, "singular"),
        (vs.solve, [[1, 2]], [1], np.linalg.LinAlgError, "square"),
        (vs.lstsq, [["0.1", "0.3"], [1, 3], [2, 6]], [1, 2, 3], np.linalg.LinAlgError, "dependent"),
        (vs.lstsq, [[1, 2]], [1], np.linalg.LinAlgError, "as many rows"),
        (vs.solve, [["nan"]], [1], ValueError, "NaN"),
        (vs.solve, [[1]], [1, 2], ValueError, "shapes"),
    ],
)
def test_bad_systems_are_named(method, a, b, error, cause):
    with pytest.raises(error, match=cause):
        method(a, b)


@pytest.mark.skipif("VECSUM_NIST_DIR" not in os.environ, reason="needs NIST's reference sets")
@pytest.mark.parametrize("terms", [2, 4])
@pytest.mark.parametrize("name", LINEAR_SETS)
def test_nists_certified_coefficients(name, terms):
    text = (Path(os.environ["VECSUM_NIST_DIR"]) / f"{name}.dat").read_text()
    certified = {
        int(k): Fraction(value) for k, value in re.findall(r"^\s+B(\d+)\s+(\S+)", text, re.M)
    }
    lines = text.rpartition("\nData:")[2].splitlines()[1:]
    data = vs.array([line.split() for line in lines if line.strip()], terms)
    if data.shape[1] == 2:
        matrix = np.column_stack([data[:, 1] ** k for k in certified])
    else:
        matrix = np.column_stack([np.ones(len(data)), data[:, 1:]])
    assert_near(vs.lstsq(matrix, data[:, 0]), list(certified.values()), 14)
