"""Times Lorenz's system beside heyoka on MPFR, at equal precision and on one thread.

With `--check`, it runs a short time from a few starts, and needs no heyoka.
"""

import sys
import timeit
from functools import partial
from typing import Any

import vecsum as vs

PARAMETERS = {"sigma": 10, "rho": 28, "beta": "8/3"}


def ours(terms: int, time: int, starts: int) -> Any:
    start = f"1:2:{starts},1,1" if starts > 1 else "1,1,1"
    return vs.flow("lorenz", PARAMETERS, start=start, time=time, terms=terms, threads=1)


def heyokas(terms: int, time: int) -> tuple[float, str]:
    """Its seconds, without those that it takes to compile, and the last x."""
    import heyoka

    def real(value: int) -> Any:
        return heyoka.real(value, 53 * terms)

    x, y, z = heyoka.make_vars("x", "y", "z")
    system = [(x, 10 * (y - x)), (y, x * (28 - z) - y), (z, x * y - real(8) / real(3) * z)]
    best = float("inf")
    for _ in range(3):
        orbit = heyoka.taylor_adaptive(system, [real(1)] * 3, fp_type=heyoka.real, prec=53 * terms)
        best = min(best, timeit.timeit(partial(orbit.propagate_until, real(time)), number=1))
    return best, str(orbit.state[0])


def main(is_check: bool) -> None:
    time, starts = (1, 2) if is_check else (50, 256)
    print(
        f"| Terms | heyoka's ms | Ours, each of {starts} starts | Ratio | Ours, one start | Ratio |"
    )
    print("|---|---|---|---|---|---|")
    for terms in (2, 4, 8):
        peer, right = (1.0, "-9.3785700109250623608423") if is_check else heyokas(terms, time)
        found = ours(terms, time, 1)
        digits = min(int(found["digits"][0]) - 3, len(right) - 4)
        if abs(vs.array(found["x"][0], terms) - right) > 10.0**-digits:
            sys.exit(f"{terms} terms differ from heyoka's")
        cells = [f"{terms}", f"{1e3 * peer:.0f}"]
        for count, repeat in (starts, 1), (1, 3):
            each = (
                min(timeit.repeat(partial(ours, terms, time, count), number=1, repeat=repeat))
                / count
            )
            cells += [f"{1e3 * each:.1f}", f"{peer / each:.1f}"]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main("--check" in sys.argv)
