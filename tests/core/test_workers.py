"""Processes of our own and the user's executors, whose workers may die or hang."""

import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from objectives import Spy, bowl, rosenbrock
from ps_core import Status, minimize
from ps_core._driver import feeding
from ps_core._driver.workers import count

X0 = [0.1, -0.4, 0.3]
MODES = pytest.mark.parametrize("asynchronous", [False, True], ids=["batch", "asynchronous"])


def quadratic():
    """Return a lambda that needs no module of the tests."""
    weights = np.arange(1, 4)
    return lambda x: float(weights @ (x - 0.3) ** 2)


def once(path, action):
    """Return an objective that does something in one call, of whichever process."""
    fun = quadratic()

    def objective(x):
        if fun(x) < 0.5:
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                time.sleep(0.005)  # Or a run could end while a busy machine holds that call up.
                return fun(x)
            action()
        return fun(x)

    return objective


def check(workers):
    """A batch takes its serial steps, and an asynchronous run converges."""
    run = {"x0": X0, "batch": 3, "history": True}
    expected = minimize(quadratic(), max_evals=20, **run).history.x
    assert np.array_equal(
        minimize(quadratic(), workers=workers, max_evals=20, **run).history.x, expected
    )
    result = minimize(quadratic(), workers=workers, asynchronous=True, **run)
    assert result.success
    assert result.fun < 1e-10


def test_our_own_processes_take_a_lambda_and_end():
    check(3)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_the_standard_executors_take_a_lambda_and_stay_open(kind):
    with kind(2) as executor:
        check(executor)
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_loky():
    with pytest.importorskip("loky").ProcessPoolExecutor(2) as executor:
        check(executor)


@pytest.mark.slow
def test_a_dask_cluster_with_a_worker_that_dies(tmp_path):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # Or Dask tries again.
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        check(executor := client.get_executor())
        with pytest.raises(TypeError, match=r"client\.get_executor\(\)"):
            minimize(bowl, X0, workers=client)
        fun = once(tmp_path / "died", functools.partial(os._exit, 1))
        with pytest.warns(RuntimeWarning, match="KilledWorker"):
            result = minimize(fun, X0, workers=executor, batch=2, asynchronous=True)
    assert result.success
    assert 1 <= result.nfail <= 2  # Dask may have queued the other call on the same worker.


@pytest.mark.slow
def test_a_notebooks_function_goes_to_spawned_processes_and_into_a_checkpoint(tmp_path):
    first = """
import multiprocessing, pathlib, pickle, ps_core
multiprocessing.set_start_method("spawn")
centre = 2.0
def fun(x): return (x[0] - centre) ** 2
def limit(x): return centre - 1 - x[0]
run = ps_core.Optimizer([0.0], constraints={"type": "ineq", "fun": limit}, asynchronous=True)
run.ask()
pathlib.Path("run").write_bytes(pickle.dumps(run))
run.run(fun, workers=2)
print(run.status, run.x.round(6))
"""
    second = """
import pathlib, pickle
run = pickle.loads(pathlib.Path("run").read_bytes())
run.run(lambda x: (x[0] - 2) ** 2)
print(run.status, run.x.round(6))
"""
    for code in first, second:
        assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"0 [1.]\n"


@MODES
@pytest.mark.parametrize(("number", "code"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143)])
def test_a_process_that_dies_costs_one_evaluation(tmp_path, asynchronous, number, code):
    fun = once(tmp_path / "died", functools.partial(signal.raise_signal, number))
    with pytest.warns(RuntimeWarning, match=f"counts as failed.*exit code {code}"):
        result = minimize(fun, X0, workers=3, batch=3, asynchronous=asynchronous)
    assert (result.success, result.nfail) == (True, 1)
    assert result.fun < 1e-10


@MODES
def test_an_executor_that_breaks_leaves_a_run_that_goes_on(tmp_path, asynchronous):
    fun = once(tmp_path / "died", functools.partial(os._exit, 1))
    with ProcessPoolExecutor(2) as pool, pytest.raises(BrokenExecutor, match="another") as caught:
        minimize(fun, X0, workers=pool, batch=2, asynchronous=asynchronous)
    optimizer = caught.value.optimizer
    optimizer.run(fun)
    assert (optimizer.status, optimizer.nfail) == (Status.CONVERGED, 0)


