"""Each call here would take long. A thread can signal it only if it lets go of the GIL."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import vecsum as vs
from support import same_rows

HENON = {"a": "1.4", "b": "0.3"}
NESTED = "sin(" * 150 + "x" + ")" * 150
WAVES = "+".join(f"sin({k}*x)" for k in range(2000))
SQUARE = np.random.default_rng(0).random((700, 700))
LONG_CALLS = {
    "eval": lambda: vs.eval(NESTED, x=np.ones(200_000), terms=16),
    "total": lambda: vs.eval(f"sum({NESTED})", x=np.ones(200_000), terms=16),
    "orbit": lambda: vs.orbit("henon", HENON, steps=1e12, every=1e12),
    "balls": lambda: vs.orbit("henon", HENON, steps=1e12, every=1e12, interval=True),
    "sweep": lambda: vs.sweep("henon", HENON, transient=1e14),
    "gpu sweep": lambda: vs.sweep("henon", HENON, transient=1e14, terms=2, device="gpu"),
    "prove": lambda: vs.prove(
        "logistic", {"r": "2.5"}, input={"x": ["0.5"] * 5000, "period": [99991] * 5000}
    ),
    "cycles": lambda: vs.cycles("henon", HENON, period=37, count=True),
    "windows": lambda: vs.windows("henon", {"b": "0.3"}, near={"a": "1.4"}, within="1e-400"),
    "locate": lambda: vs.locate(
        "logistic", {"r": "3.56994"}, for_="r", start="0.5", period=256, multiplier=0, digits=1e5
    ),
    "exact": lambda: vs.exact("+".join(f"sqrt({k})" for k in range(2, 600)), digits=1e6),
    "long exact": lambda: vs.exact("cbrt(2)", digits=4e7, max_bits=2**28),
    "long interval": lambda: vs.eval(WAVES, x=np.ones(50_000), interval=True),
    "sort": lambda: [np.sort(vs.ones(2 * 10**6) + np.sin(np.arange(2e6)) * 1e-20) for _ in NESTED],
    "solve": lambda: vs.solve(
        vs.array(np.random.default_rng(0).random((1000, 1000)), 16), np.eye(1000)
    ),
    "product": lambda: np.linalg.matrix_power(vs.array(SQUARE, 16) / 350.5, 2**10 - 1),
    "svd": lambda: np.linalg.svd(vs.array(SQUARE, 8)),
    "eig": lambda: np.linalg.eig(vs.array(SQUARE[:200, :200], 16)),
    "fft": lambda: np.fft.fft(vs.array(SQUARE, 16).ravel()[:131073]),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_long_call(name):
    timer = threading.Timer(1, signal.raise_signal, [signal.SIGINT])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            LONG_CALLS[name]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert np.sqrt(vs.ones(10**5)).sum() == 10**5


def test_a_stopped_sweep_leaves_only_right_rows(tmp_path):
    def sweep(**more):
        return vs.sweep("henon", {"a": "1.1:1.3:6000", "b": "0.3"}, threads=1, **more)

    def stop(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(output=tmp_path / "rows.csv", transient=3e4, progress=stop)
    assert (tmp_path / "rows.csv.checkpoint").exists()
    assert same_rows(sweep(output=tmp_path / "rows.csv", transient=3e4), sweep(transient=3e4))


def test_the_command_ends_on_ctrl_c():
    line = [
        sys.executable,
        "-m",
        "vecsum",
        "orbit",
        "logistic",
        "--param",
        "r=3",
        "--steps",
        "1e12",
    ]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        os.kill(process.pid, signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
