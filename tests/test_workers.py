"""Work on threads, on processes and on a Dask cluster gives what it gives in one process."""

import os
import threading
import uuid
from contextlib import closing

import joblib
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mixtest as mt
from mixtest.scans.markers.folder import ScanFolder
from mixtest.workers import Run
from tests import dense
from tests.scans.markers.study import SIZE, scan

DATA = dense.simulated(groups=14)


class Stamped:
    """Gets a new stamp whenever it is unpickled."""

    def __init__(self):
        self.stamp = uuid.uuid4().hex

    def __reduce__(self):
        return Stamped, ()


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def describe(shared, task):
    return task, os.getpid(), shared.stamp, blas_threads()


def refuse(shared, task):
    raise mt.MixtestError(f"task {task}")


def bootstrap(**options):
    method = mt.RLRT(reference="bootstrap")
    data = mt.datasets.load("pastes")
    formula = "strength ~ (1 | batch/cask)"
    return mt.vctest(formula, data, drop="(1 | batch)", method=method, rng=4, **options)


def assert_shared_once(run):
    tasks, processes, stamps, threads = zip(*run.map(describe, Stamped(), range(30)), strict=True)
    assert list(tasks) == list(range(30))
    assert os.getpid() not in processes
    assert len(set(stamps)) == len(set(processes))
    assert set().union(*threads) == {1}


def assert_stops_early(run):
    tasks = iter(range(10**6))
    with closing(run.map(describe, Stamped(), tasks)) as results:
        assert next(results)[0] == 0
    assert next(tasks) < 10**4
    with pytest.raises(mt.MixtestError, match="task"):
        list(run.map(refuse, None, range(5)))


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    path = tmp_path_factory.mktemp("genotypes") / "a.bed"
    people, _ = mt.datasets.simulate_family_study(
        400, **SIZE, frequencies=(0.2, 0.5), bed=path, rng=5
    )
    return people, path, scan(people, path, block_size=10).table


def test_threads_give_the_same_and_leave_blas_as_it_was(scanned):
    people, path, expected = scanned
    with threadpool_limits(2), joblib.parallel_config(backend="threading", n_jobs=3):
        before = blas_threads()
        found = scan(people, path, block_size=10).table
        rows = list(Run.start(1).map(describe, Stamped(), range(6)))
        assert [row[3] for row in rows] == [{1}] * 6
        assert blas_threads() == before
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_processes_give_the_same_and_get_the_model_once(scanned):
    people, path, expected = scanned
    run = Run.start(1, n_jobs=2)
    assert_shared_once(run)
    found = scan(people, path, block_size=10, n_jobs=2).table
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    pd.testing.assert_frame_equal(bootstrap(n_jobs=2), bootstrap(), check_exact=True)
    assert_stops_early(run)


def test_an_interrupt_does_not_wait_for_running_tasks():
    release, finished = threading.Event(), []

    def wait(_, task):
        return task and finished.append(release.wait(20))

    with joblib.parallel_config(backend="threading", n_jobs=2), pytest.raises(KeyboardInterrupt):  # noqa: SIM117
        with closing(Run.start(1).map(wait, None, range(4))) as results:
            next(results)
            raise KeyboardInterrupt
    assert not finished
    release.set()


def test_a_backend_that_cannot_stream_is_refused():
    with (
        joblib.parallel_config(backend="multiprocessing", n_jobs=2),
        pytest.raises(mt.MixtestError, match="loky"),
    ):
        list(Run.start(1).map(describe, Stamped(), range(4)))


def test_a_cluster_gives_the_same_though_a_worker_is_stopped(scanned, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    people, path, expected = scanned
    alone = bootstrap()
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1",
        dashboard_address=None, silence_logs=50,
    )  # fmt: skip
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config(backend="dask"):
        assert_shared_once(Run.start(1))
        assert_stops_early(Run.start(1))
        pd.testing.assert_frame_equal(bootstrap(), alone, check_exact=True)
        write, stopped = ScanFolder.write, []

        def stop_a_worker(folder, index, block):
            if index == 2:
                nanny = next(iter(cluster.workers.values()))
                stopped.append(nanny.worker_address)
                nanny.process.process._process.kill()
            write(folder, index, block)

        monkeypatch.setattr(ScanFolder, "write", stop_a_worker)
        found = scan(people, path, block_size=10, out=tmp_path).table
        assert stopped[0] not in client.nthreads()
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_workers_do_not_change_the_table():
    arguments = {
        "formula": "y ~ (1 | school/id)",
        "data": DATA,
        "method": mt.RLRT(draws=2500),
        "rng": 7,
    }
    pd.testing.assert_frame_equal(mt.vctest(**arguments), mt.vctest(**arguments, n_jobs=2))
