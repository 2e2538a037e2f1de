import multiprocessing
import os
import signal
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import vecsum as vs
from distributed import Client, LocalCluster
from support import same_rows

GRID = {"a": "1.0:1.4:23", "b": "0.25:0.3:3"}
QUICK = {"transient": 2000, "steps": 300, "max_period": 32, "starts": 3}


class Lazy:
    """Runs a task when its result is asked for, and fails from some task on."""

    def __init__(self, failing=None):
        self.failing, self.futures, self.most_in_flight = failing, [], 0

    def submit(self, function, task):
        future, fails = Future(), len(self.futures) == self.failing

        def result():
            future.set_result(None)
            if fails:
                raise ConnectionError("lost")
            return function(task)

        future.result = result
        self.futures.append(future)
        self.most_in_flight = max(self.most_in_flight, sum(not f.done() for f in self.futures))
        return future


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_pools_give_the_local_rows():
    local = vs.sweep("henon", GRID, **QUICK)
    # The forked workers have none of the threads that the local run has started.
    for pool in (
        ThreadPoolExecutor(3),
        ProcessPoolExecutor(2, multiprocessing.get_context("fork")),
    ):
        with pool:
            assert same_rows(vs.sweep("henon", GRID, executor=pool, threads=None, **QUICK), local)
            assert pool.submit(np.sum, vs.ones(10**5)).result(60) == 10**5


@pytest.mark.parametrize("chunk", [1, 4, 100])
def test_tasks_carry_their_part_of_an_input(chunk, tmp_path):
    file = tmp_path / "points.csv"
    file.write_text("a;x;y\n1,25;0,1;0\n1,3;;\n1,0677;1,3;-0,027\n1,4;9;9\n")
    settings = {"input": file, "shard": "1/2" if chunk == 1 else (0, 1), "transient": 2000}
    local = vs.sweep("henon", {"b": "0.28:0.3:3"}, **settings)
    executor = Lazy()
    submit = executor.submit
    executor.submit = lambda *task: (file.unlink(missing_ok=True), submit(*task))[1]
    assert same_rows(
        vs.sweep("henon", {"b": "0.28:0.3:3"}, executor=executor, chunk=chunk, **settings), local
    )


def test_few_tasks_are_in_flight_and_a_failed_sweep_resumes(tmp_path):
    local = vs.sweep(
        "henon", GRID, output=tmp_path / "local.csv", plot=tmp_path / "local.png", **QUICK
    )
    settings = QUICK | {"output": tmp_path / "rows.csv", "plot": tmp_path / "rows.png", "chunk": 3}
    broken, second = Lazy(failing=10), Lazy()
    with pytest.raises(ConnectionError):
        vs.sweep("henon", GRID, executor=broken, in_flight=4, **settings)
    assert broken.most_in_flight == 4 and all(future.cancelled() for future in broken.futures[11:])
    assert same_rows(vs.sweep("henon", GRID, executor=second, **settings), local)
    assert len(second.futures) == 23 - 10
    for kind in ("csv", "png"):
        assert (tmp_path / f"rows.{kind}").read_bytes() == (tmp_path / f"local.{kind}").read_bytes()


def test_a_dask_cluster_loses_a_worker_in_mid_sweep(tmp_path):
    settings = QUICK | {"transient": 200_000}
    cluster = LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
        n_workers=2,
        threads_per_worker=1,
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        pids, ended_at = client.run(os.getpid), []

        def end_a_busy_worker(share):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if share > 0.2 and busy and not ended_at:
                os.kill(pids[busy[0]], signal.SIGKILL)
                ended_at.append(share)

        rows = vs.sweep(
            "henon", GRID, executor=client, chunk=1, progress=end_a_busy_worker, **settings
        )
    assert ended_at[0] < 1
    assert same_rows(rows, vs.sweep("henon", GRID, **settings))
