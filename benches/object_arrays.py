"""Times vecsum's arrays beside NumPy's object arrays of gmpy2 numbers, and checks both.

With `--check`, it runs each once on a few elements.
"""

import sys
import timeit
from collections.abc import Callable
from typing import Any

import gmpy2
import numpy as np
import vecsum as vs

TERMS = 4
SMALL_CALLS = {
    1: ["x + y", "x*y", "x/y", "2*x", "-x", "x**2", "x < y", "sqrt(x)"],
    100: ["x*y", "x.max()", "np.sort(x)"],
    10_000: ["x.max()", "np.sort(x)"],
}


def numbers(size: int) -> tuple[Any, Any, Any, Any]:
    """Two of vecsum's arrays, and the same as gmpy2's numbers."""
    x, y = np.sqrt(vs.array(np.random.default_rng(0).random((2, size)) + 1, TERMS))
    a, b = (np.array([gmpy2.mpfr(text) for text in values.astype(str)]) for values in (x, y))
    return x, y, a, b


def long_arrays(size: int, rounds: int) -> None:
    x, y, a, b = numbers(size)
    # NumPy's own `sqrt` looks for a method, which gmpy2's numbers lack.
    root = np.frompyfunc(gmpy2.sqrt, 1, 1)

    def on_one_thread() -> Any:
        with vs.options(threads=1):
            return np.sqrt(x * x + y * y)

    contenders: dict[str, Callable[[], Any]] = {
        "gmpy2, in object arrays": lambda: root(a * a + b * b),
        "`np.sqrt(x*x + y*y)`": lambda: np.sqrt(x * x + y * y),
        "The same, on one thread": on_one_thread,
        "`vs.eval`, fused": lambda: vs.eval("sqrt(x*x + y*y)", x=x, y=y),
    }
    right = vs.array(root(a * a + b * b), TERMS)
    times = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, work in contenders.items():
            times[name] = min(times[name], *timeit.repeat(work, number=1, repeat=3))
    print("| What | ns an element | gmpy2's time over it |\n|---|---|---|")
    for name, work in contenders.items():
        if not np.allclose(work(), right, rtol=1e-60, atol=0):
            sys.exit(f"{name} is wrong")
        peer = times["gmpy2, in object arrays"]
        print(f"| {name} | {1e9 * times[name] / size:.1f} | {peer / times[name]:.1f} |")


def small_calls(rounds: int) -> None:
    print("| What | Numbers | µs | gmpy2's time over it |\n|---|---|---|---|")
    for size, calls in SMALL_CALLS.items():
        x, y, a, b = (values if size > 1 else values[0] for values in numbers(size))
        ours, theirs = {"x": x, "y": y, "sqrt": np.sqrt}, {"x": a, "y": b, "sqrt": gmpy2.sqrt}
        for call in calls:
            scopes = [{"np": np} | names for names in (ours, theirs)]
            found, right = (vs.array(eval(call, scope), TERMS) for scope in scopes)
            if not np.allclose(found, right, rtol=0, atol=1e-60):
                sys.exit(f"{call} is wrong")
            timers, count = (
                [timeit.Timer(call, globals=scope) for scope in scopes],
                1 + 2000 // size,
            )
            own, peer = np.min([[each.timeit(count) for each in timers] for _ in range(rounds)], 0)
            print(f"| `{call}` | {size:,} | {1e6 * own / count:.2f} | {peer / own:.2f} |")


if __name__ == "__main__":
    gmpy2.get_context().precision = 53 * TERMS
    size, rounds = (100, 1) if "--check" in sys.argv else (10**5, 60)
    long_arrays(size, rounds)
    print()
    small_calls(rounds)