def test_a_process_that_hangs_is_ended_with_its_program(tmp_path):
    command = [sys.executable, "-S", "-c", "import time; time.sleep(300)", str(tmp_path)]
    fun = once(tmp_path / "hung", lambda: subprocess.run(command))

    def programs():
        return [one for one in psutil.Process().children(True) if str(tmp_path) in one.cmdline()]

    seen = []

    def watch(_x):
        while (tmp_path / "hung").exists() and not seen:
            seen.extend(programs())

    assert minimize(fun, X0, workers=3, asynchronous=True, callback=watch).success
    assert len(seen) == 1
    assert not seen[0].is_running()
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_processes_outlive_a_killed_run_only_by_their_calls():
    code = """
import os, time, ps_core
def fun(x):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(0.2)
    return x @ x
ps_core.minimize(fun, [1.0] * 20, workers=3, asynchronous=True)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as run:
        assert len({run.stdout.readline() for _ in range(9)}) == 3
        run.kill()
        # The pipe closes when the last worker has ended.
        assert len(run.communicate(timeout=30)[0].split()) < 20


@pytest.fixture
def hanging(tmp_path):
    """An objective that hangs once, and threads for it."""
    release = threading.Event()
    with ThreadPoolExecutor(3) as pool:
        yield once(tmp_path / "hung", release.wait), pool, release
        release.set()


def test_a_worker_that_hangs_with_the_last_of_the_budget_is_given_up(hanging, monkeypatch):
    fun, pool, _ = hanging
    monkeypatch.setattr(feeding, "_LEAST_SECONDS", 0.3)
    monkeypatch.setattr(feeding, "_PATIENCE", 2)
    with pytest.warns(RuntimeWarning, match="has not answered"):
        result = minimize(fun, X0, workers=pool, asynchronous=True, max_evals=25)
    assert (result.status, result.nfev, result.nfail) == (Status.MAX_EVALS, 25, 1)


def test_max_time_ends_a_run_whose_workers_all_hang(hanging):
    _, pool, release = hanging
    first = iter([1.0])
    result = minimize(
        lambda x: next(first, None) or release.wait(),
        X0,
        workers=pool,
        asynchronous=True,
        max_time=0.2,
    )
    assert (result.status, result.nfev) == (Status.MAX_TIME, 1)


def test_every_worker_gets_a_point_at_once():
    barrier = threading.Barrier(4, timeout=30)
    with ThreadPoolExecutor(4) as pool:
        result = minimize(
            lambda x: barrier.wait(), X0, workers=pool, asynchronous=True, max_evals=12
        )
    assert result.nfev == 12


@pytest.mark.parametrize("kind", [KeyError, StopIteration, KeyboardInterrupt])
def test_after_an_exception_the_points_in_flight_are_evaluated(tmp_path, kind):
    def fail():
        raise kind("on purpose")

    fun = once(tmp_path / "raised", fail)
    with pytest.raises(kind, match="on purpose") as caught:
        minimize(fun, X0, workers=2, asynchronous=True)
    optimizer = caught.value.optimizer
    pending = optimizer.pending
    optimizer.run(spy := Spy(fun))
    assert len(pending)
    assert np.array_equal(spy.points[: len(pending)], pending)
    assert (optimizer.status, optimizer.nfail) == (Status.CONVERGED, 0)


def test_a_callback_stops_an_asynchronous_run():
    def stop(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    with ThreadPoolExecutor(3) as pool:
        result = minimize(rosenbrock, X0, workers=pool, asynchronous=True, callback=stop)
    assert (result.status, result.nit) == (Status.CALLBACK, 3)


def test_what_cannot_be_sent_is_explained():
    lock = threading.Lock()
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="must pickle"):
        minimize(lambda x: float(lock.locked()), X0, workers=pool)
    with pytest.raises(TypeError, match="does not pickle"):
        minimize(lambda x: threading.Lock(), X0, workers=2)


def test_workers_that_cannot_run_asynchronously_are_refused():
    with pytest.raises(TypeError, match=r"pass pool in place of pool\.map"):
        minimize(bowl, X0, workers=map, asynchronous=True)
    with pytest.raises(ValueError, match="give batch"):
        minimize(bowl, X0, workers=Executor(), asynchronous=True)


def test_all_cores_are_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {4, 5, 6}, raising=False)
    assert count(-1) == 3
