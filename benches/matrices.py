"""Times matrices beside python-flint and xprec, at equal precision, and checks each against vecsum.

With `--check`, it runs each once on small matrices, and needs no xprec.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import flint
import numpy as np
import vecsum as vs

Work = Callable[[], Any]


def on_threads(threads: int, work: Work) -> Work:
    def limited() -> Any:
        with vs.options(threads=threads, device="cpu"):
            return work()

    return limited


def at_precision(terms: int, work: Work) -> Work:
    """FLINT has one precision for the whole process."""

    def precise() -> Any:
        flint.ctx.prec = 53 * terms
        return work()

    return precise


def random_matrix(rows: int, columns: int, terms: int) -> Any:
    """Every term is filled."""
    return vs.array(np.random.default_rng(rows + columns).normal(size=(rows, columns)), terms) / 3


def for_flint(matrix: Any) -> Any:
    entries = [sum(terms, flint.arb(0)).mid() for terms in matrix.ravel().terms.tolist()]
    return flint.arb_mat(len(matrix), matrix.shape[1], entries)


def check(name: str, found: Any, right: Any, terms: int) -> None:
    if abs(found - right).max() > abs(right).max() * 2.0 ** (20 - 51 * terms):
        sys.exit(f"{name} differs from its peer")


def beside_flint(side: int, terms: int) -> Iterator[tuple[str, Work, Work]]:
    flint.ctx.prec, flint.ctx.threads = 53 * terms, 1
    a = random_matrix(side, side, terms)
    b, column = a[::-1].copy(), random_matrix(side, 1, terms)
    x, y, right = map(for_flint, (a, b, column))
    tasks: dict[str, tuple[Work, Work]] = {
        "Product": (lambda: a @ b, lambda: x * y),
        "`solve`": (lambda: np.linalg.solve(a, column), lambda: x.solve(right, algorithm="approx")),
    }
    for name, (ours, theirs) in tasks.items():
        result = theirs()
        first = [result[row, 0].mid().str(20 * terms, radius=False) for row in range(side)]
        check(name, ours()[:, 0], vs.array(first, terms), terms)
        yield f"{name}, {side} × {side} | {terms} | FLINT", ours, at_precision(terms, theirs)


def beside_xprec(side: int) -> tuple[str, Work, Work]:
    import xprec.linalg

    a = random_matrix(side, side, 2)
    x = a.terms[..., 0].astype(xprec.ddouble) + a.terms[..., 1]
    values = xprec.linalg.svd(x)[1]
    lead = values.astype(float)
    check("svd", np.linalg.svdvals(a), vs.array(lead, 2) + (values - lead).astype(float), 2)
    return (
        f"`svd`, {side} × {side} | 2 | xprec",
        lambda: np.linalg.svd(a),
        lambda: xprec.linalg.svd(x),
    )


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def one_round(ours: Work, theirs: Work, pairs: int) -> list[float]:
    """The peer's time, and our fastest on one thread and on two."""
    own = [[seconds(on_threads(threads, ours)) for threads in (1, 2)] for _ in range(pairs)]
    return [seconds(theirs), *np.min(own, 0)]


def main(is_check: bool) -> None:
    side, rounds, pairs = (16, 1, 1) if is_check else (512, 8, 5)
    cases = [case for terms in (2, 4, 8) for case in beside_flint(side, terms)]
    if not is_check:
        cases.append(beside_xprec(256))
    # Each round takes every case, so that a neighbour's busy spell cannot cover all of one.
    times = [[one_round(ours, theirs, pairs) for _, ours, theirs in cases] for _ in range(rounds)]
    print("| What | Terms | Peer | Our ms | The peer's time over ours | Gain from two threads |")
    print("|---|---|---|---|---|---|")
    for (label, _, _), (peer, one, two) in zip(cases, np.min(times, 0), strict=True):
        print(f"| {label} | {1e3 * one:.0f} | {peer / one:.1f} | {one / two:.2f} |")


if __name__ == "__main__":
    main("--check" in sys.argv)
