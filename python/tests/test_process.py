"""Forks, and memory that runs out. Each is tried in a process of its own."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs fork and /proc")

FORKS = """
import os, signal, threading, warnings
warnings.simplefilter("ignore", DeprecationWarning)
x, is_over = vs.array([1, 2, 3], terms=2), False
def work():
    while not is_over:
        x * x
threads = [threading.Thread(target=work) for _ in range(3)]
for thread in threads: thread.start()
try:
    for _ in range(400):
        if os.fork() == 0:
            signal.alarm(20)
            os._exit(int((x * x).sum() != 14))
        assert os.wait()[1] == 0
finally:
    is_over = True
"""

SHORT_OF_MEMORY = """
import resource
x, a = vs.array(np.arange(2e6) + 1, 4), vs.array(np.eye(600) + 1, 8)
texts = np.full(10**6, "1.5", object)
np.sqrt(x)
failures, unlimited = 0, resource.getrlimit(resource.RLIMIT_AS)
for spare in 0, 3, 12, 30:
    with open("/proc/self/statm") as sizes:
        used = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (spare << 20), unlimited[1]))
    try:
        {call}
    except MemoryError:
        failures += 1
    resource.setrlimit(resource.RLIMIT_AS, unlimited)
assert failures and np.sqrt(x)[3] == 2
"""
HUNGRY_CALLS = [
    "vs.solve(a, a)",
    "vs.lstsq(a, a)",
    "a @ a",
    "np.linalg.svd(a)",
    "np.fft.fft(x)",
    "np.sort(x)",
    "np.exp(x)",
    "x.astype(str)",
    "vs.array(texts, 16)",
    "vs.sign('x - 1', x=texts)",
    "vs.eval('x - mean(x)', x=x, interval=True)",
    "vs.exact('sqrt(2)', digits=4e7, max_bits=2**28)",
    "vs.orbit('logistic', {'r': '3'}, steps=1e7)",
    "vs.sweep('logistic', {'r': '5:6:3000000'}, transient=20, steps=0, max_period=1)",
]


def run(program):
    line = [sys.executable, "-c", "import numpy as np, vecsum as vs" + program]
    done = subprocess.run(line, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_child_computes_though_its_parents_threads_were_computing():
    run(FORKS)


@pytest.mark.parametrize("call", HUNGRY_CALLS)
def test_a_want_of_memory_is_a_memory_error(call):
    run(SHORT_OF_MEMORY.format(call=call))
